import { randomUUID } from 'node:crypto';
import { afterAll, afterEach, beforeAll, describe, expect, it, onTestFinished, vi } from 'vitest';
import { SsoSessionStore } from '../../src/store/sso-sessions.js';
import { elapse } from '../support/clock.js';
import { HOME, literal, PASSWORD, shortcutsOf, startGrantline } from '../support/grantline.js';
import { startProvider } from '../support/oidc.js';
import { obtainPostgres } from '../support/postgres.js';
import { eventually, freePort } from '../support/real.js';
import { emptyDatabase, emptyStore } from '../support/store.js';
import {
  AUTHENTICATE,
  auditOf,
  checkDeviceFlow,
  claimsOf,
  EXTEND,
  ME,
  meOf as meAt,
  saved,
  skip,
  startDeviceFlow,
  started,
  withToken,
} from './support.js';

const OIDC = '/security/1.0/oidc';
const CALLBACK = `${OIDC}/authorization-code/callback`;
const own = `http://127.0.0.1:${await freePort()}`;
const behindProxy = `https://console.example/api/metadata${CALLBACK}`;
const people = {
  ann: { groups: ['payments'] },
  admin: {},
};
const provider = await startProvider({ people, redirectUris: [own + CALLBACK, behindProxy] });
const postgres = await obtainPostgres();

let grantline = null;
beforeAll(async () => {
  grantline = await startGrantline({
    ...provider.settings,
    listeners: own,
    'cors.allowed.origins': 'https://ui.example',
  });
});
afterEach(() => {
  provider.isDown = false;
});
afterAll(async () => {
  await grantline.stop();
  provider.stop();
  await postgres?.stop();
});

const start = (node = grantline) => startDeviceFlow(node);
const check = (flow, node = grantline) => checkDeviceFlow(flow, node);
const extend = (body, node = grantline) => node.anonymous.post(EXTEND).send(body);
const meOf = (token, node = grantline) => meAt(token, node);
const featuresOf = async ({ anonymous }) =>
  Object.values((await anonymous.get('/security/1.0/features')).body.features);

async function approved(name, node = grantline) {
  const flow = await start(node);
  await provider.signIn(flow.verification_uri, name);
  return flow;
}
const signedIn = async (name, node = grantline) => (await check(await approved(name, node), node).expect(200)).body;

