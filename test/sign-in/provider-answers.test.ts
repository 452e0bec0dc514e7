import { generateKeyPairSync } from 'node:crypto';
import { describe, expect, it } from 'vitest';
import { elapse, HOUR, jump } from '../support/clock.js';
import { basic } from '../support/grantline.js';
import { oauthError, scriptedProvider } from '../support/scripted-provider.js';
import { auditOf, byDeviceFlow, EXTEND, ME, meOf, startDeviceFlow, started, warningsOf, withToken } from './support.js';

const START = '/security/1.0/oidc/device/authenticate';

async function setUp(settings = {}) {
  const provider = await scriptedProvider();
  return { provider, node: await started({ ...provider.settings, ...settings }) };
}
const messageOf = async (request) => (await request).body.message;

describe("the provider's reason", () => {
  it.each([
    ['not_allowed', 'access_denied'],
    ['authorization_declined', 'access_denied'],
    ['interaction_required', 'access_denied'],
    ['invalid_grant', 'expired_token'],
  ])('ends a device flow, and is logged and audited: %s', async (code, status) => {
    const { provider, node } = await setUp();
    provider.routes['/token'] = () => oauthError(code, 'Because');
    const description = expect.stringContaining(`${code}: Because`);
    expect((await byDeviceFlow(node).expect(200)).body).toMatchObject({
      complete: false,
      status,
      error: status,
      description,
    });
    expect(warningsOf(node, /Because/)).toHaveLength(1);
    expect(JSON.stringify(await auditOf(node, { category: 'authentication' }))).toEqual(description);
  });

  it('is passed on for a request that it refuses, and logged once a minute', async () => {
    const { provider, node } = await setUp();
    provider.routes['/device'] = () => oauthError('invalid_scope', 'No scope groups');
    for (const _ of [1, 2]) await node.anonymous.post(START).expect(503, /invalid_scope: No scope groups/);
    expect(warningsOf(node, /No scope groups/)).toHaveLength(1);
  });

  it('ends a session only when it is about the user, and comes as one short line without secrets', async () => {
    const { provider, node } = await setUp();
    const { refresh_token } = (await byDeviceFlow(node).expect(200)).body;
    const refresh = () => node.anonymous.post(EXTEND).send({ refresh_token });
    provider.routes['/token'] = () => oauthError('server_error', 'Disk full', 500);
    await refresh().expect(503, /server_error: Disk full/);
    provider.routes['/token'] = () => ({ status: 429 });
    await refresh().expect(503, /HTTP status 429/);
    provider.routes['/token'] = ({ form }) =>
      oauthError('invalid_grant', `Bad\r\n\u001b\u202e${form.refresh_token} hush ${'x'.repeat(9000)}`);
    const message = await messageOf(refresh().expect(401));
    expect(message).toContain('(invalid_grant: Bad [hidden] [hidden] xxx');
    expect(message.length).toBeLessThan(600);
    expect(JSON.stringify(node.logs)).not.toMatch(/refresh-token|hush/);
  });
});

describe('another issuer or audience', () => {
  it('is named for a discovery document and an ID token', async () => {
    const { provider, node } = await setUp();
    const other = `${provider.issuer}/other`;
    const issuers = `calls itself "${other}", and oidc.idp.issuer is "${provider.issuer}`;
    provider.metadata = { issuer: other };
    expect(await messageOf(node.anonymous.post(START).expect(503))).toContain(issuers);
    provider.metadata = {};
    provider.claims = { iss: other };
    expect(await messageOf(byDeviceFlow(node).expect(503))).toContain(issuers);
    provider.claims = { aud: 'wiki' };
    expect(await messageOf(byDeviceFlow(node).expect(503))).toContain(
      'audience "wiki", and oidc.idp.client.id is "grantline"',
    );
    expect(node.logs.filter(({ err }) => /calls itself|audience/.test(err?.message))).toHaveLength(3);
  });

  it('is named for a bearer token', async () => {
    const { provider, node } = await setUp();
    const refusalOf = (claims) => messageOf(withToken(node, provider.sign(claims)).get(ME).expect(401));
    expect(await refusalOf({ iss: 'other' })).toContain(
      `"other", and oauthbearer.expected.issuer is "${provider.issuer}"`,
    );
    expect(provider.requests).toEqual([]);
    expect(await refusalOf({ aud: ['a', 'b'] })).toContain('["a","b"], and oauthbearer.expected.audience is "api"');
    expect(await refusalOf({ aud: undefined })).toContain('audience nothing');
    expect(warningsOf(node, /bearer token was refused/)).toHaveLength(2);
  });

  it("is warned of when it is Keycloak's account", async () => {
    const { node } = await setUp({ 'oauthbearer.expected.audience': 'api,account' });
    expect(warningsOf(node, /"account".*every client/)).toHaveLength(1);
  });
});

