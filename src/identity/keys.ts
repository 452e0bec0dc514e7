import { createPrivateKey, createPublicKey, generateKeyPair, hash, type KeyObject } from 'node:crypto';
import { promisify } from 'node:util';
import { readNamedFile } from '../config/sources.js';
import { OperatorError, unavailable } from '../model/errors.js';
import type { SigningKey } from '../model/signing-key.js';
import { decodeText } from '../model/text.js';

export interface KeyPair {
  readonly id: string;
  readonly privateKey: KeyObject;
  readonly publicKey: KeyObject;
}

const MIN_BITS = 2048;

/** The key's thumbprint (RFC 7638), so that every node gives one key the same `kid`. */
function idOf(key: KeyObject): string {
  const { e, kty, n } = createPublicKey(key).export({ format: 'jwk' });
  return hash('sha256', JSON.stringify({ e, kty, n }), 'base64url');
}

function signingKeyOf(privateKey: KeyObject, activeFrom: number): SigningKey {
  return { id: idOf(privateKey), activeFrom, secret: privateKey.export({ type: 'pkcs8', format: 'pem' }).toString() };
}

export async function generateSigningKey(activeFrom: number): Promise<SigningKey> {
  const { privateKey } = await promisify(generateKeyPair)('rsa', { modulusLength: MIN_BITS });
  return signingKeyOf(privateKey, activeFrom);
}

/** Reads PKCS#1 or PKCS#8. */
export function readSigningKey(path: string): SigningKey {
  const pem = decodeText(readNamedFile(path, 'token.key.path'), 'latin1');
  const advice = `make one with: openssl genrsa -out ${path} ${MIN_BITS}`;
  let key: KeyObject;
  try {
    key = createPrivateKey(pem);
  } catch {
    throw new OperatorError(`${path} (token.key.path) holds no unencrypted private key in PEM; ${advice}`);
  }
  if (key.asymmetricKeyType !== 'rsa' || (key.asymmetricKeyDetails?.modulusLength ?? 0) < MIN_BITS) {
    throw new OperatorError(`${path} (token.key.path) is no RSA key of at least ${MIN_BITS} bits; ${advice}`);
  }
  return signingKeyOf(key, 0);
}

/** The keys that sign and verify tokens. */
export class KeyRing {
  // Verifying with a parsed key is six times as fast as with its PEM.
  private readonly parsed = new WeakMap<SigningKey, KeyPair>();

  constructor(private readonly keys: () => ReadonlyMap<string, SigningKey>) {}

  current(): KeyPair {
    const now = Date.now();
    const [latest] = [...this.keys().values()]
      .filter((key) => key.activeFrom <= now)
      .sort((a, b) => b.activeFrom - a.activeFrom);
    if (!latest) throw unavailable('There is no key to sign tokens with');
    return this.pairOf(latest);
  }

  find(id: string): KeyPair | undefined {
    const key = this.keys().get(id);
    return key && this.pairOf(key);
  }

  private pairOf(key: SigningKey): KeyPair {
    let pair = this.parsed.get(key);
    if (!pair) {
      const privateKey = createPrivateKey(key.secret);
      pair = { id: key.id, privateKey, publicKey: createPublicKey(privateKey) };
      this.parsed.set(key, pair);
    }
    return pair;
  }
}
