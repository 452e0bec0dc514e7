import { LRUCache } from 'lru-cache';
import { GrantlineError } from '../model/errors.js';
import { parseHost } from '../model/host.js';

const MAX_KEYS = 100_000;

interface Tally {
  count: number;
  readonly endsAt: number;
}

/** Counts events by key, in windows that start with a key's first event. */
export class Throttle {
  private readonly tallies = new LRUCache<string, Tally>({ maxSize: MAX_KEYS, sizeCalculation: () => 1 });

  constructor(
    private readonly limit: number,
    private readonly windowMs: number,
    private readonly what: string,
  ) {}

  /** Throws `throttled` when the key has used up its window. `pending` events may yet be counted. */
  check(key: string, pending: number = 0): void {
    const tally = this.tallyOf(key);
    const count = tally?.count ?? 0;
    if (count + pending < this.limit) return;
    const wait = tally && count >= this.limit ? Math.max(1, Math.ceil((tally.endsAt - performance.now()) / 1000)) : 1;
    throw new GrantlineError('throttled', `Too many ${this.what}; try again in ${wait} s`, { retryAfterSeconds: wait });
  }

  count(key: string): void {
    const tally = this.tallyOf(key);
    if (tally) tally.count++;
    else this.tallies.set(key, { count: 1, endsAt: performance.now() + this.windowMs });
  }

  private tallyOf(key: string): Tally | undefined {
    const tally = this.tallies.get(key);
    return tally && tally.endsAt > performance.now() ? tally : undefined;
  }
}

/** One machine can use any address of its IPv6 /64, so those count as one. */
export function networkOf(address: string | undefined): string {
  const host = parseHost(address ?? '');
  return host?.bits === 128 ? `${host.value >> 64n}/64` : (host?.text ?? '');
}
