import { createPublicKey, type JsonWebKey, type KeyObject } from 'node:crypto';
import { messageOf, quote, unavailable } from '../model/errors.js';
import type { ProviderFetch } from './provider-fetch.js';
import type { RareWarnings } from './rare-warnings.js';

const REFRESH_MS = 5 * 60_000;
/** A provider that stays down may have withdrawn a key meanwhile. */
const MAX_AGE_MS = 60 * 60_000;
/** Anyone can send an unknown `kid`, so that asks the provider no more often than this. */
const RETRY_MS = 5000;

interface ProviderKey {
  readonly id: unknown;
  readonly key: KeyObject;
}

export interface FoundKey {
  readonly key: KeyObject;
  /** False once the key must be looked up again. */
  isTrusted(): boolean;
}

/** An identity provider's key set, which is fetched on first need. Its times are by `performance.now()`. */
export class ProviderKeys {
  private keys: readonly ProviderKey[] = [];
  private fetchedAt = Number.NEGATIVE_INFINITY;
  private triedAt = Number.NEGATIVE_INFINITY;
  private failure: unknown;
  private fetching: Promise<void> | undefined;

  constructor(
    private readonly fetch: ProviderFetch,
    private readonly url: string,
    private readonly warnings: RareWarnings,
  ) {}

  /** Undefined when the provider has no such key. Rejects as `unavailable` when that cannot be told. */
  async find(id: string | undefined): Promise<FoundKey | undefined> {
    if (!this.known(id)) await this.refresh();
    else if (this.age() >= REFRESH_MS) void this.refresh();
    const key = this.known(id);
    const { fetchedAt, failure } = this;
    if (!key && failure) throw unavailable("The identity provider's keys cannot be fetched; try again later", failure);
    return key && { key, isTrusted: () => this.fetchedAt === fetchedAt && this.age() < REFRESH_MS };
  }

  private age(): number {
    return performance.now() - this.fetchedAt;
  }

  private known(id: string | undefined): KeyObject | undefined {
    if (this.age() >= MAX_AGE_MS) return undefined;
    return this.keys.find((key) => key.id === id || (id === undefined && this.keys.length === 1))?.key;
  }

  /** Never rejects; a failure is kept for those who then lack a key. */
  private async refresh(): Promise<void> {
    if (!this.fetching && performance.now() - this.triedAt >= RETRY_MS) {
      this.fetching = this.fetchKeys().then((failure) => {
        this.failure = failure;
        this.triedAt = performance.now();
        this.fetching = undefined;
      });
    }
    await this.fetching;
  }

  private async fetchKeys(): Promise<unknown> {
    try {
      const response = await this.fetch(this.url);
      if (!response.ok) throw new Error(`${this.url} answered ${response.status}`);
      const { keys } = (await response.json()) as { keys?: unknown };
      if (!Array.isArray(keys)) throw new Error(`${this.url} is not a key set: it has no list "keys"`);
      this.keys = keys.flatMap((key: JsonWebKey | null) => this.signingKeyIn(key ?? {}) ?? []);
      this.fetchedAt = performance.now();
      return undefined;
    } catch (error) {
      return error;
    }
  }

  private signingKeyIn(key: JsonWebKey): ProviderKey | undefined {
    const { use = 'sig', kty, kid: id } = key;
    if (use !== 'sig') return undefined;
    try {
      if (kty !== 'RSA' && kty !== 'EC') throw new Error(`its type is ${quote(kty)}, not RSA or EC`);
      return { id, key: createPublicKey({ key, format: 'jwk' }) };
    } catch (error) {
      const message = `The identity provider's key ${quote(id)} is passed over: ${messageOf(error)}`;
      this.warnings.once(message, { url: this.url }, message);
      return undefined;
    }
  }
}
