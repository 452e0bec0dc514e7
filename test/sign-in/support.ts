import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, onTestFinished, vi } from 'vitest';
import { clientOf, startGrantline } from '../support/grantline.js';
import { temporaryFolder } from '../support/real.js';

export const AUTHENTICATE = '/security/1.0/authenticate';
export const EXTEND = '/security/1.0/oidc/device/extend-auth';
export const ME = '/grantline/v1/me';

const partOf = (token, index) => JSON.parse(Buffer.from(token.split('.')[index], 'base64url').toString());
export const headerOf = (token) => partOf(token, 0);
export const claimsOf = (token) => partOf(token, 1);

export const withToken = ({ url }, token) => clientOf(url, `Bearer ${token}`);

export const meOf = async (token, node) => (await withToken(node, token).get(ME).expect(200)).body;

export const warningsOf = ({ logs }, pattern) => logs.filter(({ level, msg }) => level === 40 && pattern.test(msg));

const DEVICE = '/security/1.0/oidc/device';
export const startDeviceFlow = async ({ anonymous }) =>
  (await anonymous.post(`${DEVICE}/authenticate`).expect(200)).body;
export const checkDeviceFlow = ({ user_code, key }, { anonymous }) =>
  anonymous.post(`${DEVICE}/check-auth`).send({ user_code, key });

/** Starts a device flow and checks it once, for a provider that needs no person. */
export const byDeviceFlow = (node) => ({
  expect: async (...expected) => checkDeviceFlow(await startDeviceFlow(node), node).expect(...expected),
});

/** The path of a new file. */
export function saved(content) {
  const path = join(temporaryFolder('sign-in'), 'file');
  writeFileSync(path, content);
  return path;
}

/** The `data` of the audit events that match a query, newest first. */
export async function auditOf({ admin }, query) {
  const { body } = await admin.get('/grantline/v1/audit/events').query(query).expect(200);
  return body.data.map((event) => event.data);
}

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