describe('the device flow', () => {
  it('signs in as the confluent CLI drives it, and shows nobody a secret of the provider', async () => {
    const { body } = await grantline.anonymous.get('/security/1.0/features');
    expect(body.features['oidc.login.device.1.enabled']).toBe(true);
    const flow = await start();
    expect(flow).toMatchObject({
      interval: 5,
      expires_in: 600,
      verification_uri: expect.stringContaining(flow.user_code),
    });
    expect((await check(flow).expect(200)).body).toMatchObject({ complete: false, status: 'authorization_pending' });
    await provider.signIn(flow.verification_uri, 'ann');
    const done = (await check(flow).expect(200)).body;
    expect(done).toMatchObject({ complete: true, status: 'success', expires_in: 900 });
    const claims = claimsOf(done.auth_token);
    expect(claims).toMatchObject({ sub: 'ann', groups: ['payments'], mex: claims.auth_time + 21_600 });
    expect(await meOf(done.auth_token)).toMatchObject({ principal: 'User:ann', groups: ['Group:payments'] });
    expect((await check(flow).expect(200)).body).toMatchObject({ complete: false, status: 'expired_token' });

    const events = await auditOf(grantline, { principal: 'User:ann', category: 'authentication' });
    expect(events[0].authenticationInfo.metadata.mechanism).toBe('OIDC/DEVICE');
    const rows = await grantline.server.context.database.read((sql) => sql.all('SELECT * FROM sso_sessions'));
    const decodedKey = Buffer.from(flow.key.split('.')[1], 'base64url').toString('latin1');
    const kept = JSON.stringify([rows, events, grantline.logs]);
    expect(new Set(provider.issued).size).toBe(2);
    for (const secret of provider.issued)
      expect(JSON.stringify([flow, done, claims]) + decodedKey + kept).not.toContain(secret);
    expect(kept).not.toContain(done.refresh_token);
  });

  it("gives nothing for the user code with another caller's key", async () => {
    const [flow, other] = [await approved('ann'), await start()];
    for (const key of [other.key, 'guess', `${flow.key.slice(0, -4)}AAAA`]) {
      await check({ ...flow, key }).expect(403, /Invalid key!/);
    }
    expect((await check(flow)).body.complete).toBe(true);
  });

  it('is never complete when it was refused or has expired', async () => {
    expect((await check(await approved(undefined))).body).toMatchObject({ complete: false, status: 'access_denied' });
    const flow = await start();
    skip(601);
    expect((await check(flow)).body).toMatchObject({ complete: false, status: 'expired_token' });
  });

  it('refreshes an expired token again and again, with the groups of the moment, until mex', async () => {
    people.bob = { groups: ['a'] };
    const { auth_token: access_token, refresh_token } = await signedIn('bob');
    const { mex } = claimsOf(access_token);
    people.bob.groups = ['b'];
    skip(1000);
    await extend({ access_token }).expect(401);
    const [first] = await Promise.all([1, 2, 3].map(() => extend({ access_token, refresh_token }).expect(200)));
    expect(first.body.expires_in).toBe(900);
    expect((await meOf(first.body.auth_token)).groups).toEqual(['Group:b']);
    skip(20_000);
    expect(claimsOf((await extend({ refresh_token }).expect(200)).body.auth_token)).toMatchObject({ exp: mex, mex });
    skip(601);
    await extend({ refresh_token }).expect(401);
  });

  it('refuses a refresh for a user who has left the provider, and an unknown refresh token', async () => {
    people.cy = {};
    const { refresh_token } = await signedIn('cy');
    delete people.cy;
    await extend({ refresh_token }).expect(401, /invalid_grant/);
    await extend({ refresh_token: provider.issued.at(-1) }).expect(401);
    await extend({}).expect(401);
  });

  it('extends by the access token alone until mex, with endpoints from a server.properties', async () => {
    const file = saved(`
      confluent.metadata.server.sso.mode=oidc
      confluent.oidc.idp.issuer=${provider.issuer}
      confluent.oidc.idp.jwks.endpoint.uri=${provider.issuer}/jwks
      confluent.oidc.idp.authorize.base.endpoint.uri=${provider.issuer}/auth
      confluent.oidc.idp.token.base.endpoint.uri=${provider.issuer}/token
      confluent.oidc.idp.device.authorization.endpoint.uri=${provider.issuer}/device/auth
      confluent.oidc.idp.client.id=grantline
      confluent.oidc.idp.client.secret=${provider.settings['oidc.idp.client.secret']}
      confluent.oidc.idp.sub.claim.name=email
      confluent.oidc.idp.refresh.token.enabled=false
      confluent.oidc.session.token.expiry.ms=600000
      confluent.oidc.session.max.timeout.ms=900000`);
    const node = await started({}, { file });
    Object.assign(people, { di: { email: 'di@example.org' }, ed: { email: 'di@example.org', email_verified: false } });
    await check(await approved('ed', node), node).expect(401, /not verified/);
    const done = await signedIn('di', node);
    expect(done).not.toHaveProperty('refresh_token');
    const { mex } = claimsOf(done.auth_token);
    skip(500);
    const { body } = await extend({ access_token: done.auth_token }, node).expect(200);
    expect(claimsOf(body.auth_token)).toMatchObject({ sub: 'di@example.org', exp: mex });
    const renewed = await withToken(node, body.auth_token).get(AUTHENTICATE).expect(200);
    expect(claimsOf(renewed.body.auth_token).exp).toBe(mex);
  });

  it.skipIf(!postgres)('takes each step on another node, and so does a new key', async () => {
    const store = await emptyDatabase(postgres.url);
    onTestFinished(() => store.remove());
    const [one, two] = [await started(provider.settings, { store }), await started(provider.settings, { store })];
    const { refresh_token } = (await check(await approved('ann', one), two).expect(200)).body;
    await extend({ refresh_token }, one).expect(200);
    const { auth_token } = (await extend({ refresh_token }, two).expect(200)).body;
    expect((await meOf(auth_token, one)).principal).toBe('User:ann');

    await meOf(auth_token, two);
    await one.admin.post('/grantline/v1/signing-keys:rotate').send({ revoke: true }).expect(200);
    await eventually(() => withToken(two, auth_token).get(ME).expect(401));
    await meOf((await extend({ refresh_token }, two).expect(200)).body.auth_token, one);
  });
});

