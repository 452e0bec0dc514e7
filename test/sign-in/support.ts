import { afterEach, onTestFinished, vi } from 'vitest';
import { clientOf, startGrantline } from '../support/grantline.js';

export const AUTHENTICATE = '/security/1.0/authenticate';
export const EXTEND = '/security/1.0/oidc/device/extend-auth';
export const ME = '/grantline/v1/me';

const partOf = (token, index) => JSON.parse(Buffer.from(token.split('.')[index], 'base64url').toString());
export const headerOf = (token) => partOf(token, 0);
export const claimsOf = (token) => partOf(token, 1);

export const withToken = ({ url }, token) => clientOf(url, `Bearer ${token}`);

/** A server that stops with the test. */
export async function started(settings = {}, options = {}) {
  const grantline = await startGrantline(settings, options);
  onTestFinished(() => grantline.stop());
  return grantline;
}

/** Moves the clock of this process, servers included, until the test ends. */
export function skip(seconds) {
  const now = Date.now();
  vi.useFakeTimers({ toFake: ['Date'], now: now + seconds * 1000, shouldAdvanceTime: true });
}

afterEach(() => vi.useRealTimers());
