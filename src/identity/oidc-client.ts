import * as client from 'openid-client';
import type { Logger } from 'pino';
import type { ProviderOrigin } from '../model/caller.js';
import type { Principal } from '../model/principal.js';
import { type ConnectionOptions, OidcConnection } from './oidc-connection.js';
import { type ClaimOptions, ProviderClaims, type ProviderIdentity } from './provider-claims.js';
import type { ProviderRefusal } from './provider-errors.js';
import type { ProviderFetch } from './provider-fetch.js';
import { RareWarnings } from './rare-warnings.js';
import { type Claims, fetchUserInfo, type UserInfo } from './user-info.js';

export interface OidcOptions extends ConnectionOptions {
  readonly extraScope: string | undefined;
  readonly wantsRefreshToken: boolean;
  readonly claims: ClaimOptions;
}

/** What the provider's token endpoint gave. */
export interface Grant {
  /** Absent without an ID token, which a provider may leave out of a refresh. */
  readonly idToken?: Claims;
  readonly accessToken: string;
  readonly refreshToken?: string;
}

export interface BrowserChecks {
  readonly state: string;
  readonly nonce: string;
  readonly verifier: string;
  readonly redirectUri: string;
}

const DEVICE_GRANT = 'urn:ietf:params:oauth:grant-type:device_code';

export type DeviceStatus = 'authorization_pending' | 'slow_down' | 'expired_token' | 'access_denied';

/** A device flow that has given no token, so far or for good. */
export interface DeviceProgress {
  readonly status: DeviceStatus;
  /** Why the provider ended it. */
  readonly refusal?: Error;
}

async function pkceFor(verifier: string): Promise<Record<string, string>> {
  return { code_challenge: await client.calculatePKCECodeChallenge(verifier), code_challenge_method: 'S256' };
}

/** The flows of OpenID Connect, with Grantline as the client. */
export class OidcClient {
  private readonly connection: OidcConnection;
  private readonly claims: ProviderClaims;

  constructor(
    private readonly options: OidcOptions,
    private readonly fetch: ProviderFetch,
    log: Logger,
  ) {
    const warnings = new RareWarnings(log);
    this.connection = new OidcConnection(options, fetch, warnings);
    this.claims = new ProviderClaims(options.claims, warnings);
  }

  /** RFC 8628 has no PKCE, but Keycloak can require it, and the others must ignore what they do not know. */
  async startDeviceFlow(): Promise<{ flow: client.DeviceAuthorizationResponse; verifier: string }> {
    const verifier = client.randomPKCECodeVerifier();
    const parameters = { scope: this.scope(this.options.wantsRefreshToken), ...(await pkceFor(verifier)) };
    return {
      flow: await this.connection.call((config) => client.initiateDeviceAuthorization(config, parameters)),
      verifier,
    };
  }

  /** Asks once. The device's own polling sets the pace. */
  pollDeviceFlow(deviceCode: string, verifier: string | undefined): Promise<Grant | DeviceProgress> {
    const parameters = { device_code: deviceCode, ...(verifier && { code_verifier: verifier }) };
    return this.connection.call<Grant | DeviceProgress>(
      async (config) => this.grantOf(await client.genericGrantRequest(config, DEVICE_GRANT, parameters)),
      { secret: deviceCode, recover: (refusal) => this.progressOf(refusal) },
    );
  }

  async refresh(refreshToken: string): Promise<Grant> {
    return this.grantOf(
      await this.connection.call((config) => client.refreshTokenGrant(config, refreshToken), { secret: refreshToken }),
    );
  }

  startBrowserFlow(redirectUri: string): Promise<{ url: string; checks: BrowserChecks }> {
    return this.connection.call(async (config) => {
      const [state, nonce, verifier] = [client.randomState(), client.randomNonce(), client.randomPKCECodeVerifier()];
      const parameters = { redirect_uri: redirectUri, scope: this.scope(false), state, nonce };
      const url = client.buildAuthorizationUrl(config, { ...parameters, ...(await pkceFor(verifier)) });
      return { url: url.href, checks: { state, nonce, verifier, redirectUri } };
    });
  }

  async finishBrowserFlow(
    query: URLSearchParams,
    { state, nonce, verifier, redirectUri }: BrowserChecks,
  ): Promise<Grant> {
    const checks = { expectedState: state, expectedNonce: nonce, pkceCodeVerifier: verifier };
    const url = new URL(`?${query}`, redirectUri);
    return this.grantOf(await this.connection.call((config) => client.authorizationCodeGrant(config, url, checks)));
  }

  /** UserInfo is asked only when the ID token lacks the groups. */
  identityIn(idToken: Claims, accessToken: string): Promise<ProviderIdentity> {
    return this.claims.identityIn(idToken, () => this.userInfoOf(accessToken, idToken.sub));
  }

  /** The `sub` to ask UserInfo about, where ID tokens lack the groups. */
  userInfoSubjectOf(idToken: Claims): string | undefined {
    return this.claims.hasGroups(idToken) ? undefined : String(idToken.sub);
  }

  /** For a refresh that gave no ID token. */
  originByUserInfo(principal: Principal, subject: string, accessToken: string): Promise<ProviderOrigin> {
    return this.claims.originIn(principal, {}, () => this.userInfoOf(accessToken, subject));
  }

  private async userInfoOf(accessToken: string, subject: unknown): Promise<UserInfo | undefined> {
    const url = await this.connection.call(async (config) => config.serverMetadata().userinfo_endpoint);
    if (url === undefined) return undefined;
    if (!this.options.allowsHttp && !/^https:/i.test(url)) throw new Error('its URL is not an https:// one');
    return fetchUserInfo(this.fetch, url, accessToken, [subject]);
  }

  private progressOf(refusal: ProviderRefusal): DeviceProgress {
    const { code } = refusal;
    if (code === 'authorization_pending' || code === 'slow_down') return { status: code };
    const error = this.connection.logged(refusal);
    if (error.kind === 'unavailable') throw error;
    // A code that has been used gets `invalid_grant`.
    return {
      status: code === 'expired_token' || code === 'invalid_grant' ? 'expired_token' : 'access_denied',
      refusal: error,
    };
  }

  private scope(offline: boolean): string {
    const { extraScope, claims } = this.options;
    const forName = { email: 'email', preferred_username: 'profile' }[claims.subject];
    const words = ['openid', forName, offline && 'offline_access', ...(extraScope?.split(/[ ,]+/) ?? [])];
    return [...new Set(words.filter(Boolean))].join(' ');
  }

  private grantOf(answer: client.TokenEndpointResponse & client.TokenEndpointResponseHelpers): Grant {
    return {
      idToken: answer.claims(),
      accessToken: answer.access_token,
      refreshToken: this.options.wantsRefreshToken ? answer.refresh_token : undefined,
    };
  }
}
