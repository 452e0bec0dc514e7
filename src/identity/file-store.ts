import { createHash, timingSafeEqual } from 'node:crypto';
import type { Logger } from 'pino';
import { parseProperties } from '../config/properties.js';
import { readNamedFile } from '../config/sources.js';
import { invalid, messageOf, OperatorError, quote, within } from '../model/errors.js';
import { checkName } from '../model/names.js';
import { MembershipCopy } from './membership-copy.js';
import { RefreshedStore } from './refreshed-store.js';

/** How long the last good reading outlasts a missing or broken file. */
const GRACE_MS = 600_000;

interface Secret {
  readonly algorithm: string;
  readonly digest: Buffer;
}

class FileCopy extends MembershipCopy {
  readonly secrets = new Map<string, Secret>();
}

const digestOf = (algorithm: string, password: string): Buffer => createHash(algorithm).update(password).digest();
const NO_SECRET: Secret = { algorithm: 'SHA256', digest: Buffer.alloc(32) };

function secretOf(value: string): Secret {
  if (value === '') throw invalid('there is no password; write name: password');
  // A properties file ends a key at a space, so `ann lee: secret` would be ann with the password `lee: secret`.
  if (value.includes(': ')) {
    throw invalid('the name may hold a space; write that space as "\\ ", or give the password as SHA256:<hex>');
  }
  // Jetty, whose format this is, would end the password there and take the rest for roles.
  if (value.includes(',')) {
    throw invalid('a comma may start a list of roles; remove the roles, or give the password as SHA256:<hex>');
  }
  const [, algorithm, hex = ''] = /^(MD5|SHA-?\d+|CRYPT|OBF):(.*)$/is.exec(value) ?? [];
  if (algorithm === undefined) return { algorithm: 'SHA256', digest: digestOf('SHA256', value) };
  const isKnown = /^(MD5|SHA(256|384|512))$/i.test(algorithm) && /^\p{AHex}+$/u.test(hex);
  if (isKnown && hex.length === 2 * digestOf(algorithm, '').length)
    return { algorithm, digest: Buffer.from(hex, 'hex') };
  throw invalid(
    `this ${algorithm}: form cannot be read; use SHA256:, SHA384:, SHA512: or MD5: with the hex digest alone`,
  );
}

function readUsers(path: string): FileCopy {
  const bytes = readNamedFile(path, 'user.store.file.path');
  const copy = new FileCopy();
  try {
    for (const { key, value, line } of parseProperties(bytes)) {
      within(`line ${line}`, () => {
        const secret = secretOf(value.trim());
        if (key === '*') throw invalid('the name * means everybody in an ACL; choose another');
        if (copy.has(key)) throw invalid(`${quote(key)} is there twice; keep one`);
        copy.enabledUsers.add(checkName('user name', key));
        copy.secrets.set(key, secret);
      });
    }
  } catch (error) {
    throw new OperatorError(`Cannot read ${path} (user.store.file.path): ${messageOf(error)}`);
  }
  return copy;
}

/** The Metadata Service's file of `name: password` lines. It has no groups. */
export class FileStore extends RefreshedStore<FileCopy> {
  /** Throws for a bad file, which unlike a directory that is down will not mend itself. */
  constructor(
    private readonly path: string,
    refreshSeconds: number,
    log: Logger,
  ) {
    const intervalMs = refreshSeconds > 0 ? refreshSeconds * 1000 : undefined;
    super({ intervalMs, backoffMs: 1000, maxBackoffMs: 1000, maxAgeMs: (intervalMs ?? Infinity) + GRACE_MS }, log);
    readUsers(path);
  }

  async verifyPassword(name: string, password: string): Promise<string | undefined> {
    const { algorithm, digest } = this.memberships().secrets.get(name) ?? NO_SECRET;
    return timingSafeEqual(digestOf(algorithm, password), digest) ? name : undefined;
  }

  protected async read(): Promise<FileCopy> {
    return readUsers(this.path);
  }
}
