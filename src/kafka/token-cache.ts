import { setTimeout as sleep } from 'node:timers/promises';
import jwt from 'jsonwebtoken';

export interface Token {
  readonly text: string;
  /** By `performance.now`. Infinite where nothing says. */
  readonly expiresAt: number;
  /** Until when there is no need to get another. */
  readonly reuseUntil: number;
}

/** How long a request waits for a new token while the old one would do. */
const PATIENCE_MS = 1000;
/** A token with less time left could expire between the sign-in and the request. */
const SHORTEST_USEFUL_MS = 1000;

/** Unverified, which is the brokers' job. Empty for a token that is no JWT. */
export function claimsOf(token: string | undefined): Readonly<Record<string, unknown>> {
  try {
    return jwt.decode(token ?? '', { json: true }) ?? {};
  } catch {
    return {};
  }
}

/** One client's OAUTHBEARER token, which all its connections share. */
export class TokenCache {
  private token: Token | undefined;

  constructor(
    private readonly obtain: (signal: AbortSignal) => Promise<Token>,
    /** The last token seen, whether or not it is still good. */
    public latest?: string,
  ) {}

  /** While its source is slow or down, the old token serves until it expires. */
  async get(signal: AbortSignal): Promise<string> {
    const old = this.token;
    if (old && performance.now() < old.reuseUntil) return old.text;
    const renewal = this.obtain(signal).then((token) => {
      this.token = token;
      this.latest = token.text;
      return token.text;
    });
    if (!old) return renewal;
    const renewed = await Promise.race([renewal.catch(() => undefined), sleep(PATIENCE_MS, undefined, { ref: false })]);
    return renewed ?? (old.expiresAt - performance.now() > SHORTEST_USEFUL_MS ? old.text : renewal);
  }

  /** After a broker has refused it, as it does when the signing key has been revoked. */
  forget(text: string): void {
    if (this.token?.text === text) this.token = undefined;
  }
}
