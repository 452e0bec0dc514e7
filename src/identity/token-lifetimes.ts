import { LRUCache } from 'lru-cache';

export const CLOCK_SKEW_SECONDS = 60;
export const FROM_THE_FUTURE = "was made by a clock that is ahead of this node's";

const MAX_TOKENS = 100_000;
/** The end of the signature tells tokens apart. Its last character has spare bits, which anybody can change. */
const KEY_LENGTH = 24;

/** Keeps a jump of the wall clock from lengthening the life of our own tokens. */
export class TokenLifetimes {
  /** By `performance.now`. */
  private readonly deadlines = new LRUCache<string, number>({ maxSize: MAX_TOKENS, sizeCalculation: () => 1 });

  constructor(private readonly longestMs: number) {}

  /**
   * Starts to count down the time that a token has left, unless that has begun. The function that it returns says why
   * the token must be refused although its `exp` has not come, if it must.
   */
  watch(token: string, expiresAt: number): () => string | undefined {
    // A slice would keep the whole token in memory.
    const key = Buffer.from(token.slice(-KEY_LENGTH - 1, -1)).toString();
    const deadline = this.deadlines.get(key) ?? performance.now() + Math.min(expiresAt - Date.now(), this.limitMs);
    this.deadlines.set(key, deadline);
    return () => {
      if (performance.now() >= deadline) return 'has expired';
      return expiresAt - Date.now() > this.limitMs
        ? `${FROM_THE_FUTURE}, or under a longer token.max.lifetime.ms`
        : undefined;
    };
  }

  private get limitMs(): number {
    return this.longestMs + CLOCK_SKEW_SECONDS * 1000;
  }
}
