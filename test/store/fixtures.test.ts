// The fixtures are made by make-fixtures.ts. Their passwords and signing keys were never used anywhere else.
import { copyFileSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { PASSWORD, signIn, startGrantline } from '../support/grantline.js';
import { ROOT } from '../support/process.js';
import { emptyFolder, emptyStore } from '../support/store.js';
import { cliOn, grant } from './support.js';

const FIXTURES = join(ROOT, 'test/store/fixtures');

async function expectToServe(store) {
  onTestFinished(() => store.remove());
  const { url, admin, ask, stop } = await startGrantline({}, { store });
  onTestFinished(stop);
  await signIn(url, 'ann', PASSWORD);
  expect(await ask('User:ann', 'Read', 'Topic', 'sales.eu')).toBe('ALLOWED');
  expect(await ask('User:ann', 'Read', 'Topic', 'sales.salaries')).toBe('DENIED');
  expect(await ask('User:CN=Zoë,O=Example', 'Read', 'Topic', 'orders')).toBe('ALLOWED');
  await grant(admin, 'new').expect(204);
  const { groups } = (await admin.get('/grantline/v1/users/ann').expect(200)).body;
  await admin.delete('/grantline/v1/users/ann').expect(204);
  const [{ sources }] = (await admin.get('/grantline/v1/remembered-users').expect(200)).body.data;
  expect(sources).toMatchObject([{ state: 'removed', groups: groups.map((name) => ({ name })) }]);
  return admin;
}

describe.each(readdirSync(FIXTURES))('what release %s stored', (release) => {
  it('opens as a database', async () => {
    const store = await emptyFolder();
    copyFileSync(join(FIXTURES, release, 'grantline.db'), join(store.settings['data.dir'], 'grantline.db'));
    await expectToServe(store);
  });

  it('is restored from its backup', async () => {
    const store = await emptyStore();
    expect(await cliOn(store, 'restore', join(FIXTURES, release, 'backup.jsonl'))).toMatchObject({ code: 0 });
    const { body } = await (await expectToServe(store)).get('/grantline/v1/history');
    expect(body.data.filter(({ restored }) => restored)).toMatchObject([{ restored: { replacedRevision: 0 } }]);
  });
});
