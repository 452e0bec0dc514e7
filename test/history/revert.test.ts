import { afterAll, beforeAll, describe, expect, it, onTestFinished, vi } from 'vitest';
import { HistoryStore } from '../../src/store/history.js';
import { kafka, prefixed, startGrantline } from '../support/grantline.js';
import { eventually } from '../support/real.js';
import { acl, aclsOf, add, binding, bindingsOf, change, HOUR, inMs, read, readAll, remove, V1 } from './rules.js';

describe('revert', () => {
  let grantline = null;
  let admin = null;
  const latest = () => grantline.server.context.live.revision;
  const made = (request) => request.expect(({ ok }) => expect(ok).toBe(true)).then(latest);
  const revert = (revision, client = admin) => client.post(`${V1}/history/${revision}/revert`);
  const preview = (revision) => read(admin, `history/${revision}/revert`);
  const rules = async () => [await aclsOf(admin), await bindingsOf(admin)];
  const putRole = (name, resourceType) =>
    made(
      admin
        .put(`${V1}/roles/${name}`)
        .send({ accessPolicy: { scopeType: 'Resource', allowedOperations: [{ resourceType, operations: ['Read'] }] } }),
    );
  const register = (clusterName, id) =>
    made(admin.post('/security/1.0/registry/clusters').send([{ clusterName, scope: kafka(id) }]));

  async function expectConflict(revision, message) {
    const before = latest();
    expect(await preview(revision)).toEqual({
      conflicts: [{ edit: expect.anything(), message: expect.stringContaining(message) }],
      conflictCount: 1,
      alreadyUndone: 0,
    });
    expect((await revert(revision).expect(409)).body.message).toContain(message);
    expect(latest()).toBe(before);
  }

  beforeAll(async () => {
    grantline = await startGrantline();
    admin = grantline.admin;
  });
  afterAll(() => grantline.stop());

  it('undoes additions, removals and updates as one new change, which can be reverted too', async () => {
    await add(admin, { acls: [acl('removed')], bindings: [binding('updated', { expiresAt: inMs(HOUR) })] });
    const before = await rules();
    const revision = await made(
      change(admin, {
        add: { acls: [acl('added')], bindings: [binding('updated')] },
        remove: { acls: [acl('removed')] },
      }),
    );
    const after = await rules();

    const planned = (await preview(revision)).preview;
    expect(planned).toMatchObject({ revision, counts: { added: 1, removed: 1, updated: 1 } });
    expect(planned.losses.map(({ access }) => access.pattern.name)).toContain('added');
    expect(await rules()).toEqual(after);

    await revert(revision).expect(200, { revision: revision + 1, added: 1, removed: 1, updated: 1 });
    expect(await rules()).toEqual(before);
    expect(await read(admin, `history/${revision + 1}`)).toMatchObject({ action: 'Revert', edits: planned.edits });
    await revert(revision + 1).expect(200);
    expect(await rules()).toEqual(after);
  });

  it('changes nothing when one edit has been changed again, until that is reverted', async () => {
    const revision = await add(admin, {
      acls: [acl('beside')],
      bindings: [binding('twice', { expiresAt: inMs(HOUR) })],
    });
    const later = await add(admin, { bindings: [binding('twice')] });
    await expectConflict(revision, `"twice" in kafka-cluster "cluster-1" has been changed again since`);
    await revert(later).expect(200);
    expect((await revert(revision).expect(200)).body.removed).toBe(2);
  });

  it('leaves out what is undone already, and says when that is everything', async () => {
    const revision = await add(admin, { acls: [acl('one'), acl('two')] });
    await remove(admin, { acls: [acl('one')] });
    expect(await preview(revision)).toMatchObject({ alreadyUndone: 1, preview: { counts: { removed: 1 } } });
    await revert(revision).expect(200);
    expect((await revert(revision).expect(409)).body.message).toContain('undone all of it already');
  });

  it('refuses when the policy has moved since the preview', async () => {
    const revision = await add(admin, { acls: [acl('guarded')] });
    await add(admin, { acls: [acl('unrelated')] });
    await revert(revision).query({ ifRevision: revision }).expect(409);
    await revert(revision).query({ ifRevision: latest() }).expect(200);
  });

  it('never brings back a binding whose time is up', async () => {
    const expiresAt = inMs(1500);
    await add(admin, { bindings: [binding('swept', { expiresAt }), binding('lifted', { expiresAt })] });
    const lifting = await add(admin, { bindings: [binding('lifted')] });
    await eventually(() => expect(latest()).toBe(lifting + 1));
    await revert(lifting + 1).expect(409);
    expect((await revert(lifting).expect(200)).body).toMatchObject({ removed: 1, updated: 0 });
  });

  it('keeps roles and their bindings in step', async () => {
    const created = await putRole('Custom', 'Group');
    const redefined = await putRole('Custom', 'Topic');
    await expectConflict(created, 'role Custom has been changed again');
    const bound = { bindings: [binding('custom', { role: 'Custom' })] };
    await add(admin, bound);
    await expectConflict(redefined, 'is needed as it is by the binding');
    const unbound = await remove(admin, bound);
    const deleted = await made(admin.delete(`${V1}/roles/Custom`));
    await expectConflict(unbound, 'needs a role');
    await revert(deleted).expect(200);
    await revert(unbound).expect(200);
    expect(await grantline.ask('User:ann', 'Read', 'Topic', 'custom')).toBe('ALLOWED');
  });

  it('undoes a rename in the registry, and never gives a scope two names', async () => {
    await register('first', 'k');
    await revert(await register('second', 'k')).expect(200);
    expect((await read(admin, 'scopes')).data.map((scope) => scope.clusterName)).toEqual([undefined, 'first']);
    const unregistered = await made(admin.delete('/security/1.0/registry/clusters/first'));
    await register('third', 'k');
    await expectConflict(unregistered, 'is now registered as "third"');
  });

  it('says which kinds of change cannot be reverted', async () => {
    await grantline.user('someone');
    const config = (await admin.get('/security/1.0/audit/config')).body;
    await admin.put('/security/1.0/audit/config').send(config).expect(200);
    const entries = await readAll(admin, 'history');
    const words = { user: 'keeps no passwords', signingKey: 'keeps no keys', auditConfig: 'the audit configuration' };
    for (const [kind, message] of Object.entries(words)) {
      const { revision } = entries.find(({ edits }) => edits[0].kind === kind);
      expect((await revert(revision).expect(400)).body.message).toContain(message);
    }
    await revert(latest() + 1).expect(404);
  });

  it('needs the right to make every edit, and names none that the caller may not read', async () => {
    const owner = await grantline.user('owner');
    await grantline.bind('User:owner', 'ResourceOwner', [prefixed('Topic', 'own.')]);
    const mixed = await add(admin, { bindings: [binding('own.a'), binding('hidden')] });
    expect((await revert(mixed, owner).expect(403)).text).not.toContain('hidden');
    await revert(await add(admin, { bindings: [binding('readable', { principal: 'User:owner' })] }), owner).expect(403);
    await revert(await add(admin, { bindings: [binding('own.b')] }), owner).expect(200);
  });

  it('refuses a caller without the right before it has read the whole change or held up a writer', async () => {
    const plain = await grantline.user('plain');
    const many = await add(admin, { acls: Array.from({ length: 3000 }, (_, index) => acl(`many-${index}`)) });
    const readable = await putRole('Readable', 'Topic');
    const write = vi.spyOn(grantline.server.context.live, 'write');
    const reads = vi.spyOn(HistoryStore.prototype, 'step');
    onTestFinished(() => vi.restoreAllMocks());
    await revert(many, plain).expect(403);
    await plain.get(`${V1}/history/${many}/revert`).expect(403);
    await revert(readable, plain).expect(403);
    expect(write).not.toHaveBeenCalled();
    expect(reads).toHaveBeenCalledTimes(3);
    const refusals = await read(admin, 'audit/events', { principal: 'User:plain', outcome: 'denied' });
    expect(refusals.data).toHaveLength(3);
  });
});
