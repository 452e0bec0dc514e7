import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, beforeEach, describe, expect, it } from 'vitest';
import { migrate } from '../../src/store/migrate.js';
import { DRIVER_PATH, Driver } from '../../src/store/sqlite-driver.js';
import { startGrantline } from '../support/grantline.js';
import { emptyFolder } from '../support/store.js';
import { cliOn, grant, open, topicsOf } from './support.js';

describe('the SQLite store', () => {
  let store = null;
  beforeEach(async () => {
    store = await emptyFolder();
  });
  afterEach(() => store.remove());

  it('writes with WAL and synchronous=FULL, also after reopening', async () => {
    for (const opening of ['first', 'second']) {
      const database = await open(store);
      const modes = await database.write((sql) => sql.all('SELECT * FROM pragma_journal_mode, pragma_synchronous'));
      await database.close();
      expect(modes, opening).toEqual([{ journal_mode: 'wal', synchronous: 2 }]);
    }
  });

  it('writes aside in one transaction, in turn with the other writers, and reports a failure as they do', async () => {
    const database = await open(store);
    await migrate(database);
    const insert = 'INSERT INTO clusters VALUES (?, ?)';
    const rows = (...ids) => ids.map((id) => [insert, [id, '{}']]);
    const written = await Promise.allSettled([
      database.write((sql) => sql.run(insert, ['a', '{}'])),
      database.writeAside(rows('b\0', 'c')),
      database.writeAside(rows('d', 'a')),
      database.write((sql) => sql.run(insert, ['e', '{}'])),
      database.writeAside([['PRAGMA max_page_count = 1', []]]),
      database.writeAside([[insert, ['f', 'x'.repeat(100_000)]]]),
    ]);
    expect(written.map(({ value, reason }) => value ?? reason.message)).toEqual([
      1,
      2,
      expect.stringContaining('UNIQUE'),
      1,
      0,
      expect.stringContaining('nothing was changed: database or disk is full'),
    ]);
    const stored = await database.read((sql) => sql.all('SELECT id FROM clusters ORDER BY rowid'));
    await database.close();
    expect(stored.map(({ id }) => id)).toEqual(['a', 'b\uFFFD', 'c', 'e']);
    expect(readdirSync(store.settings['data.dir'])).not.toContain('grantline.db-wal');
    await expect(database.writeAside(rows('g'))).rejects.toThrow('not open');
  });

  it('goes on writing when the thread for that has died', async () => {
    const database = await open(store);
    await migrate(database);
    const insert = (id) => database.writeAside([['INSERT INTO clusters VALUES (?, ?)', [id, '{}']]]);
    await insert('a');
    await database.thread.thread.terminate();
    expect([await insert('b'), await insert('c')]).toEqual([1, 1]);
    expect(await database.read((sql) => sql.all('SELECT id FROM clusters'))).toHaveLength(3);
    await database.close();
  });

  it('refuses a second process on the same folder, and keeps its files from other users', async () => {
    const grantline = await startGrantline({}, { store });
    const second = await cliOn({ settings: { ...store.settings, listeners: 'http://127.0.0.1:0' } }, 'serve');
    const folder = store.settings['data.dir'];
    const modes = readdirSync(folder).map((name) => statSync(join(folder, name)).mode & 0o777);
    await grantline.stop();
    expect(second).toMatchObject({ code: 2, stderr: expect.stringContaining('Another Grantline is using') });
    expect(new Set(modes)).toEqual(new Set([0o600]));
  });

  it('answers 503 when it is full, changes nothing, goes on deciding, and writes again once there is room', async () => {
    const grantline = await startGrantline({}, { store });
    const { admin, server } = grantline;
    const limit = (pages) => server.context.database.write((sql) => sql.all(`PRAGMA max_page_count = ${pages}`));
    const batch = Array.from({ length: 500 }, (_, i) => `topic-${i}`);
    await grant(admin, 'before').expect(204);
    const { revision } = server.context.live;

    await limit(1);
    const { body } = await grant(admin, ...batch).expect(503);
    expect(body.message).toMatch(/nothing was changed: database or disk is full/);
    expect([await topicsOf(admin), server.context.live.revision]).toEqual([['before'], revision]);
    expect(await grantline.ask('User:ann', 'Read', 'Topic', 'before')).toBe('ALLOWED');
    expect(await grantline.ask('User:ann', 'Read', 'Topic', 'topic-0')).toBe('DENIED');

    await limit(1_000_000);
    await grant(admin, ...batch)
      .expect(204)
      .expect('Grantline-Revision', String(revision + 1));
    await grantline.stop();
  });
});

it('takes the version of its driver that does not crash on this Node', () => {
  const { version } = JSON.parse(readFileSync(join(DRIVER_PATH, '../../package.json'), 'utf8'));
  expect(Number.parseInt(version, 10)).toBe(process.versions.node.startsWith('20.') ? 12 : 13);
  expect(new Driver(':memory:').prepare('SELECT 1').pluck().get()).toBe(1);
});
