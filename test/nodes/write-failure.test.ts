import { renameSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { lockSqlite } from '../store/lock-sqlite.js';
import { grant } from '../store/support.js';
import { startGrantline } from '../support/grantline.js';
import { cli } from '../support/process.js';
import { emptyFolder } from '../support/store.js';
import { expectWritable, expectWriteFailure } from './write-failure.js';

async function start() {
  const store = await emptyFolder();
  onTestFinished(store.remove);
  const node = await startGrantline({ 'database.timeout.ms': 500 }, { store });
  onTestFinished(node.stop);
  return { ...node, store, ...node.server.context };
}

describe('a node on SQLite that cannot write', () => {
  it('says that the file is locked though nobody writes, and takes it back by itself', async () => {
    const node = await start();
    const status = () => cli(['status'], { env: { GRANTLINE_URL: node.url, GRANTLINE_TOKEN: node.admin.token } });
    await expectWritable(node);
    const before = Date.now();
    const release = lockSqlite(node.store);
    const { since, message } = await expectWriteFailure(node, 'locked');
    expect(Date.parse(since)).toBeGreaterThanOrEqual(before);
    expect(await status()).toMatchObject({ code: 1, stdout: expect.stringContaining(`Writes: failing. ${message}`) });
    await grant(node.admin, 'orders').expect(503);
    expect(await expectWriteFailure(node, 'locked')).toMatchObject({ since });

    release();
    await expectWritable(node);
    expect(await status()).toMatchObject({ code: 0, stdout: expect.stringContaining('Decisions: ok\nWrites: ok') });
    expect(node.logs.map(({ msg }) => msg).filter((msg) => msg.startsWith('This node'))).toEqual([
      message,
      'This node can write again',
    ]);
  });

  it('says that the disk is full until there is room, whatever small write still fits', async () => {
    const node = await start();
    const limit = (pages) => node.database.write((sql) => sql.all(`PRAGMA max_page_count = ${pages}`));
    const tables = () => node.database.read((sql) => sql.all('SELECT name FROM sqlite_schema'));
    const before = await tables();
    await limit(1);
    await grant(node.admin, ...Array.from({ length: 500 }, (_, n) => `topic-${n}`)).expect(503);
    expect(node.writes.failure.cause).toBe('disk-full');
    await limit(1);
    await node.writes.probe();
    await expectWriteFailure(node, 'disk-full');

    await limit(1_000_000);
    await expectWritable(node);
    expect(await tables()).toEqual(before);
  });

  it('says that its file is gone', async () => {
    const node = await start();
    const path = join(node.store.settings['data.dir'], 'grantline.db');
    renameSync(path, `${path}.old`);
    await expectWriteFailure(node, 'unreachable');
    renameSync(`${path}.old`, path);
    await expectWritable(node);
  });
});

it('does not take a refused change for a failure of the store, and uses no revision to probe', async () => {
  const node = await start();
  const ann = await node.user('ann');
  const { revision } = node.live;
  await grant(ann, 'orders').expect(403);
  await node.writes.probe();
  await ann.get('/grantline/v1/node').expect(200, { urls: [node.url], store: 'sqlite', revision });
});
