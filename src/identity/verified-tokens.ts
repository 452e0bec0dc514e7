import { LRUCache } from 'lru-cache';
import type { Verified } from './claims.js';

/** About 20,000 tokens of the usual size. */
const MAX_CHARACTERS = 16_000_000;
/** The end of the signature tells tokens apart, and a Map would read every character of its key. */
const KEY_LENGTH = 24;
/** Groups count besides the text, since those from UserInfo or the store are not in it. */
const GROUP_CHARACTERS = 50;

function groupCountOf({ bearer: { origin } }: Verified): number {
  return origin.kind === 'provider' ? origin.groups.size : 0;
}

/** Saves only the signature check. Expiry, the key and the account are looked at on every use. */
export class VerifiedTokens {
  private readonly cache = new LRUCache<string, { readonly token: string; readonly verified: Verified }>({
    maxSize: MAX_CHARACTERS,
    sizeCalculation: ({ token, verified }) => token.length + groupCountOf(verified) * GROUP_CHARACTERS,
  });

  get(token: string): Verified | undefined {
    const entry = this.cache.get(token.slice(-KEY_LENGTH));
    return entry?.token === token ? entry.verified : undefined;
  }

  set(token: string, verified: Verified): void {
    this.cache.set(token.slice(-KEY_LENGTH), { token, verified });
  }
}
