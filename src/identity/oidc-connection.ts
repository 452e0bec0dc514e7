import * as client from 'openid-client';
import { type GrantlineError, messageOf, quote, unavailable } from '../model/errors.js';
import { errorFor, isOfClient, type ProviderRefusal, refusalIn, refusalOf } from './provider-errors.js';
import type { ProviderFetch } from './provider-fetch.js';
import { PROVIDER_ALGORITHMS } from './provider-tokens.js';
import type { RareWarnings } from './rare-warnings.js';

const SECRET_METHODS = { client_secret_post: client.ClientSecretPost, client_secret_basic: client.ClientSecretBasic };
type SecretMethod = keyof typeof SECRET_METHODS;

export interface ConnectionOptions {
  readonly issuer: string;
  readonly clientId: string;
  readonly clientSecret: string | undefined;
  /** Undefined to find out which one the provider takes. */
  readonly secretMethod: SecretMethod | undefined;
  /** Each one that is set beats the provider's discovery document. */
  readonly endpoints: Pick<
    client.ServerMetadata,
    'jwks_uri' | 'authorization_endpoint' | 'token_endpoint' | 'device_authorization_endpoint' | 'userinfo_endpoint'
  >;
  readonly allowsHttp: boolean;
}

export interface CallOptions<T> {
  /** What the request carries that no caller and no log may see. */
  readonly secret?: string;
  /** Turns a refusal that is part of the protocol into a result. */
  readonly recover?: (refusal: ProviderRefusal) => T | undefined;
}

/** Makes requests as the provider's client, and says why one failed. Nothing is fetched before the first. */
export class OidcConnection {
  /** One for each way to send the secret. The first is the one that the provider last took. */
  private configurations: Promise<readonly client.Configuration[]> | undefined;

  constructor(
    private readonly options: ConnectionOptions,
    private readonly fetch: ProviderFetch,
    private readonly warnings: RareWarnings,
  ) {}

  /** Rejects as `unauthenticated` or `unavailable`. */
  async call<T>(
    request: (config: client.Configuration) => Promise<T>,
    { secret, recover }: CallOptions<T> = {},
  ): Promise<T> {
    const configurations = await this.configured();
    const refusals: ProviderRefusal[] = [];
    for (const config of configurations) {
      const outcome = await request(config).then(
        (result) => ({ result, refusal: undefined }),
        async (error: unknown) => ({ result: undefined, refusal: await this.refusalBehind(error, secret) }),
      );
      if (outcome.refusal && isOfClient(outcome.refusal)) {
        refusals.push(outcome.refusal);
        continue;
      }
      if (refusals.length > 0) this.configurations = Promise.resolve([...configurations].reverse());
      if (!outcome.refusal) return outcome.result;
      const recovered = recover?.(outcome.refusal);
      if (recovered !== undefined) return recovered;
      throw this.logged(outcome.refusal);
    }
    // One of them says that the method is wrong, and the other what else is.
    const reason = [...new Set(refusals.map((refusal) => refusal.reason))].join('; ');
    throw this.logged({ status: 401, code: 'invalid_client', reason });
  }

  /** Logs a refusal, and returns what the caller is told of it. */
  logged(refusal: ProviderRefusal): GrantlineError {
    const error = errorFor(refusal);
    // Anybody can make up the code that a browser brings, and would crowd out the other warnings with it.
    const kind = refusal.status === undefined ? 'refusal by browser' : `refusal ${refusal.code}`;
    this.warnings.warn(kind, { issuer: this.options.issuer }, error.message);
    return error;
  }

  /** Throws for a failure that is no refusal. */
  private async refusalBehind(error: unknown, secret: string | undefined): Promise<ProviderRefusal> {
    const secrets = [secret, this.options.clientSecret];
    if (error instanceof client.WWWAuthenticateChallengeError) return refusalOf(error.response, secrets);
    if (error instanceof client.ClientError && error.cause instanceof Response && !error.cause.ok) {
      return refusalOf(error.cause, secrets);
    }
    const refusal =
      (error instanceof client.ResponseBodyError && refusalIn(error.cause, error.status, secrets)) ||
      (error instanceof client.AuthorizationResponseError && refusalIn(error, undefined, secrets));
    if (!refusal) throw failureOf(error);
    return refusal;
  }

