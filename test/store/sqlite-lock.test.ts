// The lock is held by this thread, so a wait that blocked the thread could never see it released.
import { copyFileSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, it, onTestFinished } from 'vitest';
import { migrate } from '../../src/store/migrate.js';
import { openReader } from '../../src/store/open.js';
import { elapse } from '../support/clock.js';
import { startGrantline } from '../support/grantline.js';
import { emptyFolder } from '../support/store.js';
import { lockSqlite } from './lock-sqlite.js';
import { grant, open, topicsOf } from './support.js';

const INSERT = 'INSERT INTO clusters VALUES (?, ?)';
const MINUTE = 60_000;
const PATIENT = { 'database.timeout.ms': 10 * MINUTE };
const EXCLUSIVE = 'PRAGMA locking_mode = EXCLUSIVE; BEGIN EXCLUSIVE';

async function folder() {
  const store = await emptyFolder();
  onTestFinished(store.remove);
  return store;
}

async function migrated() {
  const store = await folder();
  const database = await open(store, PATIENT);
  onTestFinished(() => database.close());
  await migrate(database);
  const insert = (id) => database.write((sql) => sql.run(INSERT, [id, '{}']));
  return { store, database, insert, insertAside: (id) => database.writeAside([[INSERT, [id, '{}']]]) };
}

const stateOf = (promise) => Promise.race([promise.then(() => 'done', String), sleep(100, 'waiting')]);

describe("while another program holds SQLite's write lock", () => {
  it('a change waits, decisions go on, and the change is made when the lock goes', async () => {
    const store = await folder();
    const grantline = await startGrantline(PATIENT, { store });
    onTestFinished(grantline.stop);
    const release = lockSqlite(store);
    const granted = Promise.resolve(grant(grantline.admin, 'orders').expect(204));
    expect(await stateOf(granted)).toBe('waiting');
    expect(await grantline.ask('User:ann', 'Read', 'Topic', 'orders')).toBe('DENIED');
    expect(await topicsOf(grantline.admin)).toEqual([]);
    release();
    await granted;
    expect(await grantline.ask('User:ann', 'Read', 'Topic', 'orders')).toBe('ALLOWED');
  });

  it('a hundred changes get 503 after one time-out, and change nothing', async () => {
    const store = await folder();
    const { admin, stop } = await startGrantline({ 'database.timeout.ms': 1000 }, { store });
    onTestFinished(stop);
    const release = lockSqlite(store);
    const refusal = /Another program has kept the SQLite file locked for 1000 ms/;
    // One time-out each would outlast the test's own.
    await Promise.all(Array.from({ length: 100 }, (_, n) => grant(admin, `topic-${n}`).expect(503, refusal)));
    release();
    await grant(admin, 'later').expect(204);
    expect(await topicsOf(admin)).toEqual(['later']);
  });

  it('reads go on, and each write has a time-out of its own, on either thread', async () => {
    const { store, database, insert, insertAside } = await migrated();
    const release = lockSqlite(store);
    const early = [insert('a'), insertAside('b'), insert('c')];
    expect(await Promise.all(early.map(stateOf))).toEqual(['waiting', 'waiting', 'waiting']);
    expect(await database.read((sql) => sql.all('SELECT id FROM clusters'))).toEqual([]);
    elapse(6 * MINUTE);
    const late = [insertAside('d'), insert('e')];
    elapse(6 * MINUTE);
    for (const write of early) await expect(write).rejects.toMatchObject({ kind: 'unavailable' });
    release();
    await Promise.all(late);
    expect(await database.read((sql) => sql.all('SELECT id FROM clusters'))).toEqual([{ id: 'd' }, { id: 'e' }]);
  });

  it('a shutdown waits for one time-out, however many writes it has left', async () => {
    const { store, database, insert, insertAside } = await migrated();
    lockSqlite(store);
    const first = insert('a');
    expect(await stateOf(first)).toBe('waiting');
    database.prepareToClose();
    elapse(10 * MINUTE);
    await expect(first).rejects.toThrow('locked');
    await expect(insertAside('b')).rejects.toThrow('locked');
    await expect(insert('c')).rejects.toThrow('locked');
  });
});

describe.each([
  ['the write lock', undefined],
  ['an exclusive lock', EXCLUSIVE],
])('a start under %s', (_title, statements) => {
  it('waits for it, or names it and leaves the folder free', async () => {
    const store = await folder();
    await (await startGrantline({}, { store })).stop();
    const release = lockSqlite(store, statements);
    await expect(startGrantline({ 'database.timeout.ms': 500 }, { store })).rejects.toThrow('SQLite file locked');
    const starting = startGrantline(PATIENT, { store });
    expect(await stateOf(sleep(300).then(() => starting))).toBe('waiting');
    await sleep(300);
    release();
    const { admin, stop } = await starting;
    await grant(admin, 'orders').expect(204).then(stop);
  });
});

it('lets a reader wait for an exclusive lock', async () => {
  const { store, database, insert } = await migrated();
  await insert('a');
  await database.close();
  const release = lockSqlite(store, EXCLUSIVE);
  const reader = await openReader({ ...store.settings, ...PATIENT });
  const read = reader.read((sql) => sql.all('SELECT id FROM clusters'));
  expect(await stateOf(read)).toBe('waiting');
  release();
  expect(await read).toEqual([{ id: 'a' }]);
});

it('acknowledges no write to a file that has been removed or replaced', async () => {
  const { store, insert, insertAside } = await migrated();
  const path = join(store.settings['data.dir'], 'grantline.db');
  renameSync(path, `${path}.old`);
  await expect(insert('a')).rejects.toThrow('grantline.db has been removed or replaced');
  copyFileSync(`${path}.old`, path);
  await expect(insertAside('b')).rejects.toThrow('grantline.db has been removed or replaced');
  renameSync(`${path}.old`, path);
  expect(await insert('c')).toBe(1);
});
