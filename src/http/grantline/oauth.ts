import type { Credentials } from '../../identity/authenticator.js';
import type { KeyRing } from '../../identity/keys.js';
import type { Login } from '../../identity/password-checker.js';
import { GrantlineError, quote, unauthenticated } from '../../model/errors.js';
import type { SignInService } from '../../services/sign-in.js';
import { credentialsIn } from '../identify.js';
import { type ApiRequest, type BodyOf, type Handlers, ok, type Reply } from '../operation.js';
import type { Proxies } from '../proxies.js';

export interface OAuthOptions {
  readonly signIn: SignInService;
  readonly keys: KeyRing;
  readonly proxies: Proxies;
  readonly audience: readonly string[];
}

type TokenRequest = ApiRequest<'issueKafkaToken'> | ApiRequest<'issueOAuthToken'>;
type TokenReply = Reply<'issueOAuthToken'>;

const badRequest = (error: 'invalid_request' | 'unsupported_grant_type', error_description: string): TokenReply => ({
  status: 400,
  body: { error, error_description },
});

/** What a broker's SASL/OAUTHBEARER and its clients need. */
export function oauthHandlers({ signIn, keys, proxies, audience }: OAuthOptions): Handlers {
  async function grant({ body = {}, raw }: TokenRequest, isKafkaOnly: boolean): Promise<TokenReply> {
    const { authorization } = raw.headers;
    if (!body.grant_type) return badRequest('invalid_request', 'Send the form field grant_type=client_credentials');
    if (body.grant_type !== 'client_credentials') {
      return badRequest(
        'unsupported_grant_type',
        `grant_type must be client_credentials, not ${quote(body.grant_type)}`,
      );
    }
    try {
      const caller = await signIn.authenticate(clientOf(authorization, body), proxies.addressOf(raw), 'OAUTH');
      const { text, expiresInSeconds } = signIn.issueToken(caller, { audience, isKafkaOnly });
      return ok({ access_token: text, token_type: 'Bearer' as const, expires_in: expiresInSeconds });
    } catch (error) {
      return refusalOf(error);
    }
  }

  return {
    issueKafkaToken: (request) => grant(request, true),
    issueOAuthToken: (request) => grant(request, false),

    getKeySet: () =>
      ok({
        keys: keys.published().map(({ id, publicKey }) => {
          const { n = '', e = '' } = publicKey.export({ format: 'jwk' });
          return { kty: 'RSA', use: 'sig', alg: 'RS256', kid: id, n, e };
        }),
      }),
  };
}

function clientOf(authorization: string | undefined, form: BodyOf<'issueOAuthToken'>): Credentials {
  if (authorization === undefined && form.client_id !== undefined) {
    return { kind: 'password', name: form.client_id, password: form.client_secret ?? '' };
  }
  const credentials = authorization === undefined ? undefined : credentialsIn(authorization);
  if (credentials?.kind !== 'password') {
    throw unauthenticated('Send the user name and password as Basic, or as client_id and client_secret');
  }
  return { ...credentials, decoded: formDecoded(credentials) };
}

/** OAuth has clients form-encode both parts. Kafka's does so only with `sasl.oauthbearer.header.urlencode`. */
function formDecoded({ name, password }: Login): Login | undefined {
  if (!/[%+]/.test(name + password) || !/^[\w.~*!'()%+-]*$/.test(name + password)) return undefined;
  const decode = (text: string): string => decodeURIComponent(text.replaceAll('+', ' '));
  try {
    return { name: decode(name), password: decode(password) };
  } catch {
    return undefined;
  }
}

function refusalOf(error: unknown): TokenReply {
  if (!(error instanceof GrantlineError)) throw error;
  const { kind, message: error_description, details } = error;
  if (kind === 'unauthenticated') {
    const headers = { 'WWW-Authenticate': 'Basic realm="Grantline", charset="UTF-8"' };
    return { status: 401, headers, body: { error: 'invalid_client', error_description } };
  }
  const body = { error: 'temporarily_unavailable' as const, error_description };
  if (kind !== 'throttled') return { status: 503, body };
  return { status: 429, headers: { 'Retry-After': String(details.retryAfterSeconds) }, body };
}
