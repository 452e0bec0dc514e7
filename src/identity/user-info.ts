import { hash } from 'node:crypto';
import jwt from 'jsonwebtoken';
import { LRUCache } from 'lru-cache';
import { type ProviderRefusal, refusalOf } from './provider-errors.js';
import type { ProviderFetch } from './provider-fetch.js';

export type Claims = Readonly<Record<string, unknown>>;

export interface UserInfo {
  readonly claims: Claims;
  /** By the provider's clock, in milliseconds since the epoch. */
  readonly answeredAt: number | undefined;
}

/** The provider has answered, and tells the holder of this token nothing. */
export class UserInfoRefused extends Error {
  constructor({ reason }: ProviderRefusal) {
    super(`it refused the token (${reason})`);
  }
}

/** Rejects unless the answer is about one of `subjects`. The message says why, and holds no secret. */
export async function fetchUserInfo(
  fetch: ProviderFetch,
  url: string,
  accessToken: string,
  subjects: readonly unknown[],
): Promise<UserInfo> {
  const response = await fetch(url, {
    headers: { accept: 'application/json', authorization: `Bearer ${accessToken}` },
  });
  if (response.status !== 200) {
    const refusal = await refusalOf(response, [accessToken]);
    throw [401, 403].includes(response.status)
      ? new UserInfoRefused(refusal)
      : new Error(`it answered ${refusal.reason}`);
  }
  const claims = claimsIn(await response.text());
  if (!claims) throw new Error('its answer is neither a JSON object nor a signed JWT');
  if (typeof claims.sub !== 'string' || !subjects.includes(claims.sub)) {
    throw new Error("the sub of its answer is not the token's");
  }
  return { claims, answeredAt: Date.parse(response.headers.get('date') ?? '') || undefined };
}

/** A signed answer comes over the same connection as a plain one, so its signature would add nothing. */
function claimsIn(text: string): Claims | undefined {
  try {
    const claims: unknown = jwt.decode(text.trim()) ?? JSON.parse(text);
    return typeof claims === 'object' && claims !== null ? (claims as Claims) : undefined;
  } catch {
    return undefined;
  }
}

const ANSWER_MS = 60_000;
const FAILURE_MS = 5000;
const MAX_UNDER_WAY = 50;
const MAX_ANSWERS = 1000;

interface Asked {
  readonly answer: Promise<UserInfo>;
  /** By `performance.now()`. */
  keptUntil: number;
}

/** UserInfo for bearer tokens, which callers may send at any rate. It bounds what that costs the provider. */
export class BearerUserInfo {
  private readonly asked = new LRUCache<string, Asked>({ max: MAX_ANSWERS });
  private underWay = 0;

  constructor(
    private readonly fetch: ProviderFetch,
    private readonly url: string,
  ) {}

  async of(token: string, claims: Claims): Promise<UserInfo> {
    const key = hash('sha256', token, 'base64url');
    const known = this.asked.get(key);
    if (known && performance.now() < known.keptUntil) return known.answer;
    if (this.underWay >= MAX_UNDER_WAY) throw new Error(`${MAX_UNDER_WAY} requests to it are under way`);
    // Okta's access tokens have the login in `sub`, and UserInfo's `sub` in `uid`.
    const answer = fetchUserInfo(this.fetch, this.url, token, [claims.sub, claims.uid]);
    const entry: Asked = { answer, keptUntil: Number.POSITIVE_INFINITY };
    this.asked.set(key, entry);
    this.underWay++;
    const keepMs = await answer.then(
      () => ANSWER_MS,
      (error: unknown) => (error instanceof UserInfoRefused ? ANSWER_MS : FAILURE_MS),
    );
    this.underWay--;
    entry.keptUntil = performance.now() + keepMs;
    return answer;
  }
}
