// What every dialect must do alike. The project `quick` runs it on SQLite, and `postgres` on PostgreSQL.
import { setTimeout as sleep } from 'node:timers/promises';
import { pino } from 'pino';
import { afterEach, beforeEach, describe, expect, it } from 'vitest';
import { MAX_NAME_LENGTH } from '../../src/model/limits.js';
import { kafkaScope } from '../../src/model/scope.js';
import { LivePolicy } from '../../src/services/live-policy.js';
import { readTables } from '../../src/store/catalog.js';
import { readChangesAfter } from '../../src/store/change-log.js';
import { insertRows } from '../../src/store/database.js';
import { migrate, migrationsOf, readApplied } from '../../src/store/migrate.js';
import { readEntities } from '../../src/store/read-entities.js';
import { emptyFolder, emptyStore } from '../support/store.js';
import { open } from './support.js';

const OPTIONS = { superUsers: new Set(), hasLocalAdmin: true, allowEveryoneIfNoAcl: false };
const scope = kafkaScope('cluster-1');
const acl = (name) => ({
  scope,
  resourceType: 'Topic',
  name,
  patternType: 'LITERAL',
  principal: 'User:ann',
  host: '*',
  operation: 'Read',
  permission: 'ALLOW',
});

let store = null;
let database = null;
const loaded = async () => {
  const live = new LivePolicy(database, OPTIONS, pino({ level: 'silent' }));
  await live.load();
  return live;
};
const commit = (live, edits, alongside?) =>
  live.write(() => ({ actor: 'User:admin', action: 'Test', edits, alongside }));
const create = (...names) => names.map((name) => ({ kind: 'acl', after: acl(name) }));
const stored = async () => {
  const entities = [];
  await database.read((sql) => readEntities(sql, (_, batch) => entities.push(...batch)));
  return entities;
};
const all = (statement, values?) => database.read((sql) => sql.all(statement, values));
const put = (id, document = '') =>
  database.write((sql) => sql.run('INSERT INTO clusters (id, document) VALUES (?, ?)', [id, document]));

beforeEach(async () => {
  store = await emptyStore();
  database = await open(store);
  await migrate(database);
});
afterEach(async () => {
  await database.close();
  await store.remove();
});

describe('text', () => {
  it('keeps names apart that differ only in case, spaces or Unicode form, and keeps odd and long ones whole', async () => {
    const long = Array.from({ length: MAX_NAME_LENGTH }, (_, i) => String.fromCharCode(0x4e00 + ((i * 7919) % 20_000)));
    const names = ['a', 'A', 'a ', 'é', 'e\u0301', '😀', "'; DROP TABLE acls; --", '?', '$1', '\\', '%', long.join('')];
    await commit(await loaded(), create(...names));
    expect((await stored()).map(({ name }) => name).sort()).toEqual(names.sort());
  });

  it('orders and compares by bytes, whatever the locale of the database', async () => {
    for (const id of ['b', 'a', 'B', '_', 'é', 'Z']) await put(id);
    expect((await all('SELECT id FROM clusters WHERE id > ? ORDER BY id', ['B'])).map(({ id }) => id)).toEqual([
      ...'Z_abé',
    ]);
  });

  it('stores NUL and half a surrogate pair as U+FFFD, and keeps them inside JSON', async () => {
    await put('a\0b\ud800', JSON.stringify('\0\ud800'));
    expect(await all('SELECT * FROM clusters')).toEqual([{ id: 'a\uFFFDb\uFFFD', document: '"\\u0000\\ud800"' }]);
  });

  it('takes a question mark inside quotes for text, and returns integers as numbers', async () => {
    await put('?');
    const statement =
      "SELECT count(*) AS n, sum(CAST(? AS BIGINT)) AS big FROM clusters WHERE id = '?' AND document = ?";
    expect(await all(statement, [Number.MAX_SAFE_INTEGER, ''])).toEqual([{ n: 1, big: Number.MAX_SAFE_INTEGER }]);
  });
});

