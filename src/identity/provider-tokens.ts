import jwt from 'jsonwebtoken';
import type { Logger } from 'pino';
import { quote } from '../model/errors.js';
import { invalidToken, labelsOf, type Verified } from './claims.js';
import { type ClaimOptions, ProviderClaims } from './provider-claims.js';
import type { ProviderFetch } from './provider-fetch.js';
import { ProviderKeys } from './provider-keys.js';
import { RareWarnings } from './rare-warnings.js';
import { BearerUserInfo, type Claims, type UserInfo, UserInfoRefused } from './user-info.js';

export interface ProviderTokenOptions {
  readonly keySetUrl: string;
  readonly userInfoUrl: string | undefined;
  readonly issuer: string;
  /** That of Grantline's own tokens. */
  readonly ownIssuer: string;
  readonly audience: readonly string[];
  readonly claims: ClaimOptions;
}

export const PROVIDER_ALGORITHMS = ['RS', 'PS', 'ES'].flatMap((family) =>
  [256, 384, 512].map((bits) => `${family}${bits}` as jwt.Algorithm),
);

const CLOCK_SKEW_SECONDS = 30;

/** Verifies the bearer tokens of an identity provider. */
export class ProviderTokens {
  private readonly warnings: RareWarnings;
  private readonly keys: ProviderKeys;
  private readonly claims: ProviderClaims;
  private readonly userInfo: BearerUserInfo | undefined;

  constructor(
    private readonly options: ProviderTokenOptions,
    fetch: ProviderFetch,
    log: Logger,
  ) {
    this.warnings = new RareWarnings(log);
    this.keys = new ProviderKeys(fetch, options.keySetUrl, this.warnings);
    this.claims = new ProviderClaims(options.claims, this.warnings);
    this.userInfo = options.userInfoUrl === undefined ? undefined : new BearerUserInfo(fetch, options.userInfoUrl);
  }

  /** Whether the token says that somebody other than Grantline issued it. */
  isForeign(token: string): boolean {
    const { iss } = labelsOf(token);
    return iss !== undefined && iss !== this.options.ownIssuer;
  }

  async verify(token: string): Promise<Verified> {
    const { issuer, audience } = this.options;
    const { iss, kid } = labelsOf(token);
    if (iss !== issuer) {
      throw this.refusal(
        'issuer',
        `is from the issuer ${quote(iss)}, and oauthbearer.expected.issuer is ${quote(issuer)}`,
      );
    }
    const found = await this.keys.find(kid);
    if (!found) {
      throw this.refusal(
        'key',
        `is signed with the key ${quote(kid)}, which is not among the identity provider's RSA and EC keys`,
      );
    }
    let claims: jwt.JwtPayload;
    try {
      const checks = { algorithms: PROVIDER_ALGORITHMS, issuer, clockTolerance: CLOCK_SKEW_SECONDS };
      claims = jwt.verify(token, found.key, checks) as jwt.JwtPayload;
    } catch (error) {
      if (error instanceof jwt.TokenExpiredError) throw invalidToken('has expired');
      if (error instanceof jwt.NotBeforeError) throw this.refusal('start', "is not valid yet by this node's clock");
      throw this.refusal('signature', 'has a wrong signature');
    }
    if (![claims.aud].flat().some((given) => given !== undefined && audience.includes(given))) {
      const expected = quote(audience.join(','));
      throw this.refusal(
        'audience',
        `has the audience ${quote(claims.aud)}, and oauthbearer.expected.audience is ${expected}`,
      );
    }
    if (typeof claims.exp !== 'number') throw this.refusal('expiry', 'has no expiry');
    const expiresAt = claims.exp * 1000;
    const identity = await this.claims.identityIn(claims, () => this.userInfoOf(token, claims));
    return {
      bearer: { ...identity, signedInAt: Date.now(), expiresAt, endsAt: expiresAt },
      isStillGood: found.isTrusted,
    };
  }

  private async userInfoOf(token: string, claims: Claims): Promise<UserInfo | undefined> {
    try {
      return await this.userInfo?.of(token, claims);
    } catch (error) {
      // A service has no UserInfo. A person could shed a DENY by revoking a token before its first use here.
      if (!(error instanceof UserInfoRefused)) throw error;
      if (!isOfService(claims))
        throw this.refusal('UserInfo', `is one whose groups UserInfo does not give: ${error.message}`);
      this.warnings.warn(
        'no UserInfo',
        { sub: claims.sub },
        `UserInfo gives no groups for a bearer token: ${error.message}`,
      );
      return undefined;
    }
  }

  private refusal(kind: string, problem: string): Error {
    this.warnings.warn(kind, {}, `A bearer token was refused: it ${problem}`);
    return invalidToken(problem);
  }
}

/** Whether the token is from client credentials, by the signs that the common providers give. */
function isOfService({ sub, client_id, cid, azp, gty, preferred_username }: Claims): boolean {
  const isOwnSubject = typeof sub === 'string' && [client_id, cid, azp].includes(sub);
  return isOwnSubject || gty === 'client-credentials' || preferred_username === `service-account-${azp}`;
}
