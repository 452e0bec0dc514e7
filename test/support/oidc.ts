import { generateKeyPairSync } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import jwt from 'jsonwebtoken';
import Provider from 'oidc-provider';

const CLIENT = { id: 'grantline', secret: 'a secret+of/the:client' };
const API_AUDIENCE = 'https://grantline.example';

/**
 * A real OpenID provider on loopback, with rotating refresh tokens. `people` maps each name to its claims, and may be
 * changed at any time. `settings` point Grantline at it, `issued` collects the secrets that it hands to Grantline, and
 * `isDown` makes it drop every connection.
 */
export async function startProvider({ people, redirectUris }) {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const issuer = `http://127.0.0.1:${server.address().port}`;
  const { privateKey } = generateKeyPairSync('rsa', { modulusLength: 2048 });
  const hour = 3600;
  const provider = new Provider(issuer, {
    clients: [
      {
        client_id: CLIENT.id,
        client_secret: CLIENT.secret,
        redirect_uris: redirectUris,
        grant_types: ['authorization_code', 'refresh_token', 'urn:ietf:params:oauth:grant-type:device_code'],
      },
      { client_id: 'robot', client_secret: 'robot', grant_types: ['client_credentials'], response_types: [] },
    ],
    jwks: { keys: [{ ...privateKey.export({ format: 'jwk' }), kid: 'one' }] },
    cookies: { keys: ['cookie-key'] },
    claims: { openid: ['sub'], groups: ['groups'], email: ['email', 'email_verified'] },
    conformIdTokenClaims: false,
    pkce: { required: () => true },
    rotateRefreshToken: true,
    ttl: {
      IdToken: 1200,
      DeviceCode: 600,
      AccessToken: hour,
      ClientCredentials: hour,
      Interaction: hour,
      Grant: 24 * hour,
      Session: 24 * hour,
      RefreshToken: 24 * hour,
    },
    findAccount: (_, name) => people[name] && { accountId: name, claims: () => ({ sub: name, ...people[name] }) },
    extraTokenClaims: () => ({ groups: ['robots'] }),
    features: {
      deviceFlow: { enabled: true },
      clientCredentials: { enabled: true },
      resourceIndicators: {
        getResourceServerInfo: (_, audience) => ({ scope: '', audience, accessTokenFormat: 'jwt' }),
      },
    },
  });
  const handle = provider.callback();
  const self = {
    issuer,
    isDown: false,
    issued: [],
    settings: {
      'sso.mode': 'oidc',
      'oidc.idp.issuer': issuer,
      'oidc.idp.client.id': CLIENT.id,
      'oidc.idp.client.secret': CLIENT.secret,
      'oidc.idp.groups.claim.scope': 'groups',
      'oidc.idp.device.authorization.endpoint.uri': `${issuer}/device/auth`,
      'oauthbearer.jwks.endpoint.url': `${issuer}/jwks`,
      'oauthbearer.expected.issuer': issuer,
      'oauthbearer.expected.audience': `other,${API_AUDIENCE}`,
    },
    /** The provider's own access token for its client `robot`. */
    async robotToken(resource = API_AUDIENCE) {
      const form = { grant_type: 'client_credentials', client_id: 'robot', client_secret: 'robot', resource };
      return (await (await fetch(`${issuer}/token`, { method: 'POST', body: new URLSearchParams(form) })).json())
        .access_token;
    },
    /** A token with claims that this provider would never write, signed with its key. */
    sign: (claims, options = { expiresIn: 600 }) =>
      jwt.sign({ iss: issuer, aud: API_AUDIENCE, ...claims }, privateKey, {
        algorithm: 'RS256',
        keyid: 'one',
        ...options,
      }),
    signIn: (url, name) => fillIn(issuer, url, name),
    stop: () => server.close().closeAllConnections(),
  };
  for (const event of ['device_code.saved', 'refresh_token.saved'])
    provider.on(event, ({ jti }) => self.issued.push(jti));
  server.on('request', (request, response) => (self.isDown ? request.socket.destroy() : handle(request, response)));
  return self;
}

/**
 * Goes through the provider's pages as a person does; without a name, cancels. Returns the URL to which the provider
 * then sends the browser, if it does.
 */
async function fillIn(issuer, start, name) {
  const cookies = new Map();
  let [url, body] = [start, undefined];
  for (let step = 0; step < 20; step++) {
    if (!url.startsWith(`${issuer}/`)) return url;
    const headers = { cookie: [...cookies.values()].join('; '), accept: 'text/html' };
    const response = await fetch(url, { method: body ? 'POST' : 'GET', body, headers, redirect: 'manual' });
    for (const cookie of response.headers.getSetCookie()) cookies.set(cookie.split('=')[0], cookie.split(';')[0]);
    const page = await response.text();
    const link = response.headers.get('location') ?? (!name && /href="([^"]*\/abort)"/.exec(page)?.[1]);
    const action = /<form[^>]* action="([^"]*)"/.exec(page)?.[1];
    const fields = [...page.matchAll(/type="hidden" name="(\w+)" value="([^"]*)"/g)].map((match) => match.slice(1));
    if (!link && (!action || page.includes('interrupted'))) return undefined;
    body = link ? undefined : new URLSearchParams([...fields, ['login', name], ['password', 'any']]);
    url = new URL(link || action, url).href;
  }
  throw new Error(`The provider's pages did not end; the last was ${url}`);
}