describe('transactions', () => {
  it('leaves the rows, the log and the index alone when any part of a change fails', async () => {
    const live = await loaded();
    const failing = (sql) => sql.run('INSERT INTO no_such_table VALUES (1)');
    await expect(commit(live, create('a', 'b'), failing)).rejects.toThrow(/no_such_table/);
    expect([await stored(), live.revision, live.current().hasRulesIn(scope)]).toEqual([[], 0, false]);
    expect((await commit(live, create('a'))).revision).toBe(1);
  });

  it('shows a reader one snapshot', async () => {
    const counts = await database.read(async (sql) => {
      const before = await sql.all('SELECT id FROM clusters');
      await put('later');
      return [before, await sql.all('SELECT id FROM clusters')];
    });
    expect(counts).toEqual([[], []]);
  });

  it('lets each writer see all earlier ones', async () => {
    const next = () =>
      database.write(async (sql) => {
        const [{ n }] = await sql.all('SELECT count(*) AS n FROM clusters');
        await sleep(1);
        await sql.run("INSERT INTO clusters VALUES (?, '')", [String(n)]);
      });
    await Promise.all(Array.from({ length: 20 }, next));
    expect(await all('SELECT count(*) AS n FROM clusters')).toEqual([{ n: 20 }]);
  });

  it('visits a large result in full, and waits for a slow visitor', async () => {
    const ids = Array.from({ length: 4000 }, (_, i) => String(10_000 + i));
    await database.write((sql) => insertRows(sql, 'clusters', ['id', 'document'], ids, (id) => [id, '']));
    const seen = [];
    const visit = ({ id }) => (id.endsWith('999') ? sleep(2).then(() => seen.push(id)) : seen.push(id));
    await database.read((sql) => sql.each('SELECT id FROM clusters WHERE id > ? ORDER BY id', visit, ['']));
    expect(seen).toEqual(ids);
  });

  it('finishes a write before it closes, and takes none afterwards', async () => {
    await Promise.all([put('last'), database.close()]);
    await expect(put('late')).rejects.toThrow();
    database = await open(store);
    expect(await all('SELECT id FROM clusters')).toEqual([{ id: 'last' }]);
  });
});

describe('the change log', () => {
  it('numbers the changes of concurrent writers without gaps, also around failed and empty ones', async () => {
    const [first, second] = [await loaded(), await loaded()];
    const writes = Array.from({ length: 30 }, (_, i) =>
      commit(i % 2 ? first : second, i % 5 === 0 ? [] : create(`t${i}`), async () => {
        if (i % 5 === 1) throw new Error('Refused');
      }),
    );
    await Promise.allSettled(writes);
    const changes = await database.read((sql) => readChangesAfter(sql, 0));
    expect(changes.map(({ revision }) => revision)).toEqual(Array.from({ length: 18 }, (_, i) => i + 1));
    await first.refresh(database);
    expect(first.current().rulesIn(scope).acls.size).toBe(18);
  });

  it('removes a rule and creates it again', async () => {
    const live = await loaded();
    await commit(live, create('a'));
    await commit(live, [{ kind: 'acl', before: acl('a') }]);
    expect(await stored()).toEqual([]);
    await commit(live, create('a'));
    expect(await stored()).toEqual([acl('a')]);
  });

  it('brings secrets to a follower, but keeps them out of the log', async () => {
    const [writer, follower] = [await loaded(), await loaded()];
    const user = { name: 'ann', groups: [], credentialId: 'c', secret: 'the-hash' };
    await commit(writer, [{ kind: 'user', after: user }]);
    await follower.refresh(database);
    expect(follower.current().users.get('ann')).toEqual(user);
    expect(JSON.stringify(await all('SELECT * FROM change_edits'))).not.toContain('the-hash');
  });

  it('loads afresh in place of reading a huge backlog', async () => {
    const [writer, follower] = [await loaded(), await loaded()];
    await commit(writer, create('a'));
    await commit(writer, create('b'), (sql) =>
      sql.script(`WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 200000)
        INSERT INTO change_edits SELECT 2, i, 'acl', NULL, 'never read' FROM n`),
    );
    const heard = [];
    follower.onChange((change) => heard.push(change));
    await follower.refresh(database);
    expect([heard, follower.revision, follower.current().rulesIn(scope).acls.size]).toEqual([[undefined], 2, 2]);
  });
});

describe('migrations', () => {
  it('applies none twice', async () => {
    expect(await migrate(database)).toEqual([]);
    expect(await database.read(readApplied)).toEqual([...migrationsOf('sqlite').keys()]);
  });

  it('builds the same tables as a new SQLite store has, so that backups move between the two', async () => {
    const folder = await emptyFolder();
    const sqlite = await open(folder);
    await migrate(sqlite);
    const tablesOf = async (one) =>
      (await one.read((sql) => readTables(sql, one.dialect))).filter(({ name }) => name !== 'heartbeats');
    expect(await tablesOf(database)).toEqual(await tablesOf(sqlite));
    expect([...migrationsOf('postgres')]).toEqual([...migrationsOf('sqlite')]);
    await sqlite.close();
    await folder.remove();
  });

  it('refuses the database of a newer release, and leaves it untouched', async () => {
    await database.write((sql) => sql.run('UPDATE migrations SET version = 999 WHERE version = 5'));
    const before = await database.read(readApplied);
    await expect(migrate(database)).rejects.toThrow(/newer release of Grantline \(migration 999\)/);
    expect(await database.read(readApplied)).toEqual(before);
  });

  it('stops a running node from writing and deciding once a newer release has migrated', async () => {
    const live = await loaded();
    await database.write((sql) => sql.run('INSERT INTO migrations VALUES (999)'));
    await expect(commit(live, create('a'))).rejects.toMatchObject({ kind: 'unavailable' });
    expect(() => live.current()).toThrow(/Another release/);
    expect(await stored()).toEqual([]);
  });
});
