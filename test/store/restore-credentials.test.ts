import { generateKeyPairSync } from 'node:crypto';
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { keepKeysEnded } from '../../src/services/restored-keys.js';
import { auditOf, headerOf, ME, saved, started, withToken } from '../sign-in/support.js';
import { startGrantline } from '../support/grantline.js';
import { temporaryFolder } from '../support/real.js';
import { emptyStore } from '../support/store.js';
import { cliOn, open } from './support.js';

const folder = temporaryFolder('restore');
const file = join(folder, 'backup.jsonl');
const restoresIn = async (grantline) =>
  (await auditOf(grantline, { category: 'management' }))
    .map(({ request }) => request)
    .filter(({ action, kind }) => action === 'Restore' && !kind);

let store = null;
const tokens = { leaked: '', later: '' };
const keyOf = (token) => headerOf(token).kid;

beforeAll(async () => {
  store = await emptyStore();
  const grantline = await startGrantline({}, { store });
  const { admin } = grantline;
  await grantline.user('leaver');
  await grantline.user('careless');
  tokens.leaked = admin.token;
  expect(await cliOn(store, 'backup', file)).toMatchObject({ code: 0 });
  await admin.delete('/grantline/v1/users/leaver').expect(204);
  await admin
    .put('/grantline/v1/users/careless')
    .send({ password: 'a-new-long-password', groups: ['barred'] })
    .expect(200);
  await admin.post('/grantline/v1/signing-keys:rotate').send({ revoke: true }).expect(200);
  await grantline.stop();
  const restarted = await startGrantline({}, { store });
  tokens.later = restarted.admin.token;
  await restarted.stop();
});
afterAll(async () => {
  await store.remove();
  rmSync(folder, { recursive: true });
});

describe('restoring a backup from before a key was revoked', () => {
  it('keeps it revoked with --replace, names the users who are back, and is recorded', async () => {
    const { stdout } = await cliOn(store, 'restore', '--replace', file);
    expect(stdout).toContain('may lift a DENY: careless');
    const grantline = await started({}, { store });
    await withToken(grantline, tokens.leaked).get(ME).expect(401);
    await withToken(grantline, tokens.later).get(ME).expect(200);
    expect(stdout).toContain(`stay revoked or retired: ${keyOf(tokens.leaked)}\n`);
    expect(stdout).toContain(`are trusted: ${keyOf(tokens.later)}\n`);
    expect(stdout).toContain('are back: leaver\n');
    expect(stdout).toContain('password again: careless\n');
    expect(await restoresIn(grantline)).toMatchObject([{ trustedKeys: [keyOf(tokens.later)] }]);
    const { body } = await grantline.admin.get('/grantline/v1/history').expect(200);
    expect(body.data[0]).toMatchObject({ action: 'Restore' });
  });

  it('says which keys an empty store will trust, and how to revoke them', async () => {
    const empty = await emptyStore();
    onTestFinished(() => empty.remove());
    const { stdout } = await cliOn(empty, 'restore', file);
    expect(stdout).toContain(`are trusted: ${keyOf(tokens.leaked)}\n`);
    expect(stdout).toMatch(/rotate-key --revoke.*Repeat each deletion, password change/s);
    expect(await restoresIn(await started({}, { store: empty }))).toMatchObject([{ replacedRevision: 0 }]);
  });
});

describe('the keys after a restore', () => {
  const key = (id, retiresAt = undefined) => ({ id, activeFrom: 1, retiresAt, secret: `secret of ${id}` });
  const holding = (stored, removed = []) => ({ stored, removed });

  async function restoring(backup, replaced) {
    const keys = new Map(backup.stored.map((one) => [one.id, one]));
    for (const { after } of await keepKeysEnded(replaced, backup)) keys.set(after.id, after);
    return holding([...keys.values()], backup.removed);
  }
  const trustedIn = ({ stored }) => stored.filter(({ retiresAt }) => retiresAt !== 0);

  it("are the backup's where the store has ended none of them", async () => {
    expect(await keepKeysEnded(holding([key('other')]), holding([key('a')]))).toEqual([]);
    expect(await keepKeysEnded(holding([key('a')]), holding([key('a')]))).toEqual([]);
  });

  it('keep a rotation that is under way', async () => {
    const rotating = holding([key('a', 5000), key('b')]);
    expect(await restoring(holding([key('a')]), rotating)).toEqual(rotating);
  });

  it('stay revoked through the restore of one backup after another', async () => {
    const [monday, tuesday] = [holding([key('a')]), holding([key('b')], [key('a')])];
    let current = holding([key('c')], [key('a'), key('b')]);
    for (const backup of [monday, tuesday, monday]) {
      current = await restoring(backup, current);
      expect(trustedIn(current)).toEqual([key('c')]);
    }
  });

  it('leave out one that only the backup has revoked', async () => {
    expect(trustedIn(await restoring(holding([key('b')], [key('a')]), holding([key('a')])))).toEqual([key('b')]);
  });

  it("are a new one where each has revoked the other's", async () => {
    const trusted = trustedIn(await restoring(holding([key('b')], [key('a')]), holding([key('a')], [key('b')])));
    expect(trusted).toMatchObject([{ secret: expect.stringContaining('PRIVATE KEY') }]);
  });
});

describe('restoring with --replace', () => {
  it('a backup without keys over a revoked one leaves a server that signs, and says what to do about a damaged store', async () => {
    const [keyless, target] = [await emptyStore(), await emptyStore()];
    onTestFinished(() => Promise.all([keyless.remove(), target.remove()]));
    const { privateKey } = generateKeyPairSync('rsa', { modulusLength: 2048 });
    const settings = { 'token.key.path': saved(privateKey.export({ type: 'pkcs8', format: 'pem' })) };
    await (await startGrantline(settings, { store: keyless })).stop();
    const backup = join(folder, 'keyless.jsonl');
    await cliOn(keyless, 'backup', backup);
    const revoking = await startGrantline({}, { store: target });
    await revoking.admin.post('/grantline/v1/signing-keys:rotate').send({ revoke: true }).expect(200);
    await revoking.stop();
    expect(await cliOn(target, 'restore', '--replace', backup)).toMatchObject({ code: 0 });
    const restored = await startGrantline({}, { store: target });
    await restored.admin.get(ME).expect(200);
    await restored.stop();

    const database = await open(target);
    await database.write((sql) => sql.run('DROP TABLE local_users')).finally(() => database.close());
    expect((await cliOn(target, 'restore', '--replace', backup)).stderr).toContain('restore into an empty store');
  });
});
