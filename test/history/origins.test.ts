import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { auditOf, withToken } from '../sign-in/support.js';
import { cliOn, grant } from '../store/support.js';
import { clientOf, startGrantline } from '../support/grantline.js';
import { cli } from '../support/process.js';
import { temporaryFolder } from '../support/real.js';
import { emptyStore } from '../support/store.js';

const HISTORY = '/grantline/v1/history';
const folder = temporaryFolder('origins');
const file = join(folder, 'backup.jsonl');
let [store, grantline, plain] = [null, null, null];
const revisions = { impersonated: 0, restore: 0 };

const history = async (query = {}, client = grantline.admin) =>
  (await client.get(HISTORY).query(query).expect(200)).body;
const revisionsOf = async (...given) => (await history(...given)).data.map(({ revision }) => revision);
const run = async (...args) =>
  (await cli(args, { env: { GRANTLINE_URL: grantline.url, GRANTLINE_TOKEN: grantline.admin.token } })).stdout;

// A change under impersonation, an audit configuration that discards all, a restore that changes nothing, and a large change.
beforeAll(async () => {
  store = await emptyStore();
  const first = await startGrantline({ 'impersonation.super.users': 'User:proxy' }, { store });
  const { admin, server } = first;
  const proxy = await first.user('proxy');
  const { authorization } = await first.user('plain');
  await first.bind('User:bob', 'SystemAdmin');
  const { body } = await proxy
    .post('/security/1.0/impersonate')
    .send({ targetPrincipalType: 'User', targetPrincipalName: 'bob' });
  await grant(withToken(first, body.auth_token), 'orders').expect(204);
  revisions.impersonated = server.context.live.revision;
  const config = (await admin.get('/security/1.0/audit/config')).body;
  await admin
    .put('/security/1.0/audit/config')
    .send({ ...config, default_topics: { allowed: '', denied: '' } })
    .expect(200);
  revisions.restore = server.context.live.revision + 1;
  await first.stop();
  await cliOn(store, 'backup', file);
  expect((await cliOn(store, 'restore', '--replace', file)).stdout).toContain(`as revision ${revisions.restore}.`);
  grantline = await startGrantline({}, { store });
  plain = clientOf(grantline.url, authorization);
  await grant(grantline.admin, ...Array.from({ length: 500 }, (_, i) => `later-${i}`)).expect(204);
});
afterAll(async () => {
  await grantline.stop();
  await store.remove();
  rmSync(folder, { recursive: true });
});

describe('a change under impersonation', () => {
  it.each(['User:bob', 'User:proxy'])('names both users and is found by %s, also after a restore', async (actor) => {
    expect((await history({ actor })).data).toMatchObject([
      { revision: revisions.impersonated, actor: 'User:bob', impersonator: 'User:proxy' },
    ]);
  });

  it('is printed with both', async () => {
    expect(await run('history', '--actor', 'User:proxy')).toContain(
      'User:bob (impersonated by User:proxy)  CreateAcls',
    );
  });
});

describe('a restore that changes nothing', () => {
  it('is in the history, in its place on every page', async () => {
    const { restore } = revisions;
    const all = Array.from({ length: restore + 1 }, (_, i) => restore + 1 - i);
    expect(await revisionsOf()).toEqual(all);
    const paged = [];
    for (let cursor = ''; cursor !== null; ) {
      const { data, next } = await history({ limit: 1, cursor: cursor || undefined });
      paged.push(data[0].revision);
      cursor = next;
    }
    expect(paged).toEqual(all);
    expect((await grantline.admin.get(`${HISTORY}/${restore}`).expect(200)).body).toMatchObject({
      actor: 'System:grantline',
      action: 'Restore',
      restored: { backedUpAt: expect.stringMatching(/Z$/), replacedRevision: restore - 1 },
      revertible: false,
      edits: [],
    });
    expect(await run('history', String(restore))).toContain(`was restored over a store at revision ${restore - 1}`);
  });

  it('is shown to everyone, under every filter but that of another actor', async () => {
    expect(await revisionsOf({ principal: 'User:nobody' }, plain)).toEqual([revisions.restore]);
    expect(await revisionsOf({ actor: 'System:grantline' })).toContain(revisions.restore);
    expect(await revisionsOf({ actor: 'User:admin' })).not.toContain(revisions.restore);
  });

  it('is in the trail, though the routes of the backup discard everything', async () => {
    const [{ request }] = await auditOf(grantline, {});
    expect(request).toMatchObject({ action: 'Restore', replacedRevision: revisions.restore - 1 });
  });

  it('cannot be reverted, unlike the changes before it, and has an enforcement', async () => {
    const { admin } = grantline;
    for (const method of ['get', 'post']) {
      await admin[method](`${HISTORY}/${revisions.restore}/revert`).expect(400, /it is a restore/);
    }
    await admin.get(`${HISTORY}/${revisions.impersonated}/revert`).expect(200);
    const { body } = await admin.get(`${HISTORY}/${revisions.restore}/enforcement`).expect(200);
    expect(body.unsynced).toEqual(['cluster-1']);
  });
});
