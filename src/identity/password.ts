import { randomBytes, scrypt, timingSafeEqual } from 'node:crypto';
import { Turns } from '../model/turns.js';

// A hash names its own cost, so these can rise without ending the hashes already stored.
const COST = { N: 2 ** 15, r: 8, p: 1 };
const KEY_LENGTH = 32;

// Node has four threads for hashes, files and host names. A flood of wrong passwords must leave one of them free.
const lanes = [new Turns(), new Turns(), new Turns()];

function derive(password: string, salt: Buffer, cost: typeof COST): Promise<Buffer> {
  const lane = lanes.shift() ?? new Turns();
  lanes.push(lane);
  const options = { ...cost, maxmem: 256 * cost.N * cost.r };
  return lane.take(
    () =>
      new Promise((resolve, reject) => {
        scrypt(password, salt, KEY_LENGTH, options, (error, key) => (error ? reject(error) : resolve(key)));
      }),
  );
}

/** `scrypt$N$r$p$salt$key`, the last two in base64url. */
export async function hashPassword(password: string): Promise<string> {
  const salt = randomBytes(16);
  const key = await derive(password, salt, COST);
  return ['scrypt', COST.N, COST.r, COST.p, salt.toString('base64url'), key.toString('base64url')].join('$');
}

/** Without a hash it does the same work and answers false, so that an unknown user takes as long as a known one. */
export async function matchesHash(password: string, hash: string | undefined): Promise<boolean> {
  const [scheme, N, r, p, salt = '', key = ''] = (hash ?? '').split('$');
  const cost = scheme === 'scrypt' ? { N: Number(N), r: Number(r), p: Number(p) } : COST;
  const derived = await derive(password, Buffer.from(salt, 'base64url'), cost);
  const expected = Buffer.from(key, 'base64url');
  // scrypt pads its input with NULs, so it cannot tell a password from the same one with NULs after it.
  return expected.length === KEY_LENGTH && timingSafeEqual(derived, expected) && !password.includes('\0');
}

/** 128 random bits as 22 characters. */
export function randomId(): string {
  return randomBytes(16).toString('base64url');
}
