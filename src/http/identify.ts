import { isUtf8 } from 'node:buffer';
import type { IncomingMessage } from 'node:http';
import type { Credentials } from '../identity/authenticator.js';
import type { Caller } from '../model/caller.js';
import { unauthenticated } from '../model/errors.js';
import type { SignInService } from '../services/sign-in.js';

export const TOKEN_COOKIE = 'auth_token';

/** Finds out who sent a request, or rejects. */
export type Identify = (request: IncomingMessage) => Promise<Caller>;

export function identifyBy(signIn: SignInService): Identify {
  return async (request) => {
    const credentials = credentialsOf(request);
    if (!credentials)
      throw unauthenticated('Send a user name and password (Basic) or a token (Bearer) in the Authorization header');
    return signIn.authenticate(credentials, addressOf(request));
  };
}

export function addressOf(request: IncomingMessage): string | undefined {
  return request.socket.remoteAddress?.replace(/^::ffff:(?=\d+\.)/, '');
}

/** The header beats the cookie, so that a caller who switches user is never silently the old one. */
export function credentialsOf(request: IncomingMessage): Credentials | undefined {
  const { authorization } = request.headers;
  if (authorization === undefined) return cookieOf(request);
  const [, scheme = '', value = ''] = /^(\S+) +(\S+)$/.exec(authorization) ?? [];
  if (scheme.toLowerCase() === 'bearer') return { kind: 'token', token: value };
  const bytes = Buffer.from(value, 'base64');
  // Some Java and Python clients still send ISO-8859-1.
  const pair = bytes.toString(isUtf8(bytes) ? 'utf8' : 'latin1');
  const colon = pair.indexOf(':');
  if (scheme.toLowerCase() !== 'basic' || colon < 0) {
    throw unauthenticated(
      'The Authorization header must be Basic with name:password in base64, or Bearer with a token',
    );
  }
  return { kind: 'password', name: pair.slice(0, colon), password: pair.slice(colon + 1) };
}

/** A browser sends the cookie whichever page asks, so it counts only for our own pages. */
function cookieOf({ headers }: IncomingMessage): Credentials | undefined {
  const site = headers['sec-fetch-site'];
  if (site !== undefined && site !== 'same-origin' && site !== 'none') return undefined;
  const token = new RegExp(`(?:^|; *)${TOKEN_COOKIE}=([^;]+)`).exec(headers.cookie ?? '')?.[1];
  return token === undefined ? undefined : { kind: 'token', token };
}

/** A Basic challenge would make a browser interrupt a page's own request with its sign-in box. */
export function challengeFor({ headers }: IncomingMessage): string {
  return headers['sec-fetch-dest'] === 'empty'
    ? 'Bearer realm="Grantline"'
    : 'Basic realm="Grantline", charset="UTF-8"';
}