describe('a browser', () => {
  const cookieOf = ({ headers }) => headers['set-cookie'][0].split(';')[0];
  const begin = (caller, node = grantline) => node.anonymous.get(`${OIDC}/authenticate`).query({ caller });
  async function visit(name, caller = undefined, node = grantline) {
    const response = await begin(caller, node).expect(302);
    const back = new URL(await provider.signIn(response.headers.location, name));
    return { cookie: cookieOf(response), back, path: CALLBACK + back.search };
  }
  const finish = ({ path, cookie }, node = grantline) => node.anonymous.get(path).set('Cookie', cookie);

  it.each([
    [undefined, `${own}/console/`],
    ['/console/#/acls', `${own}/console/#/acls`],
    ['https://ui.example/home?a=b', 'https://ui.example/home?a=b'],
  ])('is signed in with a cookie, and returns to %s', async (caller, page) => {
    const trip = await visit('ann', caller);
    const response = await finish({ ...trip, path: `${trip.path}&session_state=added` })
      .expect(302)
      .expect('Location', page);
    expect(response.headers['set-cookie'][0]).toMatch(/^auth_token=.*; HttpOnly/);
    const { body } = await grantline.anonymous.get(ME).set('Cookie', cookieOf(response)).expect(200);
    expect(body).toMatchObject({ principal: 'User:ann', groups: ['Group:payments'] });
    await finish(trip).expect(401);
  });

  it.each([
    'https://other.example/',
    '//other.example',
    '/\\other.example',
    'https://ui.example@other.example/',
    'https://ui.example.other.example/',
    'blob:https://ui.example/a',
    'javascript:void(0)',
  ])('is never sent on to %s', (caller) => begin(caller).expect(400, /caller/));

  it('finishes only a sign-in that it began itself, lately', async () => {
    const [mine, theirs] = [await visit('ann'), await visit('ann')];
    await finish({ ...theirs, cookie: mine.cookie })
      .expect(401)
      .expect('WWW-Authenticate', /^Bearer/);
    await finish({ ...theirs, cookie: 'a=b' }).expect(401);
    const swapped = mine.path.replace(/code=[^&]*/, `code=${theirs.back.searchParams.get('code')}`);
    await finish({ ...mine, path: swapped }).expect(401, /invalid_grant/);
    skip(601);
    await finish(mine).expect(401, /start again/);
  });

  it('is told of a refusal', async () => {
    await finish(await visit(undefined)).expect(401, /access_denied: End-User aborted/);
  });

  describe('with more groups than fit a cookie', () => {
    const settings = { ...provider.settings, 'oidc.redirect.uri': own + CALLBACK };
    const guids = (length) => Array.from({ length }, () => randomUUID());
    async function cookieFor(groups, node) {
      people.crowd = { groups };
      const cookie = cookieOf(await finish(await visit('crowd', undefined, node), node).expect(302));
      expect(cookie.length).toBeLessThan(4096);
      return cookie;
    }
    const get = (path, cookie, node) => node.anonymous.get(path).set('Cookie', cookie);
    const groupsOf = async (cookie, node) =>
      (await get(ME, cookie, node).expect(200)).body.groups.map((group) => group.slice('Group:'.length)).sort();

    it.each([70, 700])('has the %i of its own sign-in, after a renewal and a restart, with one read', async (count) => {
      const store = await emptyStore();
      onTestFinished(() => store.remove());
      const before = await startGrantline(settings, { store });
      const [groups, later] = [guids(count).sort(), guids(count).sort()];
      const cookie = await cookieFor(groups, before);
      const renewed = cookieOf(await get(AUTHENTICATE, cookie, before).expect(200));
      const other = await cookieFor(later, before);
      await before.stop();

      const node = await started(settings, { store });
      const reads = vi.spyOn(SsoSessionStore.prototype, 'get');
      onTestFinished(() => reads.mockRestore());
      expect([await groupsOf(renewed, node), await groupsOf(renewed, node)]).toEqual([groups, groups]);
      expect(reads).toHaveBeenCalledTimes(1);
      expect(await groupsOf(other, node)).toEqual(later);
    });

    it.skipIf(!postgres)('has them on another node, stored once for as long as any session lasts', async () => {
      const store = await emptyDatabase(postgres.url);
      onTestFinished(() => store.remove());
      const one = await started(settings, { store });
      const two = await started({ ...settings, 'oidc.session.max.timeout.ms': 60_000 }, { store });
      const groups = guids(700).sort();
      const cookie = await cookieFor(groups, one);
      await cookieFor([...groups].reverse(), two);
      skip(61);
      expect(await groupsOf(cookie, two)).toEqual(groups);
      expect(await two.server.context.database.read((sql) => sql.all('SELECT id FROM sso_sessions'))).toHaveLength(1);
    });

    it('is refused once the store has lost them', async () => {
      const node = await started(settings);
      const cookie = await cookieFor(guids(70), node);
      await node.server.context.database.write((sql) => sql.run('DELETE FROM sso_sessions'));
      await get(ME, cookie, node).expect(401, /no longer stored/);
    });
  });

  it('comes back through the proxy of oidc.redirect.uri', async () => {
    const settings = { 'oidc.redirect.uri': behindProxy, 'oidc.idp.device.authorization.endpoint.uri': undefined };
    const node = await started({ ...provider.settings, ...settings });
    const trip = await visit('ann', '/home', node);
    expect(trip.back.origin + trip.back.pathname).toBe(behindProxy);
    await finish(trip, node).expect(302).expect('Location', 'https://console.example/home');
    expect(await featuresOf(node)).toEqual([false, true]);
    await node.anonymous.post(`${OIDC}/device/authenticate`).expect(404);
  });
});

