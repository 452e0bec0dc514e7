import * as client from 'openid-client';
import type { Logger } from 'pino';
import { messageOf, unauthenticated, unavailable } from '../model/errors.js';
import { type ClaimOptions, ProviderClaims, type ProviderIdentity } from './provider-claims.js';
import { PROVIDER_ALGORITHMS, PROVIDER_TIMEOUT_MS } from './provider-tokens.js';

export interface OidcOptions {
  readonly issuer: string;
  readonly clientId: string;
  readonly clientSecret: string | undefined;
  /** Each one that is set beats the provider's discovery document. */
  readonly endpoints: Pick<
    client.ServerMetadata,
    'jwks_uri' | 'authorization_endpoint' | 'token_endpoint' | 'device_authorization_endpoint'
  >;
  readonly extraScope: string | undefined;
  readonly wantsRefreshToken: boolean;
  readonly claims: ClaimOptions;
  readonly allowsHttp: boolean;
}

/** What the provider's token endpoint gave. */
export interface Grant {
  /** Absent without an ID token, which a provider may leave out of a refresh. */
  readonly identity?: ProviderIdentity & { readonly expiresAt: number };
  readonly refreshToken?: string;
}

export interface BrowserChecks {
  readonly state: string;
  readonly nonce: string;
  readonly verifier: string;
  readonly redirectUri: string;
}

const DEVICE_GRANT = 'urn:ietf:params:oauth:grant-type:device_code';
const DEVICE_STATUSES = ['authorization_pending', 'slow_down', 'expired_token', 'access_denied'] as const;
export type DeviceStatus = (typeof DEVICE_STATUSES)[number];

/** Grantline as a client of the identity provider. Nothing is fetched until somebody signs in. */
export class OidcClient {
  private configuration: Promise<client.Configuration> | undefined;
  private readonly claims: ProviderClaims;

  constructor(
    private readonly options: OidcOptions,
    log: Logger,
  ) {
    this.claims = new ProviderClaims(options.issuer, options.claims, log);
  }

  startDeviceFlow(): Promise<client.DeviceAuthorizationResponse> {
    return this.call((config) =>
      client.initiateDeviceAuthorization(config, { scope: this.scope(this.options.wantsRefreshToken) }),
    );
  }

  /** Asks once. The device's own polling sets the pace. */
  async pollDeviceFlow(deviceCode: string): Promise<Grant | DeviceStatus> {
    const answer = await this.call((config) =>
      client.genericGrantRequest(config, DEVICE_GRANT, { device_code: deviceCode }).catch((error: unknown) => {
        const code = error instanceof client.ResponseBodyError ? error.error : undefined;
        const status = code === 'invalid_grant' ? 'expired_token' : DEVICE_STATUSES.find((known) => known === code);
        if (!status) throw error;
        return status;
      }),
    );
    return typeof answer === 'string' ? answer : this.grantOf(answer);
  }

  async refresh(refreshToken: string): Promise<Grant> {
    return this.grantOf(await this.call((config) => client.refreshTokenGrant(config, refreshToken)));
  }

  startBrowserFlow(redirectUri: string): Promise<{ url: string; checks: BrowserChecks }> {
    return this.call(async (config) => {
      const [state, nonce, verifier] = [client.randomState(), client.randomNonce(), client.randomPKCECodeVerifier()];
      const url = client.buildAuthorizationUrl(config, {
        redirect_uri: redirectUri,
        scope: this.scope(false),
        state,
        nonce,
        code_challenge: await client.calculatePKCECodeChallenge(verifier),
        code_challenge_method: 'S256',
      });
      return { url: url.href, checks: { state, nonce, verifier, redirectUri } };
    });
  }

  async finishBrowserFlow(
    query: URLSearchParams,
    { state, nonce, verifier, redirectUri }: BrowserChecks,
  ): Promise<Grant> {
    const checks = { expectedState: state, expectedNonce: nonce, pkceCodeVerifier: verifier };
    const url = new URL(`?${query}`, redirectUri);
    return this.grantOf(await this.call((config) => client.authorizationCodeGrant(config, url, checks)));
  }

  private scope(offline: boolean): string {
    const { extraScope, claims } = this.options;
    const forName = { email: 'email', preferred_username: 'profile' }[claims.subject];
    const words = ['openid', forName, offline && 'offline_access', ...(extraScope?.split(/[ ,]+/) ?? [])];
    return [...new Set(words.filter(Boolean))].join(' ');
  }

  private grantOf(answer: client.TokenEndpointResponse & client.TokenEndpointResponseHelpers): Grant {
    const claims = answer.claims();
    return {
      identity: claims && { ...this.claims.identityIn(claims), expiresAt: claims.exp * 1000 },
      refreshToken: this.options.wantsRefreshToken ? answer.refresh_token : undefined,
    };
  }

  private async call<T>(request: (config: client.Configuration) => Promise<T>): Promise<T> {
    try {
      this.configuration ??= this.configure().catch((error: unknown) => {
        this.configuration = undefined;
        throw error;
      });
      return await request(await this.configuration);
    } catch (error) {
      throw refusalOf(error);
    }
  }

  private async configure(): Promise<client.Configuration> {
    const { issuer, clientId, clientSecret, endpoints, allowsHttp } = this.options;
    const execute = allowsHttp ? [client.allowInsecureRequests] : [];
    const timeout = PROVIDER_TIMEOUT_MS / 1000;
    const discovered: client.ServerMetadata =
      endpoints.jwks_uri && endpoints.authorization_endpoint && endpoints.token_endpoint
        ? { issuer, id_token_signing_alg_values_supported: PROVIDER_ALGORITHMS }
        : (
            await client.discovery(new URL(issuer), clientId, undefined, undefined, { execute, timeout })
          ).serverMetadata();
    const given = Object.fromEntries(Object.entries(endpoints).filter(([, url]) => url !== undefined));
    // Providers disagree on how a Basic header is encoded, so the form is used where they offer it.
    const withSecret = discovered.token_endpoint_auth_methods_supported?.includes('client_secret_post')
      ? client.ClientSecretPost
      : client.ClientSecretBasic;
    const authentication = clientSecret === undefined ? client.None() : withSecret(clientSecret);
    const config = new client.Configuration({ ...discovered, ...given }, clientId, undefined, authentication);
    config.timeout = timeout;
    for (const apply of [...execute, client.enableNonRepudiationChecks]) apply(config);
    return config;
  }
}

function refusalOf(error: unknown): Error {
  const isAnswer = error instanceof client.ResponseBodyError || error instanceof client.AuthorizationResponseError;
  const code = isAnswer ? error.error.slice(0, 100) : undefined;
  if (code === 'invalid_grant' || error instanceof client.AuthorizationResponseError) {
    return unauthenticated(`The identity provider refused the sign-in (${code}); sign in again`);
  }
  // The library's errors carry the provider's whole answer, tokens included, so only their words are logged.
  const inner = error instanceof Error && error.cause instanceof Error ? error.cause.message : undefined;
  const cause = new Error([messageOf(error), code, inner].filter(Boolean).join(': '));
  return unavailable('The identity provider cannot be reached or gave no usable answer; the log has the cause', cause);
}
