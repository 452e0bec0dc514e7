import { afterAll, it, onTestFinished } from 'vitest';
import { expectWritable, expectWriteFailure } from '../nodes/write-failure.js';
import { lockSqlite } from '../store/lock-sqlite.js';
import { obtainBrowser } from '../support/browser.js';
import { PASSWORD, startGrantline } from '../support/grantline.js';
import { emptyFolder } from '../support/store.js';
import { openWindow } from './support.js';

const browser = await obtainBrowser();
afterAll(() => browser?.close());

it.skipIf(!browser)('says that changes cannot be saved for as long as the node cannot write', async () => {
  const store = await emptyFolder();
  onTestFinished(store.remove);
  const node = await startGrantline({ 'admin.password': PASSWORD, 'database.timeout.ms': 500 }, { store });
  onTestFinished(node.stop);
  const release = lockSqlite(store);
  const { message } = await expectWriteFailure(node, 'locked');
  const { page, go, signIn, sees, isAccessible } = await openWindow(browser, node.url);
  await go('acls');
  await signIn('admin');
  await sees(message);
  await isAccessible('write-failure');
  release();
  await expectWritable(node);
  await page.getByText('Changes cannot be saved').waitFor({ state: 'detached' });
});
