import type { TlsOptions } from 'node:tls';
import { readKeyStore, readTrustStore } from '../config/key-stores.js';
import type { Settings } from '../config/table.js';
import { type Identify, identifyBy } from '../http/identify.js';
import { signInHandlers } from '../http/metadata/sign-in.js';
import type { Handlers } from '../http/operation.js';
import { Authenticator } from '../identity/authenticator.js';
import { KeyRing, readSigningKey } from '../identity/keys.js';
import { Tokens } from '../identity/tokens.js';
import { OperatorError } from '../model/errors.js';
import { ensureSigningKey } from '../services/first-start.js';
import { SignInService } from '../services/sign-in.js';
import type { Context } from './core.js';

export interface SignIn {
  readonly service: SignInService;
  readonly tokens: Tokens;
  readonly identify: Identify;
  readonly handlers: Handlers;
}

/** The certificate and trust of this node's TLS listeners. */
export function serverTlsOf(settings: Settings): TlsOptions {
  const keyStore = readKeyStore(settings, '');
  if (!keyStore) throw new OperatorError('A TLS listener needs a certificate and its key; set ssl.keystore.location');
  const mode = settings['ssl.client.authentication'];
  if (mode === 'NONE') return keyStore;
  const trustStore = readTrustStore(settings, '');
  // Node's own list would let anyone with a public certificate sign in.
  if (!trustStore) throw new OperatorError(`ssl.client.authentication=${mode} needs ssl.truststore.location`);
  return { ...keyStore, ...trustStore, requestCert: true, rejectUnauthorized: mode === 'REQUIRED' };
}

export async function wireSignIn(context: Context): Promise<SignIn> {
  const { settings, accounts } = context;
  const tokens = new Tokens(await keyRingOf(context), {
    issuer: settings['token.issuer'],
    lifetimeMs: settings['token.max.lifetime.ms'],
    renewalMs: settings['token.max.renewal.ms'],
  });
  const service = new SignInService(context, new Authenticator(accounts, tokens), tokens);
  return { service, tokens, identify: identifyBy(service), handlers: signInHandlers(service) };
}

async function keyRingOf({ settings, changes, live }: Context): Promise<KeyRing> {
  const path = settings['token.key.path'];
  if (path === undefined) {
    await ensureSigningKey(changes);
    return new KeyRing(() => live.current().signingKeys);
  }
  const key = readSigningKey(path);
  const keys = new Map([[key.id, key]]);
  return new KeyRing(() => keys);
}