describe('the client secret', () => {
  const methodOf = ({ headers, form }) =>
    (headers.authorization === basic('grantline', 'hush') && 'basic') || (form.client_secret === 'hush' && 'post');
  async function registeredFor(method, offered, settings = {}) {
    const { provider, node } = await setUp(settings);
    provider.metadata = { token_endpoint_auth_methods_supported: offered?.map((name) => `client_secret_${name}`) };
    const refusal = {
      ...oauthError('invalid_client', 'Wrong method', 401),
      headers: { 'www-authenticate': 'Basic realm="id"' },
    };
    for (const path of ['/device', '/token']) {
      provider.routes[path] = (sent) => (methodOf(sent) === method ? provider.usual[path]() : refusal);
    }
    return { node, tried: () => provider.requests.map(methodOf).filter(Boolean) };
  }

  it.each([
    ['post', ['basic', 'post'], ['post', 'post']],
    ['basic', ['basic', 'post'], ['post', 'basic', 'basic']],
    ['basic', undefined, ['basic', 'basic']],
    ['post', undefined, ['basic', 'post', 'post']],
  ])('goes by %s where the client is registered so, and discovery offers %s', async (method, offered, expected) => {
    const { node, tried } = await registeredFor(method, offered);
    await byDeviceFlow(node).expect(200, /"complete":true/);
    expect(tried()).toEqual(expected);
  });

  it('goes only by the method that is set', async () => {
    const { node, tried } = await registeredFor('post', ['basic', 'post'], {
      'oidc.idp.client.authentication.method': 'client_secret_basic',
    });
    await node.anonymous.post(START).expect(503, /invalid_client: Wrong method/);
    expect(tried()).toEqual(['basic']);
  });
});

it("Google's verification_url is taken for verification_uri", async () => {
  const { provider, node } = await setUp();
  const { verification_uri, ...rest } = provider.usual['/device']().body;
  provider.routes['/device'] = () => ({ body: { ...rest, verification_url: verification_uri } });
  expect((await startDeviceFlow(node)).verification_uri).toBe(`${verification_uri}?user_code=ABCD`);
});

describe('a key set', () => {
  it('counts without the keys that cannot be used', async () => {
    const { provider, node } = await setUp();
    const edwards = generateKeyPairSync('ed25519').publicKey.export({ format: 'jwk' });
    const odd = [{ kty: 'EC', crv: 'BP-256', x: 'AA', y: 'AA', kid: 'curve' }, { kty: 'RSA', kid: 'bare' }, edwards];
    provider.routes['/keys'] = () => ({ body: { keys: [...odd, ...provider.usual['/keys']().body.keys] } });
    expect((await meOf(provider.sign({}), node)).principal).toBe('User:ann');
    await byDeviceFlow(node).expect(200, /"complete":true/);
    expect(warningsOf(node, /is passed over/)).toHaveLength(3);
  });

  it('ages by the time that passes, whatever the wall clock does', async () => {
    const { provider, node } = await setUp();
    const token = provider.sign({});
    await meOf(token, node);
    provider.routes['/keys'] = () => ({ status: 500 });
    jump(1.5 * HOUR);
    await meOf(token, node);
    jump(-3 * HOUR);
    elapse(HOUR);
    await withToken(node, token).get(ME).expect(503);
  });
});
