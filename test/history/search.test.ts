import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { HOME, kafka, literal, prefixed, startGrantline } from '../support/grantline.js';
import { acl, aclsOf, add, binding, bindingsOf, read, readAll, remove, V1 } from './rules.js';

const CONNECT = { clusters: { 'kafka-cluster': 'cluster-1', 'connect-cluster': 'c/1' } };
const NO_RIGHTS = { readAcls: false, changeAcls: false, readBindings: false, changeBindings: false };

const users = {};
let grantline = null;
let admin = null;

beforeAll(async () => {
  grantline = await startGrantline();
  admin = grantline.admin;
  for (const name of ['ann', 'owner', 'auditor']) users[name] = await grantline.user(name, [`${name}s`]);
  await admin
    .post('/security/1.0/registry/clusters')
    .send([{ clusterName: 'home', scope: HOME }])
    .expect(204);
  await add(admin, {
    acls: [
      acl('orders'),
      acl('ord', { patternType: 'PREFIXED', principal: 'User:Bob', operation: 'Write' }),
      acl('*', { principal: 'User:eve', permission: 'DENY', host: '10.0.0.1' }),
      acl('orders', { resourceType: 'Group' }),
      acl('orders', { scope: kafka('other') }),
    ],
    bindings: [
      binding('orders'),
      binding('shared', { principal: 'Group:anns' }),
      binding('own.a', { principal: 'User:bob' }),
      binding('', { principal: 'User:owner', role: 'ResourceOwner', pattern: prefixed('Topic', 'own.') }),
      binding('', { scope: CONNECT, pattern: literal('Connector', 'sink') }),
      { scope: HOME, principal: 'User:auditor', role: 'SecurityAdmin' },
    ],
  });
});
afterAll(() => grantline.stop());

describe('searching ACLs', () => {
  const home = { scope: 'kafka-cluster=cluster-1' };

  it.each([
    [{}, ['ord', 'orders', 'orders', '*']],
    [{ principal: 'User:Bob' }, ['ord']],
    [{ resourceType: 'topic', resourceName: 'orders' }, ['orders']],
    [{ resourceType: 'Topic', resourceName: 'orders', patternType: 'MATCH' }, ['ord', 'orders', '*']],
    [{ patternType: 'prefixed' }, ['ord']],
    [{ operation: 'WRITE' }, ['ord']],
    [{ permission: 'deny' }, ['*']],
    [{ host: '10.0.0.1' }, ['*']],
    [{ q: ' bob  ORD ' }, ['ord']],
    [{ q: '.*' }, []],
  ])('by %j', async (query, names) => {
    const { data, total } = await read(admin, 'acls', { ...home, ...query });
    expect(data.map((item) => item.acl.name)).toEqual(names);
    expect(total).toBe(names.length);
  });

  it('covers the clusters that the caller may read, and says whether it may remove', async () => {
    const removable = async (client) => (await readAll(client, 'acls')).map((item) => item.canRemove);
    expect(await removable(admin)).toEqual(Array(5).fill(true));
    expect(await removable(users.auditor)).toEqual(Array(4).fill(false));
    expect(await read(users.ann, 'acls')).toEqual({ data: [], total: 0, next: null });
    await users.auditor.get(`${V1}/acls?scope=kafka-cluster=other`).expect(403);
    await admin.get(`${V1}/acls?cursor=abcd`).expect(400);
  });

  it('pages in order whatever the order of writing, and skips nothing when rules go between pages', async () => {
    const names = Array.from({ length: 300 }, (_, n) => `t${(n * 7919) % 300}`);
    const acls = names.map((name) => acl(name, { scope: kafka('paged') }));
    const query = { scope: 'kafka-cluster=paged' };
    await add(admin, { acls });
    for (const limit of [7, 100, 299, 300]) {
      expect((await aclsOf(admin, { ...query, limit })).map(({ name }) => name)).toEqual(names.toSorted());
    }
    const first = await read(admin, 'acls', { ...query, limit: 10 });
    await remove(admin, { acls: first.data.map((item) => item.acl) });
    const second = await read(admin, 'acls', { ...query, limit: 1, cursor: first.next });
    expect([second.total, second.data[0].acl.name]).toEqual([290, names.toSorted()[10]]);
    await remove(admin, { acls });
  });
});

describe('searching role bindings', () => {
  const label = ({ pattern, role }) => pattern?.name ?? role;

  it.each([
    [{ limit: 1 }, ['shared', 'orders', 'SecurityAdmin', 'own.a', 'own.', 'sink']],
    [{ scope: 'kafka-cluster=cluster-1/connect-cluster=c%2F1' }, ['sink']],
    [{ clusterName: 'home', principal: 'User:ann' }, ['orders']],
    [{ role: 'ResourceOwner' }, ['own.']],
    [{ resourceType: 'Topic', resourceName: 'own.a' }, ['own.a']],
    [{ resourceType: 'Topic', resourceName: 'own.a', patternType: 'MATCH' }, ['SecurityAdmin', 'own.a', 'own.']],
    [{ q: 'developerread group:' }, ['shared']],
  ])('by %j', async (query, labels) => {
    expect((await bindingsOf(admin, query)).map(label)).toEqual(labels);
  });

  it('shows each caller its part, and what of it the caller may remove', async () => {
    const seen = async (client) => {
      const { data, total } = await read(client, 'role-bindings');
      expect(total).toBe(data.length);
      return Object.fromEntries(data.map((item) => [label(item.binding), item.canRemove]));
    };
    expect(await seen(users.ann)).toEqual({ shared: false, orders: false, sink: false });
    expect(await seen(users.owner)).toEqual({ 'own.': true, 'own.a': true });
    expect(Object.values(await seen(users.auditor))).toEqual(Array(5).fill(false));
  });
});

describe('listing scopes', () => {
  it('gives an admin every scope, the home cluster first, under IDs that a search takes', async () => {
    const scopes = await readAll(admin, 'scopes', { limit: 1 });
    expect(
      scopes.map(({ scope, isHome, rights }) => [scope, isHome, rights.changeAcls, rights.changeBindings]),
    ).toEqual([
      [HOME, true, true, true],
      [CONNECT, false, false, true],
      [kafka('other'), false, true, true],
    ]);
    expect(await bindingsOf(admin, { scope: scopes[1].id })).toHaveLength(1);
  });

  it('tells others what they may do, and hides the scopes in which they have no part', async () => {
    const home = { id: 'kafka-cluster=cluster-1', scope: HOME, clusterName: 'home', isHome: true };
    expect(await readAll(users.owner, 'scopes')).toEqual([
      { ...home, rights: NO_RIGHTS, ownedPatterns: [prefixed('Topic', 'own.')] },
    ]);
    expect(await readAll(users.ann, 'scopes')).toMatchObject([
      { ...home, ownedPatterns: [] },
      { scope: CONNECT, rights: NO_RIGHTS },
    ]);
    expect((await readAll(users.auditor, 'scopes'))[0].rights).toEqual({
      ...NO_RIGHTS,
      readAcls: true,
      readBindings: true,
    });
  });
});
