import { readFileSync } from 'node:fs';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { openWindow, poll } from '../console/support.js';
import { obtainBrowser } from '../support/browser.js';
import { literal, PASSWORD, startGrantline } from '../support/grantline.js';
import { obtainKeycloak } from '../support/keycloak.js';
import { ROOT } from '../support/process.js';
import { eventually, freePort } from '../support/real.js';
import {
  checkDeviceFlow,
  claimsOf,
  EXTEND,
  ME,
  meOf,
  saved,
  startDeviceFlow,
  started,
  warningsOf,
  withToken,
} from './support.js';

const distribution = await obtainKeycloak();
const browser = await obtainBrowser();
afterAll(() => browser?.close());

const SECRET = 'the secret+of/a:client';
const own = `http://127.0.0.1:${await freePort()}`;

// Only the hosts and the secret's path differ from what the manual prints.
const [, recipe] = /^## Keycloak$(.*?)^## /ms.exec(readFileSync(`${ROOT}docs/single-sign-on.md`, 'utf8'));
const blocksOf = (language) =>
  [...recipe.matchAll(new RegExp(`^\`\`\`${language}\n(.*?)^\`\`\``, 'gms'))].map(([, block]) =>
    block
      .replaceAll('https://grantline.example.com:8090', own)
      .replaceAll('/etc/grantline/client-secret', saved(SECRET)),
  );
const [client, audienceMapper] = blocksOf('json').map((block) => JSON.parse(block));
const [groupsMapper] = client.protocolMappers;

const groupsMapperWith = (config) => ({ ...groupsMapper, config: { ...groupsMapper.config, ...config } });
const ONLY_IN_USERINFO = { 'id.token.claim': 'false', 'access.token.claim': 'false', 'userinfo.token.claim': 'true' };
const clientWith = (clientId, ...protocolMappers) => ({
  ...client,
  clientId,
  secret: SECRET,
  directAccessGrantsEnabled: true,
  serviceAccountsEnabled: true,
  protocolMappers,
});
const user = (username, groups, realmRoles = ['default-roles-acme']) => ({
  id: username,
  username,
  groups,
  realmRoles,
  enabled: true,
  email: `${username}@example.com`,
  firstName: username,
  lastName: 'Example',
  credentials: [{ type: 'password', value: PASSWORD }],
});

const REALM = {
  realm: 'acme',
  enabled: true,
  groups: ['platform', 'payments', 'contractors'].map((name) => ({ id: name, name })),
  roles: { realm: [{ name: 'auditor' }] },
  users: [
    user('ann', ['payments'], ['default-roles-acme', 'auditor']),
    user('boss', ['platform']),
    user('cy', ['payments', 'contractors']),
    user('loner', []),
    user('online', ['payments'], []),
  ],
  clients: [
    { ...client, secret: SECRET },
    clientWith('deployer', groupsMapper, audienceMapper),
    clientWith('wiki', groupsMapper),
    clientWith('thin', groupsMapperWith(ONLY_IN_USERINFO), audienceMapper),
    clientWith('paths', groupsMapperWith({ 'full.path': 'true' }), audienceMapper),
  ],
};

