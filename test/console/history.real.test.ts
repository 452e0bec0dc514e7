import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, it, onTestFinished } from 'vitest';
import { started, withToken } from '../sign-in/support.js';
import { cliOn, grant } from '../store/support.js';
import { obtainBrowser } from '../support/browser.js';
import { temporaryFolder } from '../support/real.js';
import { emptyStore } from '../support/store.js';
import { openAs } from './support.js';

const browser = await obtainBrowser();
afterAll(() => browser?.close());

it.skipIf(!browser)('the history names an impersonator, and shows a restore', async () => {
  const [source, store, folder] = [await emptyStore(), await emptyStore(), temporaryFolder('backup')];
  onTestFinished(async () => {
    await Promise.all([source.remove(), store.remove()]);
    rmSync(folder, { recursive: true });
  });
  const before = await started({ 'impersonation.super.users': 'User:proxy' }, { store: source });
  await before.user('ann');
  await before.bind('User:ann', 'SystemAdmin');
  const { body } = await (await before.user('proxy'))
    .post('/security/1.0/impersonate')
    .send({ targetPrincipalType: 'User', targetPrincipalName: 'ann' });
  await grant(withToken(before, body.auth_token), 'orders').expect(204);
  await cliOn(source, 'backup', join(folder, 'backup.jsonl'));
  await cliOn(store, 'restore', join(folder, 'backup.jsonl'));

  const { sees, isAccessible } = await openAs(browser, (await started({}, { store })).url, 'ann', 'history');
  await sees('User:ann (impersonated by User:proxy)');
  await sees('was restored into an empty store');
  await isAccessible('history-restore');
});
