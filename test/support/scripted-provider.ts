import { generateKeyPairSync } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { createServer as createTlsServer } from 'node:https';
import { text } from 'node:stream/consumers';
import jwt from 'jsonwebtoken';
import { onTestFinished } from 'vitest';

const { privateKey, publicKey } = generateKeyPairSync('rsa', { modulusLength: 2048 });

export const oauthError = (error, error_description = undefined, status = 400) => ({
  status,
  body: { error, error_description },
});

/**
 * An OpenID provider on loopback that answers as a test tells it to, and stops with that test. It approves every device
 * flow at once, for a user with `claims`. `routes` maps each path to a function from `{ form, headers }` to
 * `{ status, headers, body }`, `usual` has the ones that it began with, and `requests` collects what it was sent.
 */
export async function scriptedProvider({ host = '127.0.0.1', tls = undefined } = {}) {
  const server = (tls ? createTlsServer(tls) : createServer()).listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  const { port } = server.address();
  const issuer = `${tls ? 'https' : 'http'}://${host}:${port}`;
  const sign = (claims) =>
    jwt.sign({ iss: issuer, aud: 'api', sub: 'ann', ...claims }, privateKey, {
      algorithm: 'RS256',
      keyid: 'one',
      expiresIn: 7200,
    });
  let grants = 0;
  const usual = {
    '/.well-known/openid-configuration': () => ({
      body: {
        issuer,
        jwks_uri: `${issuer}/keys`,
        authorization_endpoint: `${issuer}/auth`,
        token_endpoint: `${issuer}/token`,
        userinfo_endpoint: `${issuer}/userinfo`,
        ...self.metadata,
      },
    }),
    '/keys': () => ({ body: { keys: [{ ...publicKey.export({ format: 'jwk' }), kid: 'one' }] } }),
    '/device': () => ({
      body: { device_code: 'device-code', user_code: 'ABCD', verification_uri: `${issuer}/verify`, expires_in: 600 },
    }),
    '/token': () => ({
      body: {
        token_type: 'Bearer',
        access_token: 'access-token',
        refresh_token: `refresh-token-${++grants}`,
        id_token: sign({ aud: 'grantline', ...self.claims }),
      },
    }),
    '/userinfo': () => ({ body: { sub: 'ann' } }),
  };
  const self = {
    issuer,
    port,
    sign,
    usual,
    routes: { ...usual },
    claims: {},
    metadata: {},
    requests: [],
    sentTo: (path) => self.requests.filter((request) => request.path === path),
    settings: {
      'sso.mode': 'oidc',
      'oidc.idp.issuer': issuer,
      'oidc.idp.client.id': 'grantline',
      'oidc.idp.client.secret': 'hush',
      'oidc.idp.device.authorization.endpoint.uri': `${issuer}/device`,
      'oauthbearer.jwks.endpoint.url': `${issuer}/keys`,
      'oauthbearer.expected.issuer': issuer,
      'oauthbearer.expected.audience': 'api',
    },
  };
  server.on('request', async (request, response) => {
    const sent = {
      path: request.url,
      headers: request.headers,
      form: Object.fromEntries(new URLSearchParams(await text(request))),
    };
    self.requests.push(sent);
    const { status = 200, headers, body = '' } = (await self.routes[sent.path]?.(sent)) ?? { status: 404 };
    response.writeHead(status, { 'content-type': 'application/json', ...headers });
    response.end(typeof body === 'string' ? body : JSON.stringify(body));
  });
  return self;
}
