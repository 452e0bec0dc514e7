import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { HOME, kafka, prefixed, startGrantline } from '../support/grantline.js';
import { acl, add, binding, read, readAll, remove, V1 } from './rules.js';

describe('the history', () => {
  const users = {};
  const at = {};
  let grantline = null;
  let admin = null;
  const revisions = async (client, query = {}) =>
    (await readAll(client, 'history', query)).map((entry) => entry.revision);
  const editsOf = async (client, revision) => (await read(client, `history/${revision}`)).edits;
  const latest = () => grantline.server.context.live.revision;

  beforeAll(async () => {
    grantline = await startGrantline();
    admin = grantline.admin;
    users.ann = await grantline.user('ann', ['pay']);
    at.ann = latest();
    users.owner = await grantline.user('owner');
    await grantline.bind('User:owner', 'ResourceOwner', [prefixed('Topic', 'own.')]);
    at.mixed = await add(admin, {
      acls: [acl('ord', { patternType: 'PREFIXED' })],
      bindings: [binding('own.a', { principal: 'User:bob' }), binding('orders', { principal: 'Group:pay' })],
    });
    at.byOwner = await remove(users.owner, { bindings: [binding('own.a', { principal: 'User:bob' })] });
    at.elsewhere = await add(admin, { acls: [acl('orders', { scope: kafka('a/b=c') })] });
    at.operator = await add(admin, { bindings: [{ scope: HOME, principal: 'User:op', role: 'Operator' }] });
    const many = Array.from({ length: 1700 }, (_, n) => acl(`bulk-${n}`, { principal: `User:bulk-${n % 600}` }));
    at.bulk = await add(admin, { acls: many });
  });
  afterAll(() => grantline.stop());

  it('says who changed what and when', async () => {
    const entry = await read(admin, `history/${at.byOwner}`);
    expect(entry).toEqual({
      revision: at.byOwner,
      time: expect.stringMatching(/Z$/),
      actor: 'User:owner',
      action: 'ChangeRules',
      revertible: true,
      edits: [{ kind: 'binding', change: 'removed', binding: binding('own.a', { principal: 'User:bob' }) }],
      next: null,
    });
    expect(Date.now() - Date.parse(entry.time)).toBeLessThan(300_000);
  });

  it('pages through every change, newest first', async () => {
    expect(await revisions(admin, { limit: 3 })).toEqual(Array.from({ length: latest() }, (_, n) => latest() - n));
  });

  it('pages through the edits of a large change, from where the list left off', async () => {
    const [entry] = (await read(admin, 'history', { limit: 1 })).data;
    expect(entry.edits).toHaveLength(20);
    const more = await read(admin, `history/${at.bulk}`, { cursor: entry.next, limit: 1 });
    expect(more.edits[0].acl.name).toBe('bulk-20');
    const edits = await readAll(admin, `history/${at.bulk}`, { limit: 700 }, 'edits');
    expect(edits.map((edit) => edit.acl.name)).toEqual(Array.from({ length: 1700 }, (_, n) => `bulk-${n}`));
  });

  it('finds the few matching edits of a large change', async () => {
    const { data } = await read(admin, 'history', { principal: 'User:bulk-7' });
    expect(data.map((entry) => entry.edits.map((edit) => edit.acl.name))).toEqual([
      ['bulk-7', 'bulk-607', 'bulk-1207'],
    ]);
    expect(await revisions(admin, { resourceName: 'bulk-0' })).toEqual([at.bulk]);
  });

  it('filters by principal, resource, scope and actor', async () => {
    const orders = { resourceType: 'TOPIC', resourceName: 'orders' };
    expect(await revisions(admin, { principal: 'User:ann' })).toEqual([at.elsewhere, at.mixed, at.ann]);
    expect(await revisions(admin, { principal: 'Group:pay' })).toEqual([at.mixed, at.ann]);
    expect(await revisions(admin, orders)).toEqual([at.elsewhere, at.mixed]);
    expect(await revisions(admin, { ...orders, patternType: 'match' })).toEqual([at.operator, at.elsewhere, at.mixed]);
    expect(await revisions(admin, { scope: 'kafka-cluster=a%2Fb%3Dc' })).toEqual([at.elsewhere]);
    expect(await revisions(admin, { actor: 'User:owner' })).toEqual([at.byOwner]);
  });

  it('shows a user only itself and its own bindings, and an owner those inside its patterns', async () => {
    expect(await revisions(users.ann)).toEqual([at.mixed, at.ann]);
    expect((await editsOf(users.ann, at.mixed)).map((edit) => edit.binding.principal)).toEqual(['Group:pay']);
    expect((await editsOf(users.owner, at.mixed)).map((edit) => edit.binding.principal)).toEqual(['User:bob']);
    await users.ann.get(`${V1}/history/${at.elsewhere}`).expect(404);
  });

  it('goes by the rights of now, not of then', async () => {
    await remove(admin, {
      bindings: [binding('', { principal: 'User:owner', role: 'ResourceOwner', pattern: prefixed('Topic', 'own.') })],
    });
    expect(await revisions(users.owner, { actor: 'User:owner' })).toEqual([]);
  });

  it('never shows a password hash or a key', async () => {
    const entries = await readAll(admin, 'history');
    const secretive = entries.filter(({ edits }) => ['user', 'signingKey'].includes(edits[0].kind));
    expect(new Set(secretive.map((entry) => entry.revertible))).toEqual(new Set([false]));
    expect(JSON.stringify(entries)).not.toMatch(/secret|credentialId|scrypt|PRIVATE/);
  });

  it.each([
    ['history?principal=ann', 400, 'User:<name>'],
    ['history?resourceType=Topik', 400, 'is no resource type'],
    ['history?scope=cluster-1', 400, 'kafka-cluster=K'],
    ['history?scope=kafka-cluster=%25', 400, 'kafka-cluster=K'],
    ['history?scope=kafka-cluster=a&clusterName=b', 400, 'not both'],
    ['history?cursor=abc', 400, 'cursor'],
    ['history?principle=User:ann', 400, 'principle'],
    ['history/one', 400, 'revision'],
    ['history/0', 404, 'no revision 0'],
    ['history/999999999999999', 404, 'no revision'],
  ])('refuses %s', async (path, status, message) => {
    expect((await admin.get(`${V1}/${path}`).expect(status)).body.message).toContain(message);
  });
});
