import { describe, expect, it, vi } from 'vitest';
import { unavailable } from '../../src/model/errors.js';
import { elapse } from '../support/clock.js';
import { eventually } from '../support/real.js';
import { oauthError, scriptedProvider } from '../support/scripted-provider.js';
import { AUTHENTICATE, byDeviceFlow, EXTEND, ME, meOf, started, warningsOf, withToken } from './support.js';

/** `claimed` gives what the last admission was told of the groups. */
async function setUp(settingsFor = (_) => ({})) {
  const provider = await scriptedProvider();
  const node = await started({ ...provider.settings, ...settingsFor(provider) });
  const admit = vi.spyOn(node.server.context.accounts, 'admit');
  return {
    provider,
    node,
    admit,
    claimed: () => admit.mock.lastCall[0].origin.claim,
    groupsOf: async (token) => (await meOf(token, node)).groups,
    refresh: ({ refresh_token }) => node.anonymous.post(EXTEND).send({ refresh_token }),
  };
}
const withScope = () => ({ 'oidc.idp.groups.claim.scope': 'groups' });
const withUserInfo = ({ issuer }) => ({ 'oauthbearer.userinfo.endpoint.url': `${issuer}/userinfo` });
const saying = (groups) => () => ({ body: { sub: 'ann', groups } });

describe('the groups claim', () => {
  it.each([
    ['realm_access.roles', { realm_access: { roles: ['a'] } }],
    ['https://example.com/groups', { 'https://example.com/groups': ['a'] }],
    ['x.y', { 'x.y': ['a'], x: { y: ['b'] } }],
    ['resource_access.app.example.com.roles', { resource_access: { 'app.example.com': { roles: 'a' } } }],
  ])('is found as %s', async (name, claims) => {
    const { provider, groupsOf } = await setUp(() => ({ 'oauthbearer.groups.claim.name': name }));
    expect(await groupsOf(provider.sign(claims))).toEqual(['Group:a']);
  });

  it("is complete when empty, unknown when absent, and never the word of Grantline's own token", async () => {
    const { provider, node, claimed, groupsOf } = await setUp();
    const iat = Math.floor(Date.now() / 1000) - 5;
    for (const [groups, isComplete] of [
      [[], true],
      [undefined, false],
      [null, false],
      [['a'], true],
    ]) {
      await groupsOf(provider.sign({ groups, iat }));
      expect(claimed()).toEqual({ issuer: provider.issuer, issuedAt: iat * 1000, isComplete });
    }
    const { body } = await withToken(node, provider.sign({ groups: ['a'] }))
      .get(AUTHENTICATE)
      .expect(200);
    expect(await groupsOf(body.auth_token)).toEqual(['Group:a']);
    expect(claimed()).toBeUndefined();
  });

  it('is a source of its own where bearer tokens and ID tokens use different ones', async () => {
    const { provider, node, claimed, groupsOf } = await setUp(() => ({ 'oauthbearer.groups.claim.name': 'roles' }));
    await byDeviceFlow(node).expect(200);
    expect(claimed().issuer).toBe(provider.issuer);
    await groupsOf(provider.sign({ roles: [] }));
    expect(claimed().issuer).toBe(`${provider.issuer}#roles`);
  });

  it('is admitted again after a failure to store it, and then no more', async () => {
    const { provider, node, admit, groupsOf } = await setUp();
    const token = provider.sign({ groups: ['a'] });
    admit.mockRejectedValueOnce(unavailable('The store is away'));
    await withToken(node, token).get(ME).expect(503);
    await groupsOf(token);
    await groupsOf(token);
    expect(admit).toHaveBeenCalledTimes(2);
  });

  it.each([
    ['once where nothing speaks of groups', {}, [undefined]],
    ['once a minute where it is configured', { 'oauthbearer.groups.claim.name': 'roles' }, [undefined, 1]],
  ])('is logged as absent %s', async (_, settings, skipped) => {
    const { provider, node, groupsOf } = await setUp(() => settings);
    await groupsOf(provider.sign({ jti: '1' }));
    await groupsOf(provider.sign({ jti: '2' }));
    elapse(61_000);
    await groupsOf(provider.sign({ jti: '3' }));
    expect(warningsOf(node, /sent no claim/).map((line) => line.skipped)).toEqual(skipped);
  });
});

