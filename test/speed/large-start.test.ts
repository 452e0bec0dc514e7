import { randomUUID } from 'node:crypto';
import { afterAll, expect, it } from 'vitest';
import { keyOf } from '../../src/model/change.js';
import { kafkaScope } from '../../src/model/scope.js';
import { writeChange } from '../../src/store/change-log.js';
import { migrate } from '../../src/store/migrate.js';
import { openDatabase } from '../../src/store/open.js';
import { readEntities } from '../../src/store/read-entities.js';
import { emptyFolder } from '../support/store.js';

const TEXTS = ['plain', 'a "quote" \\ and\na\u0001line', 'é😀\u2028', '007', 'null', '["x"]', '__proto__'];
const rule = (n) => ({ scope: kafkaScope(`K${n % 3}`), principal: `User:${TEXTS[n % 7]}${n % 500}` });
const pattern = (n) => ({ resourceType: 'Topic', name: `${TEXTS[n % 7]}${n}`, patternType: 'LITERAL' });
const acls = Array.from({ length: 21_000 }, (_, n) => ({
  kind: 'acl',
  after: { ...rule(n), ...pattern(n), host: TEXTS[n % 5], operation: 'Read', permission: n % 9 ? 'ALLOW' : 'DENY' },
}));
const bindings = Array.from({ length: 3000 }, (_, n) => ({
  kind: 'binding',
  after: {
    ...rule(n),
    role: `Role${n}`,
    pattern: n % 4 ? pattern(n) : undefined,
    expiresAt: n % 3 ? undefined : Number.MAX_SAFE_INTEGER - n,
  },
}));

const store = await emptyFolder();
const database = await openDatabase(store.settings);
afterAll(() => database.close().then(store.remove));
await migrate(database);
let revision = 0;
const commit = (edits) =>
  database.write((sql) =>
    writeChange(sql, { revision: ++revision, id: randomUUID(), time: 1, actor: 'User:admin', action: 'Test', edits }),
  );
// Removing the first change's rows leaves a gap of more than a batch.
await commit(acls.slice(0, 5000));
await commit([...acls.slice(5000), ...bindings]);
await commit(acls.slice(0, 5000).map(({ kind, after }) => ({ kind, before: after })));

async function entitiesIn(sql) {
  const found = [];
  await readEntities(sql, (kind, entities) => found.push(...entities.map((after) => ({ kind, after }))));
  return found;
}
const byKey = (edits) => Object.fromEntries(edits.map(({ kind, after }) => [keyOf(kind, after), after]));

it('a large store is read on a thread, with every value as it was written', async () => {
  const found = await database.read((sql) =>
    entitiesIn({
      scan: (tables) => sql.scan(tables) ?? expect.fail('No thread was used'),
      each: (...given) => sql.each(...given),
    }),
  );
  expect(found).toHaveLength(19_000);
  expect(byKey(found)).toEqual(byKey([...acls.slice(5000), ...bindings]));
});

it('the thread never reads another revision than its caller', async () => {
  const reading = database.read(async (sql) => {
    await sql.all('SELECT count(*) FROM changes');
    await commit(acls.slice(0, 1));
    return entitiesIn(sql);
  });
  await expect(reading).rejects.toThrow('The store changed while it was being loaded');
});
