import { isUtf8 } from 'node:buffer';
import type { Credentials } from '../../identity/authenticator.js';
import { unauthenticated } from '../../model/errors.js';

export const MECHANISMS = ['PLAIN', 'OAUTHBEARER'] as const;
export type Mechanism = (typeof MECHANISMS)[number];

export interface Claim {
  readonly credentials: Credentials;
  /** Whom the client wants to act as. Empty for itself. */
  readonly authorizationId: string;
}

/** Reads a client's one SASL message. No error repeats any of it, since it holds a secret. */
export function claimOf(mechanism: Mechanism, message: Buffer): Claim {
  if (!isUtf8(message)) throw unauthenticated(`The ${mechanism} message is not UTF-8`);
  return mechanism === 'PLAIN' ? plain(message.toString()) : oauthBearer(message.toString());
}

/** RFC 4616. */
function plain(message: string): Claim {
  const [authorizationId = '', name, password, ...rest] = message.split('\0');
  if (name === undefined || password === undefined || rest.length > 0) {
    throw unauthenticated('A PLAIN message is an authorization id, a user name and a password, separated by NUL');
  }
  return { credentials: { kind: 'password', name, password }, authorizationId };
}

/** RFC 7628. Extensions are ignored. */
function oauthBearer(message: string): Claim {
  const [header = '', ...pairs] = message.split('\x01');
  const gs2 = /^[ny],(?:a=([^,]+))?,$/.exec(header);
  const [auth = '', ...others] = pairs.filter((pair) => pair.startsWith('auth='));
  const token = /^auth=Bearer +(\S+)$/i.exec(auth)?.[1];
  if (!gs2 || token === undefined || others.length > 0) {
    throw unauthenticated('An OAUTHBEARER message starts with "n,," and holds "auth=Bearer <token>" once');
  }
  const authorizationId = (gs2[1] ?? '').replaceAll('=2C', ',').replaceAll('=3D', '=');
  return { credentials: { kind: 'token', token }, authorizationId };
}