describe('UserInfo', () => {
  it('gives the groups that an ID token lacks, at a sign-in and at each refresh', async () => {
    const { provider, node, claimed, groupsOf, refresh } = await setUp(withScope);
    provider.routes['/userinfo'] = saying(['a']);
    const { body } = await byDeviceFlow(node).expect(200);
    expect(claimed().isComplete).toBe(true);
    expect(await groupsOf(body.auth_token)).toEqual(['Group:a']);
    provider.routes['/userinfo'] = () => ({ body: provider.sign({ groups: ['signed'] }) });
    expect(await groupsOf((await refresh(body).expect(200)).body.auth_token)).toEqual(['Group:signed']);
    provider.claims = { groups: [] };
    expect(await groupsOf((await refresh(body).expect(200)).body.auth_token)).toEqual([]);
    expect(provider.sentTo('/userinfo').map(({ headers }) => headers.authorization)).toEqual(
      Array(2).fill('Bearer access-token'),
    );
  });

  it.each([
    ['gives the groups anew if it gave them before', {}, ['Group:b']],
    ["leaves an ID token's groups alone", { groups: ['own'] }, ['Group:own']],
  ])('after a refresh without an ID token, %s', async (_, claims, groups) => {
    const { provider, node, groupsOf, refresh } = await setUp();
    provider.claims = claims;
    provider.routes['/userinfo'] = saying(['a']);
    const { body } = await byDeviceFlow(node).expect(200);
    provider.routes['/userinfo'] = saying(['b']);
    provider.routes['/token'] = () => ({ body: { ...provider.usual['/token']().body, id_token: undefined } });
    expect(await groupsOf((await refresh(body).expect(200)).body.auth_token)).toEqual(groups);
  });

  it('refuses the sign-in when it fails, and does not cost the session its refresh token', async () => {
    const { provider, node, admit, refresh } = await setUp(withScope);
    const { body } = await byDeviceFlow(node).expect(200);
    admit.mockClear();
    for (const answer of [
      { status: 500 },
      oauthError('invalid_token', 'No', 401),
      { status: 302, headers: { location: `${provider.issuer}/keys` } },
      { body: '<html>' },
      { body: { sub: 'bob', groups: [] } },
      { body: { groups: [] } },
    ]) {
      provider.routes['/userinfo'] = () => answer;
      await byDeviceFlow(node).expect(503, /UserInfo/);
    }
    await refresh(body).expect(503, /UserInfo/);
    expect(admit).not.toHaveBeenCalled();
    expect(warningsOf(node, /UserInfo failed: it answered HTTP status 500/)).toHaveLength(1);
    provider.routes['/userinfo'] = saying([]);
    const grants = provider.sentTo('/token').length;
    await refresh(body).expect(200);
    expect(provider.sentTo('/token').at(-1).form.refresh_token).toBe(`refresh-token-${grants}`);
  });

  it('may fail where nothing speaks of groups, until the provider has sent some', async () => {
    const { provider, node, claimed } = await setUp();
    provider.routes['/userinfo'] = () => ({ status: 500 });
    await byDeviceFlow(node).expect(200);
    expect(claimed().isComplete).toBe(false);
    provider.claims = { groups: ['a'] };
    await byDeviceFlow(node).expect(200);
    provider.claims = {};
    await byDeviceFlow(node).expect(503);
  });

  it('is not asked about a bearer token without its setting', async () => {
    const { provider, groupsOf } = await setUp();
    await groupsOf(provider.sign({}));
    expect(provider.sentTo('/userinfo')).toEqual([]);
  });

  it('is asked once about a bearer token, and again after five minutes', async () => {
    const { provider, groupsOf } = await setUp(withUserInfo);
    provider.routes['/userinfo'] = saying(['a']);
    const token = provider.sign({ sub: 'ann@example.com', uid: 'ann' });
    expect(await Promise.all([1, 2, 3].map(() => groupsOf(token)))).toEqual(Array(3).fill(['Group:a']));
    provider.routes['/userinfo'] = saying(['b']);
    elapse(301_000);
    expect([await groupsOf(token), await groupsOf(token)]).toEqual(Array(2).fill(['Group:b']));
    expect(provider.sentTo('/userinfo')).toHaveLength(2);
  });

  it('refuses a bearer token while it fails or refuses, except a service, whose groups are unknown', async () => {
    const { provider, node, claimed, groupsOf } = await setUp(withUserInfo);
    const token = provider.sign({ sub: 'robot', client_id: 'robot' });
    provider.routes['/userinfo'] = () => ({ status: 502 });
    for (const _ of [1, 2]) await withToken(node, token).get(ME).expect(503);
    expect(provider.sentTo('/userinfo')).toHaveLength(1);
    provider.routes['/userinfo'] = () => ({
      status: 403,
      headers: { 'www-authenticate': 'Bearer error="insufficient_scope"' },
    });
    elapse(5001);
    expect(await groupsOf(token)).toEqual([]);
    expect(claimed().isComplete).toBe(false);
    expect(warningsOf(node, /insufficient_scope/)).toHaveLength(1);
    await withToken(node, provider.sign({ client_id: 'robot' }))
      .get(ME)
      .expect(401, /insufficient_scope/);
  });

  it('has at most 50 requests about bearer tokens under way', async () => {
    const { provider, node, groupsOf } = await setUp(withUserInfo);
    let release = null;
    const held = new Promise((resolve) => {
      release = resolve;
    });
    provider.routes['/userinfo'] = () => held.then(saying([]));
    const waiting = Array.from({ length: 50 }, (_, n) => groupsOf(provider.sign({ jti: `${n}` })));
    await eventually(() => expect(provider.sentTo('/userinfo')).toHaveLength(50));
    await withToken(node, provider.sign({})).get(ME).expect(503);
    release();
    await Promise.all(waiting);
    expect(await groupsOf(provider.sign({}))).toEqual([]);
  });
});
