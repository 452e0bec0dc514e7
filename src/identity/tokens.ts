import jwt from 'jsonwebtoken';
import { invalid, quote, unauthenticated } from '../model/errors.js';
import { nameOf } from '../model/principal.js';
import {
  type Bearer,
  bearerIn,
  claimsFor,
  type IdentityClaims,
  invalidToken,
  kafkaClaimsFor,
  labelsOf,
  seconds,
  type Verified,
} from './claims.js';
import type { KeyRing } from './keys.js';
import { randomId } from './password.js';
import { CLOCK_SKEW_SECONDS, FROM_THE_FUTURE, TokenLifetimes } from './token-lifetimes.js';

export interface TokenOptions {
  readonly issuer: string;
  readonly lifetimeMs: number;
  /** The lifetime after a sign-in through the identity provider. */
  readonly sessionLifetimeMs: number;
  /** How long after a sign-in its tokens can last, however often they are renewed. */
  readonly renewalMs: number;
}

export interface Token {
  readonly text: string;
  readonly expiresInSeconds: number;
}

export interface TokenTerms {
  readonly audience?: readonly string[];
  /** Brokers accept it, and Grantline does not. */
  readonly isKafkaOnly?: boolean;
}

type Claims = IdentityClaims & { readonly exp: number; readonly [other: string]: unknown };

/** Without any other claim a token would be invalid, outlive its sign-in, dodge a DENY or hide an impersonation. */
const REMOVABLE_CLAIMS: readonly string[] = ['jti', 'azp', 'iat', 'nbf'];

export class Tokens {
  /** No token lasts longer, so a key can be retired this long after it last signed. */
  readonly longestLifetimeMs: number;
  private readonly lifetimes: TokenLifetimes;

  constructor(
    private readonly keys: KeyRing,
    private readonly options: TokenOptions,
  ) {
    this.longestLifetimeMs = Math.max(options.lifetimeMs, options.sessionLifetimeMs);
    this.lifetimes = new TokenLifetimes(this.longestLifetimeMs);
  }

  issue(bearer: Bearer, { audience, isKafkaOnly }: TokenTerms = {}): Token {
    const { issuer, lifetimeMs, sessionLifetimeMs, renewalMs } = this.options;
    const now = Date.now();
    // It could be renewed for as long as that clock was wrong.
    if (bearer.signedInAt > now + CLOCK_SKEW_SECONDS * 1000) throw invalidToken(FROM_THE_FUTURE);
    const isSession = bearer.origin.kind === 'provider';
    const renewableUntil = isSession ? undefined : bearer.signedInAt + Math.max(renewalMs, lifetimeMs);
    const limits = [now + (isSession ? sessionLifetimeMs : lifetimeMs), renewableUntil, bearer.endsAt];
    const iat = seconds(now);
    const exp = seconds(Math.min(...limits.filter((limit) => limit !== undefined)));
    if (exp <= iat) throw unauthenticated('The token cannot be renewed any further (invalid_token); sign in again');
    const claims = {
      jti: randomId(),
      iss: issuer,
      aud: audience?.length === 1 ? audience[0] : audience,
      iat,
      nbf: iat - CLOCK_SKEW_SECONDS,
      exp,
      azp: nameOf(bearer.impersonator ?? bearer.principal),
      ...(isKafkaOnly ? kafkaClaimsFor(bearer) : claimsFor(bearer)),
    };
    return this.sign(claims, now);
  }

  verify(text: string): Verified {
    const { claims, keyId } = this.open(text);
    const expiresAt = claims.exp * 1000;
    const problemOf = this.lifetimes.watch(text, expiresAt);
    const problem = problemOf();
    if (problem) throw invalidToken(problem);
    return {
      bearer: { ...bearerIn(claims), expiresAt },
      isStillGood: () => this.keys.find(keyId) !== undefined && problemOf() === undefined,
    };
  }

  /** The same token without some claims. Names that it does not have are passed over. */
  without(text: string, names: readonly string[]): Token {
    const { claims } = this.open(text);
    const kept = names.find((name) => Object.hasOwn(claims, name) && !REMOVABLE_CLAIMS.includes(name));
    if (kept !== undefined) {
      throw invalid(
        `The claim ${quote(kept)} limits the token and must stay; only ${REMOVABLE_CLAIMS.join(', ')} can go`,
      );
    }
    return this.sign(Object.fromEntries(Object.entries(claims).filter(([name]) => !names.includes(name))) as Claims);
  }

  private sign(claims: Claims, now: number = Date.now()): Token {
    const { id, privateKey } = this.keys.current();
    // As text, so that the library adds no claim of its own.
    const text = jwt.sign(JSON.stringify(claims), privateKey, { algorithm: 'RS256', keyid: id });
    this.lifetimes.watch(text, claims.exp * 1000);
    return { text, expiresInSeconds: claims.exp - seconds(now) };
  }

  private open(text: string): { claims: Claims; keyId: string } {
    const key = this.keys.find(labelsOf(text).kid ?? '');
    if (!key) throw invalidToken();
    let claims: Claims;
    try {
      claims = jwt.verify(text, key.publicKey, { algorithms: ['RS256'], issuer: this.options.issuer }) as Claims;
    } catch (error) {
      if (error instanceof jwt.NotBeforeError) throw invalidToken(FROM_THE_FUTURE);
      throw error instanceof jwt.TokenExpiredError ? invalidToken('has expired') : invalidToken();
    }
    if (typeof claims.exp !== 'number') throw invalidToken();
    return { claims, keyId: key.id };
  }
}
