// Adds this release's database and backup to fixtures/, which every later release must open. Run it before a release:
//   npm run build && npx tsx test/store/make-fixtures.ts
// It replaces only the folder of the version in package.json.
import { copyFileSync, mkdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { prefixed, startGrantline } from '../support/grantline.js';
import { ROOT } from '../support/process.js';
import { emptyFolder } from '../support/store.js';
import { cliOn } from './support.js';

const { version } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
const folder = join(ROOT, 'test/store/fixtures', version);
rmSync(folder, { recursive: true, force: true });
mkdirSync(folder, { recursive: true });

const store = await emptyFolder();
const grantline = await startGrantline({}, { store });
await grantline.user('ann', ['analysts']);
await grantline.bind('Group:analysts', 'DeveloperRead', [prefixed('Topic', 'sales.')]);
await grantline.acl({ resource_name: 'sales.salaries', permission: 'DENY' });
await grantline.acl({ resource_name: 'orders', principal: 'User:CN=Zoë,O=Example' });
await grantline.stop();

const { code, stderr } = await cliOn(store, 'backup', join(folder, 'backup.jsonl'));
if (code !== 0) throw new Error(stderr);
copyFileSync(join(store.settings['data.dir'], 'grantline.db'), join(folder, 'grantline.db'));
await store.remove();
console.log(`Wrote ${folder}`);
