import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { kafka, literal, prefixed, startGrantline } from '../support/grantline.js';
import { acl, aclsOf, add, binding, bindingsOf, change, HOUR, inMs } from './rules.js';

describe('rules:change', () => {
  let grantline = null;
  let admin = null;
  const revision = () => grantline.server.context.live.revision;

  beforeAll(async () => {
    grantline = await startGrantline();
    admin = grantline.admin;
  });
  afterAll(() => grantline.stop());

  it('adds, updates and removes in one revision', async () => {
    const before = await add(admin, { acls: [acl('old')], bindings: [binding('kept')] });
    const { body } = await change(admin, {
      add: { acls: [acl('new'), acl('new')], bindings: [binding('kept', { expiresAt: inMs(HOUR) })] },
      remove: { acls: [acl('old'), acl('never-there')] },
    }).expect(200);
    expect(body).toEqual({ revision: before + 1, added: 1, removed: 1, updated: 1 });
    expect(await grantline.ask('User:ann', 'Read', 'Topic', 'new')).toBe('ALLOWED');
    expect(await grantline.ask('User:ann', 'Read', 'Topic', 'old')).toBe('DENIED');
  });

  it('uses no revision when there is nothing to change, and keeps a rule that is in both lists', async () => {
    const rules = { acls: [acl('both')], bindings: [binding('both')] };
    const before = await add(admin, rules);
    for (const body of [{}, { add: rules }, { add: rules, remove: rules }]) {
      await change(admin, body).expect(200, { revision: null, added: 0, removed: 0, updated: 0 });
    }
    expect(revision()).toBe(before);
  });

  it('reads enums in any spelling, and scopes by name', async () => {
    await admin
      .post('/security/1.0/registry/clusters')
      .send([{ clusterName: 'prod', scope: kafka('p') }])
      .expect(204);
    const spelt = { resourceType: 'TRANSACTIONAL_ID', patternType: 'prefixed', operation: 'WRITE', permission: 'deny' };
    await add(admin, { acls: [acl('tx', { ...spelt, scope: { clusterName: 'prod' } })] });
    expect(await aclsOf(admin, { clusterName: 'prod' })).toEqual([
      acl('tx', { scope: kafka('p'), ...prefixed('TransactionalId', 'tx'), operation: 'Write', permission: 'DENY' }),
    ]);
  });

  it('removes a binding whatever its expiry', async () => {
    await add(admin, { bindings: [binding('timed', { expiresAt: inMs(HOUR) })] });
    await change(admin, { remove: { bindings: [binding('timed', { expiresAt: inMs(-HOUR) })] } }).expect(200);
    expect(await bindingsOf(admin, { resourceName: 'timed' })).toEqual([]);
  });

  it.each([
    [{ acls: [acl('x', { operation: 'Peek' })] }, 'add.acls[0]: "Peek" is no operation'],
    [{ acls: [acl('x', { scope: { clusters: { 'kafka-cluster': 'k', 'connect-cluster': 'c' } } })] }, 'Kafka cluster'],
    [{ acls: [acl('x', { hosts: '*' })] }, 'hosts'],
    [{ bindings: [binding('x', { role: 'Nobody' })] }, 'Invalid role name'],
    [{ bindings: [binding('x', { role: 'Operator' })] }, 'takes no resource patterns'],
    [{ bindings: [binding('x', { principal: 'User:*' })] }, 'only in an ACL'],
    [{ bindings: [binding('x', { expiresAt: '2036-01-01T00:00:00' })] }, 'with a zone'],
    [{ bindings: [binding('x', { expiresAt: '2020-01-01T00:00:00Z' })] }, 'is in the past'],
  ])('changes nothing when one rule is bad: %#', async (rules, message) => {
    const before = await add(admin, { acls: [acl(`stays-${revision()}`)] });
    const { body } = await change(admin, { add: rules, remove: { acls: [acl(`stays-${before - 1}`)] } }).expect(400);
    expect(body.message).toContain(message);
    expect(revision()).toBe(before);
  });

  it('refuses when the policy has moved from ifRevision', async () => {
    const body = { add: { acls: [acl('guarded')] } };
    await change(admin, body, { ifRevision: revision() - 1 }).expect(409);
    expect((await change(admin, body, { ifRevision: revision() }).expect(200)).body.added).toBe(1);
  });

  it('refuses an owner the whole change when one rule lies outside its patterns', async () => {
    const owner = await grantline.user('owner');
    await grantline.bind('User:owner', 'ResourceOwner', [prefixed('Topic', 'own.')]);
    const before = revision();
    await change(owner, { add: { bindings: [binding('own.a'), binding('other')] } }).expect(403);
    await change(owner, { remove: { bindings: [binding('', { pattern: literal('Topic', '*') })] } }).expect(403);
    await change(owner, { add: { bindings: [binding('own.a')], acls: [acl('own.a')] } }).expect(403);
    expect(revision()).toBe(before);
  });
});
