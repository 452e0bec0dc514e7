import { readdirSync, rmSync } from 'node:fs';
import { afterAll, expect, it, onTestFinished } from 'vitest';
import { obtainBrowser } from '../support/browser.js';
import { signIn } from '../support/grantline.js';
import { launch, ROOT } from '../support/process.js';
import { temporaryFolder } from '../support/real.js';
import { openWindow, poll } from './support.js';

const browser = await obtainBrowser();
afterAll(() => browser?.close());

it.skipIf(!browser)('the demo prints logins and a link that work, and leaves nothing behind', async () => {
  const folder = temporaryFolder('demo');
  // The demo must not take up the settings of a real installation.
  const env = { TMPDIR: folder, GRANTLINE_CLUSTER_ID: 'real', GRANTLINE_DATA_DIR: `${folder}/real` };
  const demo = launch(process.execPath, [`${ROOT}examples/demo/start.mjs`], { env });
  onTestFinished(async () => {
    await demo.stop();
    rmSync(folder, { recursive: true });
  });
  const [printed, url, password, link] = await demo.printed(
    /at (\S+)\/console\/\n.*password (\S+) as.*(http\S+)\n\nCtrl-C/s,
  );
  const names = [...printed.matchAll(/^ {2}(\w+) /gm)].map(([, name]) => name);
  expect(names).toEqual(['admin', 'olivia', 'sam', 'uma']);
  for (const name of names) await signIn(url, name, password);

  const window = await openWindow(browser, url);
  await window.page.goto(link);
  await window.signIn('admin', password);
  await poll(window.paths).toEqual([expect.stringContaining('DENY Read')]);

  expect(readdirSync(folder)).toEqual([expect.stringMatching(/^grantline-demo-/)]);
  expect(await demo.stop('SIGINT')).toMatchObject({ code: 0, stderr: '' });
  expect(readdirSync(folder)).toEqual([]);
});
