import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, expect, it, onTestFinished } from 'vitest';
import { cliOn, grant } from '../store/support.js';
import { obtainPostgres } from '../support/postgres.js';
import { eventually, temporaryFolder } from '../support/real.js';
import { deploymentOn } from './support.js';

const postgres = await obtainPostgres();
afterAll(() => postgres?.stop());

it.skipIf(!postgres)('a node reloads after a restore that changes nothing, which tells its syncs', async () => {
  const { node, store } = await deploymentOn(postgres);
  const folder = temporaryFolder('backup');
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const file = join(folder, 'backup.jsonl');
  const { admin, live } = await node();
  const [revision, heard] = [live.revision, []];
  live.onChange((change) => heard.push(change));
  await cliOn(store, 'backup', file);
  expect(await cliOn(store, 'restore', '--replace', file)).toMatchObject({ code: 0 });
  await eventually(() => expect([live.revision, heard]).toEqual([revision + 1, [undefined]]));
  await grant(admin, 'later').expect(204);
});