  private configured(): Promise<readonly client.Configuration[]> {
    this.configurations ??= this.configure().catch((error: unknown) => {
      this.configurations = undefined;
      throw failureOf(error);
    });
    return this.configurations;
  }

  private async configure(): Promise<client.Configuration[]> {
    const { issuer, clientId, clientSecret, endpoints, allowsHttp } = this.options;
    const execute = allowsHttp ? [client.allowInsecureRequests] : [];
    const fetch: client.CustomFetch = (url, request) => this.send(url, request);
    const discovered: client.ServerMetadata =
      endpoints.jwks_uri && endpoints.authorization_endpoint && endpoints.token_endpoint
        ? { issuer, id_token_signing_alg_values_supported: PROVIDER_ALGORITHMS }
        : (
            await client.discovery(new URL(issuer), clientId, undefined, undefined, {
              execute,
              [client.customFetch]: fetch,
            })
          ).serverMetadata();
    const given = Object.fromEntries(Object.entries(endpoints).filter(([, url]) => url !== undefined));
    const authentications =
      clientSecret === undefined
        ? [client.None()]
        : this.secretMethodsFor(discovered).map((method) => SECRET_METHODS[method](clientSecret));
    return authentications.map((authentication) => {
      const config = new client.Configuration({ ...discovered, ...given }, clientId, undefined, authentication);
      config[client.customFetch] = fetch;
      for (const apply of [...execute, client.enableNonRepudiationChecks]) apply(config);
      return config;
    });
  }

  /**
   * Discovery lists what the provider can do, not what this client is registered for. Providers disagree on how a
   * Basic header is encoded, so the form comes first where they offer it.
   */
  private secretMethodsFor({ token_endpoint_auth_methods_supported: offered }: client.ServerMetadata): SecretMethod[] {
    if (this.options.secretMethod) return [this.options.secretMethod];
    const methods: SecretMethod[] = ['client_secret_post', 'client_secret_basic'];
    return offered?.includes('client_secret_post') ? methods : methods.reverse();
  }

  private async send(url: string, { method, headers, body }: client.CustomFetchOptions): Promise<Response> {
    const response = await this.fetch(url, { method, headers, body: body?.toString() });
    const { device_authorization_endpoint: deviceUrl } = this.options.endpoints;
    if (!response.ok || deviceUrl === undefined || url !== new URL(deviceUrl).href) return response;
    // Google keeps the name from a draft of RFC 8628.
    const flow = (await response.json().catch(() => ({}))) as Record<string, unknown>;
    return Response.json({ verification_uri: flow.verification_url, ...flow });
  }
}

/** The library's errors carry the provider's whole answer, tokens included, so only their words are passed on. */
function failureOf(error: unknown): GrantlineError {
  const causes: unknown[] = [];
  for (let cause = error; cause; cause = (cause as { cause?: unknown }).cause) causes.push(cause);
  const words = causes.flatMap((cause) => {
    if (cause instanceof Response) return `HTTP status ${cause.status}`;
    return cause instanceof Error ? messageOf(cause) : [];
  });
  const mismatch = causes.map(mismatchIn).find(Boolean);
  return unavailable(
    mismatch ?? 'The identity provider cannot be reached or gave no usable answer; the log has the cause',
    new Error(mismatch ?? [...new Set(words)].join(': ')),
  );
}

/** What the library attaches to a failed comparison in a discovery document, an ID token or a redirect. */
interface Comparison {
  readonly expected?: unknown;
  readonly attribute?: string;
  readonly body?: Record<string, unknown>;
  readonly claim?: string;
  readonly claims?: Record<string, unknown>;
  readonly parameters?: URLSearchParams;
}

function mismatchIn(cause: unknown): string | undefined {
  const { expected, attribute, body, claim, claims, parameters } = cause as Comparison;
  if (expected === undefined) return undefined;
  if (claim === 'aud') {
    return `The identity provider's ID token has the audience ${quote(claims?.aud)}, and oidc.idp.client.id is ${quote(expected)}`;
  }
  const issuer = (attribute === 'issuer' && body?.issuer) || (claim === 'iss' && claims?.iss) || parameters?.get('iss');
  if (!issuer || issuer === expected) return undefined;
  return `The identity provider calls itself ${quote(issuer)}, and oidc.idp.issuer is ${quote(expected)}`;
}
