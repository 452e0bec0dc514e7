import { createCipheriv, createDecipheriv, hkdfSync, randomBytes } from 'node:crypto';
import type { KeyPair, KeyRing } from './keys.js';

const CIPHER = 'aes-256-gcm';
const NONCE_BYTES = 12;
const TAG_BYTES = 16;

const keyFrom = (secret: string, purpose: string): Buffer => Buffer.from(hkdfSync('sha256', secret, '', purpose, 32));

/** Encrypts a value so that only the same secret and purpose read it, and nobody can alter it. */
export function seal(secret: string, purpose: string, value: unknown): string {
  const nonce = randomBytes(NONCE_BYTES);
  const cipher = createCipheriv(CIPHER, keyFrom(secret, purpose), nonce);
  const sealed = Buffer.concat([cipher.update(JSON.stringify(value)), cipher.final()]);
  return Buffer.concat([nonce, cipher.getAuthTag(), sealed]).toString('base64url');
}

export function unseal<Value>(secret: string, purpose: string, text: string): Value | undefined {
  const bytes = Buffer.from(text, 'base64url');
  try {
    const nonce = bytes.subarray(0, NONCE_BYTES);
    const decipher = createDecipheriv(CIPHER, keyFrom(secret, purpose), nonce, { authTagLength: TAG_BYTES });
    decipher.setAuthTag(bytes.subarray(NONCE_BYTES, NONCE_BYTES + TAG_BYTES));
    return JSON.parse(
      Buffer.concat([decipher.update(bytes.subarray(NONCE_BYTES + TAG_BYTES)), decipher.final()]).toString(),
    );
  } catch {
    return undefined;
  }
}

const secretOf = ({ privateKey }: KeyPair): string => String(privateKey.export({ format: 'jwk' }).d);

/** State that a client carries between two requests. Every node can open it, and a stranger causes no write. */
export class Envelopes<Value> {
  constructor(
    private readonly keys: KeyRing,
    private readonly purpose: string,
  ) {}

  close(value: Value): string {
    const key = this.keys.current();
    return `${key.id}.${seal(secretOf(key), this.purpose, value)}`;
  }

  open(text: string): Value | undefined {
    const [id = '', sealed = ''] = text.split('.');
    const key = this.keys.findPair(id);
    return key && unseal<Value>(secretOf(key), this.purpose, sealed);
  }
}