describe.skipIf(!distribution || !browser)("Keycloak, set up by the manual's recipe", () => {
  let [keycloak, grantline, file] = [null, null, ''];
  beforeAll(async () => {
    keycloak = await distribution.start(REALM);
    file = saved(blocksOf('properties')[0].replaceAll('https://keycloak.example.com', keycloak.url));
    grantline = await startGrantline({ listeners: own }, { file });
  });
  afterAll(() => Promise.all([grantline?.stop(), keycloak?.stop()]));

  async function logIn(page, name) {
    await page.locator('#username').fill(name);
    await page.locator('#password').fill(PASSWORD);
    await page.locator('#kc-login').click();
  }

  /** The answer to the first check after the user has pressed `button`. */
  async function byDevice(name, node = grantline, button = 'Yes') {
    const flow = await startDeviceFlow(node);
    const page = await browser.newPage();
    onTestFinished(() => page.close());
    await page.goto(flow.verification_uri);
    await logIn(page, name);
    await page.getByRole('button', { name: button, exact: true }).click();
    await page.waitForURL(/device\/status/);
    return (await checkDeviceFlow(flow, node).expect(200)).body;
  }

  const accessToken = (client_id, username) =>
    keycloak.accessToken({
      grant_type: 'password',
      client_id,
      client_secret: SECRET,
      username,
      password: PASSWORD,
      scope: 'openid',
    });
  const refreshed = async ({ refresh_token }, node = grantline) =>
    (await node.anonymous.post(EXTEND).send({ refresh_token }).expect(200)).body;

  it('signs a browser in to the console', async () => {
    await grantline.bind('Group:payments', 'DeveloperRead', [literal('Topic', 'orders')]);
    const { page, go, button, paths } = await openWindow(browser, own, { otherOrigins: [keycloak.url] });
    await go('check', { principal: 'User:ann', operation: 'Read', type: 'Topic', name: 'orders' });
    await button('Use single sign-on').click();
    await logIn(page, 'ann');
    await poll(paths).toEqual(['USER ann is in GROUP payments holds ROLE DeveloperRead on TOPIC orders']);
  });

  it('signs a device in with a client that requires PKCE, and refreshes for as long as the manual says', async () => {
    const done = await byDevice('boss');
    expect(await meOf(done.auth_token, grantline)).toMatchObject({
      principal: 'User:boss',
      groups: ['Group:platform'],
    });
    await withToken(grantline, done.auth_token).get('/grantline/v1/users').expect(200);
    expect([done.expires_in, (await refreshed(done)).expires_in]).toEqual([900, 900]);
  });

  it("takes an access token with the audience, and refuses another client's", async () => {
    const me = await meOf(await accessToken('deployer', 'ann'), grantline);
    expect(me).toMatchObject({ principal: 'User:ann', groups: ['Group:payments'] });
    const { body } = await withToken(grantline, await accessToken('wiki', 'ann'))
      .get(ME)
      .expect(401);
    expect(body.message).toContain('audience "account", and oauthbearer.expected.audience is "grantline-api"');
  });

  it('has a DENY for a claimed group hold when an admin asks, until it shows the user without that group', async () => {
    await grantline.acl({ principal: 'User:*', resource_name: 'salaries' });
    await grantline.acl({ principal: 'Group:contractors', resource_name: 'salaries', permission: 'DENY' });
    await grantline.bind('Group:payments', 'DeveloperRead', [literal('Topic', 'refunds')]);
    const ask = (topic) => grantline.ask('User:cy', 'Read', 'Topic', topic);
    const done = await byDevice('cy');
    expect([await ask('salaries'), await ask('refunds')]).toEqual(['DENIED', 'DENIED']);

    // This client's token has no groups claim at all.
    await meOf(await accessToken('thin', 'cy'), grantline);
    expect(await ask('salaries')).toBe('DENIED');

    await keycloak.manage('DELETE', 'users/cy/groups/contractors');
    // Only a claim of a later second is known to be the newer one.
    await eventually(async () => {
      await refreshed(done);
      expect(await ask('salaries')).toBe('ALLOWED');
    });
  });

  it('gives realm roles as groups', async () => {
    const nested = 'realm_access.roles';
    const node = await started(
      { 'oidc.idp.groups.claim.name': nested, 'oauthbearer.groups.claim.name': nested },
      { file },
    );
    expect((await meOf(await accessToken('deployer', 'ann'), node)).groups).toContain('Group:auditor');

    const scope = (await keycloak.manage('GET', 'client-scopes')).find(({ name }) => name === 'roles');
    const mapper = scope.protocolMappers.find(({ name }) => name === 'realm roles');
    mapper.config['id.token.claim'] = 'true';
    await keycloak.manage('PUT', `client-scopes/${scope.id}/protocol-mappers/models/${mapper.id}`, mapper);
    expect((await meOf((await byDevice('ann', node)).auth_token, node)).groups).toContain('Group:auditor');
  });

  it('gives groups by UserInfo alone', async () => {
    const userInfo = `${keycloak.url}/realms/acme/protocol/openid-connect/userinfo`;
    const node = await started(
      { 'oidc.idp.client.id': 'thin', 'oauthbearer.userinfo.endpoint.url': userInfo },
      { file },
    );
    const [done, thin] = [await byDevice('ann', node), await accessToken('thin', 'ann')];
    expect(claimsOf(thin)).not.toHaveProperty('groups');
    for (const token of [done.auth_token, (await refreshed(done, node)).auth_token, thin]) {
      expect((await meOf(token, node)).groups).toEqual(['Group:payments']);
    }
    const service = await keycloak.accessToken({
      grant_type: 'client_credentials',
      client_id: 'thin',
      client_secret: SECRET,
    });
    expect(await meOf(service, node)).toMatchObject({ principal: 'User:service-account-thin', groups: [] });
  });

  it('is warned of for full group paths, and for a user without the claim', async () => {
    expect((await meOf(await accessToken('paths', 'ann'), grantline)).groups).toEqual(['Group:/payments']);
    expect(warningsOf(grantline, /"Group:\/payments".*Full group path/)).toHaveLength(1);
    const node = await started({}, { file });
    await meOf(await accessToken('deployer', 'loner'), node);
    expect(warningsOf(node, /sent no claim "groups"/)).toMatchObject([{ principal: 'User:loner' }]);
  });

  it('has its reasons passed on', async () => {
    expect(await byDevice('online')).toMatchObject({
      status: 'access_denied',
      description: expect.stringContaining('not_allowed: Offline tokens not allowed'),
    });
    expect(await byDevice('ann', grantline, 'No')).toMatchObject({ complete: false, status: 'access_denied' });
    const wrong = await started({ 'oidc.idp.client.secret': 'wrong' }, { file });
    await wrong.anonymous.post('/security/1.0/oidc/device/authenticate').expect(503, /Invalid client/);

    const scoped = await started(
      { 'oidc.idp.groups.claim.scope': 'groups', 'oidc.redirect.uri': client.redirectUris[0] },
      { file },
    );
    const { headers } = await scoped.anonymous.get('/security/1.0/oidc/authenticate').expect(302);
    const back = new URL((await fetch(headers.location, { redirect: 'manual' })).headers.get('location'));
    await scoped.anonymous
      .get(back.pathname + back.search)
      .set('Cookie', headers['set-cookie'][0].split(';')[0])
      .expect(401, /invalid_scope: Invalid scopes: openid profile groups/);
  });
});
