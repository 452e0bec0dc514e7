import { createPublicKey, type JsonWebKey, type KeyObject } from 'node:crypto';
import jwt from 'jsonwebtoken';
import type { Logger } from 'pino';
import { unavailable } from '../model/errors.js';
import { invalidToken, labelsOf, type Verified } from './claims.js';
import { type ClaimOptions, ProviderClaims } from './provider-claims.js';

export interface ProviderTokenOptions {
  readonly keySetUrl: string;
  readonly issuer: string;
  readonly audience: readonly [string, ...string[]];
  readonly claims: ClaimOptions;
}

export const PROVIDER_TIMEOUT_MS = 10_000;
export const PROVIDER_ALGORITHMS = ['RS', 'PS', 'ES'].flatMap((family) =>
  [256, 384, 512].map((bits) => `${family}${bits}` as jwt.Algorithm),
);

const REFRESH_MS = 5 * 60_000;
/** A provider that stays down may have withdrawn a key meanwhile. */
const MAX_AGE_MS = 60 * 60_000;
/** Anyone can send an unknown `kid`, so that asks the provider no more often than this. */
const RETRY_MS = 5000;
const CLOCK_SKEW_MS = 30_000;

interface ProviderKey {
  readonly id: unknown;
  readonly key: KeyObject;
}

/** Verifies the bearer tokens of an identity provider against its key set, which is fetched on first need. */
export class ProviderTokens {
  private keys: readonly ProviderKey[] = [];
  private fetchedAt = 0;
  private triedAt = 0;
  private failure: unknown;
  private fetching: Promise<void> | undefined;
  private readonly claims: ProviderClaims;

  constructor(
    private readonly options: ProviderTokenOptions,
    log: Logger,
  ) {
    this.claims = new ProviderClaims(options.issuer, options.claims, log);
  }

  isIssuerOf(token: string): boolean {
    return labelsOf(token).iss === this.options.issuer;
  }

  async verify(token: string): Promise<Verified> {
    const { issuer, audience } = this.options;
    const key = await this.keyFor(labelsOf(token).kid);
    let claims: jwt.JwtPayload;
    try {
      claims = jwt.verify(token, key, {
        algorithms: PROVIDER_ALGORITHMS,
        issuer,
        audience: [...audience],
        clockTolerance: CLOCK_SKEW_MS / 1000,
      }) as jwt.JwtPayload;
    } catch (error) {
      if (error instanceof jwt.TokenExpiredError) throw invalidToken('has expired');
      throw invalidToken('has a wrong signature, audience or start time');
    }
    if (typeof claims.exp !== 'number') throw invalidToken('has no expiry');
    const expiresAt = claims.exp * 1000;
    const { fetchedAt } = this;
    return {
      bearer: { ...this.claims.identityIn(claims), signedInAt: Date.now(), expiresAt, endsAt: expiresAt },
      isKeyTrusted: () => this.fetchedAt === fetchedAt && Date.now() - fetchedAt < REFRESH_MS,
    };
  }

  private async keyFor(id: string | undefined): Promise<KeyObject> {
    const find = (): KeyObject | undefined =>
      Date.now() - this.fetchedAt < MAX_AGE_MS
        ? this.keys.find((key) => key.id === id || (id === undefined && this.keys.length === 1))?.key
        : undefined;
    if (!find()) await this.refresh();
    else if (Date.now() - this.fetchedAt >= REFRESH_MS) void this.refresh();
    const key = find();
    if (key) return key;
    if (this.failure)
      throw unavailable("The identity provider's keys cannot be fetched; try again later", this.failure);
    throw invalidToken('is signed with a key that the identity provider does not publish');
  }

  /** Never rejects; a failure is kept for those who then lack a key. */
  private async refresh(): Promise<void> {
    if (!this.fetching && Date.now() - this.triedAt >= RETRY_MS) {
      this.fetching = this.fetchKeys().then((failure) => {
        this.failure = failure;
        this.triedAt = Date.now();
        this.fetching = undefined;
      });
    }
    await this.fetching;
  }

  private async fetchKeys(): Promise<unknown> {
    try {
      const signal = AbortSignal.timeout(PROVIDER_TIMEOUT_MS);
      const response = await fetch(this.options.keySetUrl, { signal, redirect: 'error' });
      if (!response.ok) throw new Error(`${this.options.keySetUrl} answered ${response.status}`);
      const { keys } = (await response.json()) as { keys: JsonWebKey[] };
      this.keys = keys
        .filter(({ use = 'sig', kty }) => use === 'sig' && (kty === 'RSA' || kty === 'EC'))
        .map((key) => ({ id: key.kid, key: createPublicKey({ key, format: 'jwk' }) }));
      this.fetchedAt = Date.now();
      return undefined;
    } catch (error) {
      return error;
    }
  }
}
