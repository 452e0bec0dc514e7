import { isUtf8 } from 'node:buffer';
import type { IncomingMessage } from 'node:http';
import type { Credentials } from '../identity/authenticator.js';
import { certificateOf } from '../identity/certificates.js';
import type { Caller } from '../model/caller.js';
import { forbidden, unauthenticated } from '../model/errors.js';
import type { SignInService } from '../services/sign-in.js';
import { cookieIn, TOKEN_COOKIE } from './cookies.js';
import type { Proxies } from './proxies.js';

const BEARER = 'Bearer ';

/** Finds out who sent a request, or throws. */
export type Identify = (request: IncomingMessage) => Caller | Promise<Caller>;

export function identifyBy(signIn: SignInService, proxies: Proxies): Identify {
  return (request) => {
    const { authorization } = request.headers;
    // The header comes first, so that a caller who switches user is never silently the old one.
    const credentials =
      authorization === undefined ? unaskedCredentials(request, proxies) : credentialsIn(authorization);
    if (!credentials)
      throw unauthenticated('Send a user name and password (Basic) or a token (Bearer) in the Authorization header');
    if (credentials.kind === 'password' && mayBeForged(request, proxies)) {
      throw forbidden("A POST with a password from another site's page needs Content-Type: application/json");
    }
    const address = proxies.addressOf(request);
    return signIn.recognize(credentials, address) ?? signIn.authenticate(credentials, address);
  };
}

export function credentialsIn(authorization: string): Credentials {
  // The usual case, without a pattern reading every character of a long token.
  if (authorization.startsWith(BEARER) && !authorization.includes(' ', BEARER.length) && authorization !== BEARER) {
    return { kind: 'token', token: authorization.slice(BEARER.length) };
  }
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

/** Also true for a client that is no browser. */
function isOwnPage(request: IncomingMessage, proxies: Proxies): boolean {
  const { origin, 'sec-fetch-site': site } = request.headers;
  if (site !== undefined) return site === 'same-origin' || site === 'none';
  return origin === undefined || origin === proxies.originOf(request);
}

/** A browser remembers a password typed into its own box, and adds it to any page's POST that needs no preflight. */
function mayBeForged(request: IncomingMessage, proxies: Proxies): boolean {
  const isPreflighted = /^application\/json/i.test(request.headers['content-type'] ?? '');
  return request.method === 'POST' && !isPreflighted && !isOwnPage(request, proxies);
}

/** A browser sends its cookie and its certificate whichever page asks, so they count only for our own pages. */
function unaskedCredentials(request: IncomingMessage, proxies: Proxies): Credentials | undefined {
  if (!isOwnPage(request, proxies)) return undefined;
  const token = cookieIn(request, TOKEN_COOKIE);
  if (token) return { kind: 'token', token };
  // A proxy's own certificate says nothing of its clients.
  const certificate = proxies.isForwarded(request) ? undefined : certificateOf(request.socket);
  return certificate && { kind: 'certificate', certificate };
}

/** A Basic challenge would make a browser interrupt a page's own request, or a single sign-on, with its sign-in box. */
export function challengeFor({ headers, url }: IncomingMessage): string {
  return headers['sec-fetch-dest'] === 'empty' || url?.startsWith('/security/1.0/oidc/')
    ? 'Bearer realm="Grantline"'
    : 'Basic realm="Grantline", charset="UTF-8"';
}