describe("the provider's own token", () => {
  it('counts with its groups, and is traded for one that lasts no longer', async () => {
    const token = await provider.robotToken();
    expect(await meOf(token)).toMatchObject({ principal: 'User:robot', groups: ['Group:robots'] });
    const short = provider.sign({ sub: 'short', groups: 'one' }, { expiresIn: 100 });
    const { body } = await withToken(grantline, short).get(AUTHENTICATE).expect(200);
    expect(claimsOf(body.auth_token)).toMatchObject({ exp: claimsOf(short).exp, groups: ['one'] });
    skip(101);
    await withToken(grantline, short).get(ME).expect(401);
  });

  it('is refused for another audience or issuer, without an expiry, and with groups that cannot be read', async () => {
    const [header, , signature] = provider.sign({ sub: 'a' }).split('.');
    for (const token of [
      await provider.robotToken('https://other.example'),
      provider.sign({ sub: 'a', iss: 'https://other.example' }),
      provider.sign({ sub: 'a' }, {}),
      provider.sign({ sub: 'a' }, { expiresIn: 60, keyid: 'two' }),
      `${header}.${provider.sign({ sub: 'b' }).split('.')[1]}.${signature}`,
      provider.sign({}),
      provider.sign({ sub: '*' }),
      provider.sign({ sub: 'a', groups: [{ name: 'a' }] }),
      provider.sign({ sub: 'a', _claim_names: { groups: 'elsewhere' } }),
    ]) {
      await withToken(grantline, token).get(ME).expect(401);
    }
  });

  it('counts while the provider is down, but only for an hour', async () => {
    const token = provider.sign({ sub: 'a' }, { expiresIn: 86_400 });
    const node = await started(provider.settings);
    await meOf(token, node);
    provider.isDown = true;
    elapse(1_800_000);
    await meOf(token, node);
    elapse(1_801_000);
    await withToken(node, token).get(ME).expect(503);
  });
});

