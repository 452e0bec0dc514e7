import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { add, call, deny, on } from '../answers/support.js';
import { auditOf, started } from '../sign-in/support.js';
import { cliOn } from '../store/support.js';
import { ADMIN_PASSWORD, HOME, kafka, PASSWORD, startGrantline } from '../support/grantline.js';
import { cli } from '../support/process.js';
import { temporaryFolder } from '../support/real.js';
import { emptyStore } from '../support/store.js';
import {
  addRules,
  byCertificate,
  forget,
  pathToSecret,
  readsSecret,
  release,
  remembered,
  warningsIn,
  writesOrders,
} from './support.js';

const ANN = '/grantline/v1/users/ann';
const today = () => new Date().toISOString().slice(0, 10);

async function withRemovedAnn(settings = {}, options = {}) {
  const node = await started(settings, options);
  await addRules(node);
  await node.user('ann', ['contractors', 'staff']);
  await node.bind('User:ann', 'Operator');
  return { ...node, removal: await node.admin.delete(ANN).expect(204) };
}

describe('a deleted local user', () => {
  it("keeps its groups' DENYs and loses their grants, in every answer", async () => {
    const node = await withRemovedAnn();
    expect([await readsSecret(node, 'ann'), await writesOrders(node, 'ann')]).toEqual([false, false]);
    expect(await pathToSecret(node, 'ann')).toMatchObject({
      via: 'Group:contractors',
      lastSeen: { source: 'local', message: `last seen in this group on ${today()} (local)` },
    });
    const { denied } = await call(node.admin, 'access:who-can', {
      scope: HOME,
      operation: 'Read',
      resource: on('Topic:secret'),
    });
    expect(denied.map(({ principal }) => principal)).toContain('User:ann');
    expect(await remembered(node, { removed: true, group: 'contractors' })).toMatchObject([
      {
        name: 'ann',
        sources: [{ source: 'local', state: 'removed', groups: [{ name: 'contractors' }, { name: 'staff' }] }],
      },
    ]);
  });

  it('is told of with the rules that still name it, and so is a new account that inherits them', async () => {
    const node = await withRemovedAnn();
    expect(warningsIn(node.removal)).toMatchObject([
      { code: 'denies-kept', message: expect.stringContaining('contractors') },
      { code: 'rules-name-user' },
      { code: 'rule-names-user', message: expect.stringContaining('Operator') },
    ]);
    const creation = await node.admin.put(ANN).send({ password: PASSWORD }).expect(201);
    expect(warningsIn(creation)).toMatchObject([
      { code: 'denies-ended', message: expect.stringContaining('contractors') },
      { code: 'rules-name-user', message: expect.stringContaining('inherits 1 rule') },
      { code: 'rule-names-user', message: expect.stringContaining('Operator') },
    ]);
    expect([await readsSecret(node, 'ann'), await remembered(node)]).toEqual([true, []]);
  });

  it('lends its name to no certificate or impersonator until an admin releases it, and its DENYs stay', async () => {
    const node = await withRemovedAnn({ 'impersonation.super.users': 'User:admin' });
    await expect(byCertificate(node, 'ann')).rejects.toThrow(/has been removed.*user release/);
    await node.admin
      .post('/security/1.0/impersonate')
      .send({ targetPrincipalType: 'User', targetPrincipalName: 'ann' })
      .expect(403);

    const preview = await release(node.admin, { users: ['ann'], dryRun: true });
    expect(preview).toMatchObject({ applied: false, users: [{ name: 'ann', released: true }] });
    expect(preview.gains.map(({ access }) => access.pattern.resourceType)).toContain('ControlCenterAlerts');
    await expect(byCertificate(node, 'ann')).rejects.toThrow(/removed/);

    expect(await release(node.admin, { users: ['ann'], previewId: preview.previewId })).toMatchObject({
      applied: true,
    });
    expect([...(await byCertificate(node, 'ann')).denyOnlyGroups]).toContain('Group:contractors');
    expect(await readsSecret(node, 'ann')).toBe(false);
  });
});

describe('forgetting a group', () => {
  it('shows exactly who gains what, is audited, and uses no revision', async () => {
    const node = await withRemovedAnn();
    const { revision } = node.server.context.live;
    const which = { users: ['ann'], group: 'contractors' };
    const { gains, previewId } = await forget(node.admin, { ...which, dryRun: true });
    expect(gains).toMatchObject([
      {
        principal: 'User:ann',
        via: ['Group:contractors'],
        access: { operations: ['Read'], pattern: on('Topic:secret') },
      },
    ]);
    expect(await readsSecret(node, 'ann')).toBe(false);
    await forget(node.admin, { users: ['ann'], previewId }, 409);
    await forget(node.admin, { ...which, previewId });
    expect(await readsSecret(node, 'ann')).toBe(true);
    expect(node.server.context.live.revision).toBe(revision);
    expect(JSON.stringify(await auditOf(node, { principal: 'User:ann' }))).toMatch(/ForgetGroups.*contractors/);
    expect(await forget(node.admin, which)).toMatchObject({ applied: false, count: 0 });
  });

  it('needs a filter, and passes over what was seen lately', async () => {
    const node = await withRemovedAnn();
    await forget(node.admin, {}, 400);
    await forget(node.admin, { seenBefore: 'yesterday' }, 400);
    await release(node.admin, {}, 400);
    expect((await forget(node.admin, { seenBefore: '2020-01-01T00:00:00Z' })).count).toBe(0);
    expect((await release(node.admin, { removedBefore: '2020-01-01T00:00:00Z' })).count).toBe(0);
  });

  it('is refused to an admin who could not lift that DENY, or hand out that name, for good', async () => {
    const node = await withRemovedAnn({ 'super.users': 'User:root' });
    const [keeper, temporary] = [await node.user('keeper'), await node.user('temporary')];
    await node.bind('User:keeper', 'UserAdmin');
    const expiresAt = new Date(Date.now() + 3_600_000).toISOString();
    await add(node, { scope: HOME, principal: 'User:temporary', role: 'UserAdmin', expiresAt });
    await forget(temporary, { users: ['ann'] }, 403);
    await forget(keeper, { users: ['ann'], dryRun: true });

    await add(node, { ...deny('Group:contractors', 'All', 'Topic:*'), scope: kafka('other') });
    await forget(keeper, { users: ['ann'], dryRun: true }, 403);
    await release(keeper, { users: ['ann'] }, 403);
    await node.user('root');
    await node.admin.delete('/grantline/v1/users/root').expect(204);
    await release(keeper, { users: ['root'] }, 403);
    expect(await readsSecret(node, 'ann')).toBe(false);
  });
});

