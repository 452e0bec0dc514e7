import { createPrivateKey, createPublicKey, generateKeyPair, hash, type KeyObject } from 'node:crypto';
import { promisify } from 'node:util';
import { readNamedFile } from '../config/sources.js';
import { OperatorError, unavailable } from '../model/errors.js';
import { isRetired, keyInUse, type SigningKey } from '../model/signing-key.js';
import { decodeText } from '../model/text.js';

export interface PublicKey {
  readonly id: string;
  readonly publicKey: KeyObject;
}

export interface KeyPair extends PublicKey {
  readonly privateKey: KeyObject;
}

const MIN_BITS = 2048;

/** The key's thumbprint (RFC 7638), so that every node gives one key the same `kid`. */
function idOf(key: KeyObject): string {
  const { e, kty, n } = key.export({ format: 'jwk' });
  return hash('sha256', JSON.stringify({ e, kty, n }), 'base64url');
}

function signingKeyOf(privateKey: KeyObject, activeFrom: number): SigningKey {
  return { id: idOf(privateKey), activeFrom, secret: privateKey.export({ type: 'pkcs8', format: 'pem' }).toString() };
}

export async function generateSigningKey(activeFrom: number): Promise<SigningKey> {
  const { privateKey } = await promisify(generateKeyPair)('rsa', { modulusLength: MIN_BITS });
  return signingKeyOf(privateKey, activeFrom);
}

function readRsaKey(path: string, setting: string, wanted: string, parse: (pem: string) => KeyObject): KeyObject {
  const pem = decodeText(readNamedFile(path, setting), 'latin1');
  const advice = `make one with: openssl genrsa -out token.pem ${MIN_BITS}`;
  let key: KeyObject;
  try {
    key = parse(pem);
  } catch {
    throw new OperatorError(`${path} (${setting}) holds no ${wanted} in PEM; ${advice}`);
  }
  if (key.asymmetricKeyType !== 'rsa' || (key.asymmetricKeyDetails?.modulusLength ?? 0) < MIN_BITS) {
    throw new OperatorError(`${path} (${setting}) is no RSA key of at least ${MIN_BITS} bits; ${advice}`);
  }
  return key;
}

/** Reads PKCS#1 or PKCS#8. */
export function readSigningKey(path: string): SigningKey {
  return signingKeyOf(readRsaKey(path, 'token.key.path', 'unencrypted private key', createPrivateKey), 0);
}

/** Reads a public key, or the public half of a private one. */
export function readPublicKey(path: string): PublicKey {
  const publicKey = readRsaKey(path, 'token.verify.key.paths', 'unencrypted key', createPublicKey);
  return { id: idOf(publicKey), publicKey };
}

/** The keys that sign and verify tokens. */
export class KeyRing {
  // Verifying with a parsed key is six times as fast as with its PEM.
  private readonly parsed = new WeakMap<SigningKey, KeyPair>();

  /** `verifyOnly` are published and trusted, but never sign. */
  constructor(
    private readonly keys: () => ReadonlyMap<string, SigningKey>,
    private readonly verifyOnly: readonly PublicKey[] = [],
  ) {}

  current(): KeyPair {
    const key = keyInUse(this.keys().values(), Date.now());
    if (!key) throw unavailable('There is no key to sign tokens with');
    return this.pairOf(key);
  }

  findPair(id: string): KeyPair | undefined {
    const key = this.keys().get(id);
    return key && !isRetired(key, Date.now()) ? this.pairOf(key) : undefined;
  }

  find(id: string): PublicKey | undefined {
    return this.findPair(id) ?? this.verifyOnly.find((key) => key.id === id);
  }

  /** Every key whose tokens are trusted, and those that will sign later. */
  published(): PublicKey[] {
    const ids = new Set([...this.keys().keys(), ...this.verifyOnly.map((key) => key.id)]);
    return [...ids].flatMap((id) => this.find(id) ?? []);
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