describe('a user of the provider', () => {
  it("never has a local account's name, also not one that is made later", async () => {
    await check(await approved('admin')).expect(401, /local account/);
    await withToken(grantline, provider.sign({ sub: 'admin' }))
      .get(ME)
      .expect(401);
    people.flo = {};
    const { auth_token, refresh_token } = await signedIn('flo');
    await meOf(auth_token);
    await grantline.admin.put('/grantline/v1/users/flo').send({ password: PASSWORD }).expect(201);
    await withToken(grantline, auth_token).get(ME).expect(401);
    await extend({ refresh_token }).expect(401);
  });

  it('is granted by the claimed groups in its own requests alone', async () => {
    await grantline.bind('Group:readers', 'DeveloperRead', [literal('Topic', 'orders'), literal('Topic', 'pay')]);
    await grantline.bind('Group:readers', 'UserAdmin', undefined, HOME);
    await grantline.acl({ principal: 'Group:temps', resource_name: 'pay', permission: 'DENY' });
    const self = shortcutsOf(own, withToken(grantline, provider.sign({ sub: 'gil', groups: ['readers', 'temps'] })));
    expect(await self.ask('User:gil', 'Read', 'Topic', 'orders')).toBe('ALLOWED');
    expect(await self.ask('User:gil', 'Read', 'Topic', 'pay')).toBe('DENIED');
    await self.bind('User:other', 'Operator');
    expect(await grantline.ask('User:gil', 'Read', 'Topic', 'orders')).toBe('DENIED');
  });

  it('cannot shed its groups or its end by sanitizing', async () => {
    const { auth_token: accessToken } = await signedIn('ann');
    for (const claim of ['groups', 'mex']) {
      await grantline.admin
        .post('/security/1.0/token/sanitize')
        .send({ accessToken, sanitizeClaims: [claim] })
        .expect(400);
    }
  });
});

describe('the provider', () => {
  it('may be down at the start, gives 503 then, and is found once it is up', async () => {
    provider.isDown = true;
    const node = await started(provider.settings);
    expect(await featuresOf(node)).toEqual([true, true]);
    await node.anonymous.post(`${OIDC}/device/authenticate`).expect(503);
    await node.anonymous.get(`${OIDC}/authenticate`).expect(503);
    await withToken(node, provider.sign({ sub: 'a' }))
      .get(ME)
      .expect(503);
    provider.isDown = false;
    const { refresh_token } = await signedIn('ann', node);
    provider.isDown = true;
    await extend({ refresh_token }, node).expect(503);
    provider.isDown = false;
    await extend({ refresh_token }, node).expect(200);
  });

  it('is asked for at most 120 device flows a minute for one address', async () => {
    const node = await started(provider.settings);
    const frozen = vi.spyOn(performance, 'now').mockReturnValue(Math.ceil(performance.now()));
    onTestFinished(() => frozen.mockRestore());
    for (let count = 0; count < 120; count++) await start(node);
    await node.anonymous.post(`${OIDC}/device/authenticate`).expect(429).expect('Retry-After', '60');
  });

  it('plays no part until sso.mode says so', async () => {
    expect(await featuresOf(await started({ ...provider.settings, 'sso.mode': undefined }))).toEqual([false, false]);
  });

  it.each([
    ['oidc.idp.client.id', undefined],
    ['oidc.idp.issuer', undefined],
    ['oidc.idp.issuer', 'http://id.example'],
    ['oauthbearer.expected.issuer', undefined],
    ['oauthbearer.expected.audience', undefined],
  ])('stops the start when %s is %s', (key, value) =>
    expect(startGrantline({ ...provider.settings, [key]: value })).rejects.toThrow(key),
  );
});