describe('a name that the audit trail excludes', () => {
  it('is not taken over by an admin whose right to the trail expires', async () => {
    const node = await started();
    const keeper = await node.user('keeper');
    await node.bind('User:keeper', 'UserAdmin');
    const expiresAt = new Date(Date.now() + 3_600_000).toISOString();
    await add(node, { scope: HOME, principal: 'User:keeper', role: 'AuditAdmin', expiresAt });
    const { body } = await node.admin.get('/security/1.0/audit/config').expect(200);
    await node.admin
      .put('/security/1.0/audit/config')
      .send({ ...body, excluded_principals: ['User:ann'] })
      .expect(200);
    await keeper
      .put(ANN)
      .send({ password: PASSWORD })
      .expect(403, /audit trail excludes/);
  });
});

describe('what is remembered', () => {
  it('outlasts a restart, a backup, and a restore from before the user was made', async () => {
    const [store, other] = [await emptyStore(), await emptyStore()];
    onTestFinished(() => Promise.all([store.remove(), other.remove()]));
    const [early, late] = ['early', 'late'].map((name) => join(temporaryFolder('backup'), name));
    const first = await startGrantline({}, { store });
    await addRules(first);
    expect(await cliOn(store, 'backup', early)).toMatchObject({ code: 0 });
    for (const name of ['ann', 'bob']) await first.user(name, ['contractors']);
    await first.admin.delete(ANN).expect(204);
    await first.stop();
    expect(await cliOn(store, 'backup', late)).toMatchObject({ code: 0 });
    expect(await cliOn(other, 'restore', late)).toMatchObject({ code: 0 });
    expect(await cliOn(store, 'restore', '--replace', early)).toMatchObject({ code: 0 });

    for (const [used, removed] of [
      [other, ['ann']],
      [store, ['ann', 'bob']],
    ]) {
      const node = await startGrantline({}, { store: used });
      const answers = [await readsSecret(node, 'ann'), await readsSecret(node, 'bob')];
      const names = (await remembered(node, { removed: true })).map(({ name }) => name);
      await node.stop();
      expect([answers, names]).toEqual([[false, false], removed]);
    }
  });

  it('is listed in pages', async () => {
    const node = await started();
    for (const name of ['cy', 'ann', 'bob']) {
      await node.user(name);
      await node.admin.delete(`/grantline/v1/users/${name}`).expect(204);
    }
    const page = async (query) =>
      (
        await node.admin
          .get('/grantline/v1/remembered-users')
          .query({ limit: 2, ...query })
          .expect(200)
      ).body;
    const first = await page({});
    const second = await page({ cursor: first.next });
    expect([...first.data, ...second.data].map(({ name }) => name)).toEqual(['ann', 'bob', 'cy']);
    expect(second.next).toBeNull();
  });

  it('is managed from the command line', async () => {
    const node = await started();
    await addRules(node);
    await node.user('ann', ['contractors']);
    await node.bind('User:ann', 'SystemAdmin');
    const env = { GRANTLINE_URL: node.url, GRANTLINE_USER: 'admin', GRANTLINE_PASSWORD: ADMIN_PASSWORD };
    const run = (...args) => cli(args, { env });
    expect(await run('user', 'remove', 'ann', '--yes')).toMatchObject({
      code: 0,
      stderr: expect.stringMatching(/keeps.*SystemAdmin/),
    });
    expect((await run('can', 'User:ann', 'Read', 'Topic:secret')).stdout).toContain(
      `last seen in this group on ${today()}`,
    );
    expect((await run('user', 'remembered', '--removed')).stdout).toMatch(/ann +local +removed +\S+ +contractors/);
    expect(await run('user', 'forget', 'ann')).toMatchObject({
      code: 2,
      stdout: expect.stringMatching(/GAINS[\s\S]*Topic:secret/),
    });
    expect(await readsSecret(node, 'ann')).toBe(false);
    expect(await run('user', 'forget', 'ann', '--yes')).toMatchObject({ code: 0 });
    expect(await run('user', 'release', 'ann', '--yes')).toMatchObject({ code: 0 });
    expect(await run('user', 'release', 'ann', '--yes')).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('Nothing matched'),
    });
    expect([await readsSecret(node, 'ann'), await remembered(node)]).toEqual([true, []]);
  });
});
