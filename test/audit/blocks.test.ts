import { createHash } from 'node:crypto';
import fc from 'fast-check';
import { afterAll, beforeAll, beforeEach, describe, expect, it, onTestFinished } from 'vitest';
import { auditEventOf } from '../../src/audit/cloud-event.js';
import { recordsIn } from '../../src/store/audit/block.js';
import { bloomTestOf } from '../../src/store/audit/bloom.js';
import { AuditShippingStore } from '../../src/store/audit/shipping.js';
import { AuditEventStore, findAuditRecords } from '../../src/store/audit-events.js';
import { applyMigrations, migrate } from '../../src/store/migrate.js';
import { open } from '../store/support.js';
import { emptyStore } from '../support/store.js';
import { decisionRecord, insertRow, NO_LIMITS } from './records.js';

const FOREVER = () => Number.MAX_SAFE_INTEGER;
let store = null;
let database = null;

beforeAll(async () => {
  store = await emptyStore();
  database = await open(store);
  await migrate(database);
});
const clear = () =>
  database.write((sql) => sql.script('DELETE FROM audit_shipping; DELETE FROM audit_blocks; DELETE FROM audit_events'));
beforeEach(clear);
afterAll(async () => {
  await database.close();
  await store.remove();
});

const sinkWith = (limits) => new AuditEventStore(database, { ...NO_LIMITS, ...limits });
const all = async () => (await findAuditRecords(database, { limit: 1_000_000 })).reverse();
const many = (count, fieldsOf) => Array.from({ length: count }, (_, index) => decisionRecord(fieldsOf(index)));
const textsOf = (records) => records.map((record) => auditEventOf(record).event);
const totals = async () =>
  (await database.read((sql) => sql.all('SELECT bytes FROM audit_blocks'))).reduce(
    (sum, { bytes }) => ({ blocks: sum.blocks + 1, bytes: sum.bytes + bytes }),
    { blocks: 0, bytes: 0 },
  );
async function countsByCaller() {
  const counts = {};
  for (const { event } of await all()) counts[event.caller] = (counts[event.caller] ?? 0) + 1;
  return counts;
}

describe('a trail in blocks', () => {
  const user = fc.constantFrom('User:a', 'User:ab', 'User:"\\\t\né😀');
  const names = ['p', 'pay', 'pay-1', 'pay-12', 'a/b*', '\n\t"', 'é😀', `${'x'.repeat(200)}1`];
  const maybe = (arbitrary) => fc.option(arbitrary, { nil: undefined, freq: 2 });
  const record = fc.record({
    topic: fc.constantFrom('one', 'two'),
    kind: fc.constantFrom('decision', 'change'),
    category: fc.constantFrom('authorize', 'management'),
    time: fc.nat(9),
    caller: user,
    impersonator: maybe(user),
    principal: user,
    cluster: fc.constantFrom('K', 'K 2'),
    name: fc.constantFrom(...names),
    allowed: fc.boolean(),
  });
  const crns = ['K', 'K%202'].flatMap((id) => [
    `crn:///kafka=${id}`,
    `crn:///kafka=${id}/topic=*`,
    ...names.map((name) => `crn:///kafka=${id}/topic=${encodeURIComponent(name).replace('*', '%2A')}`),
  ]);
  const query = fc.record({
    principal: maybe(user),
    resource: maybe(fc.constantFrom('crn://', ...crns, ...crns.map((crn) => crn.replace(/\*?$/, '*')))),
    outcome: maybe(fc.constantFrom('allowed', 'denied')),
    category: maybe(fc.constant('authorize')),
    topic: maybe(fc.constant('one')),
    since: maybe(fc.nat(4)),
    until: maybe(fc.integer({ min: 5, max: 9 })),
    limit: fc.integer({ min: 1, max: 6 }),
  });
  const step = fc.oneof(
    { weight: 4, arbitrary: fc.array(record, { minLength: 1, maxLength: 12 }) },
    { weight: 1, arbitrary: record },
    { weight: 1, arbitrary: fc.constant('merge') },
  );

  /** Goes by the CloudEvent alone. */
  function fits({ principal, resource = '*', outcome, category, topic, since = 0, until = 99 }, event) {
    const { subject, time, data } = JSON.parse(auditEventOf({ event }).event);
    const named = [...Object.values(data.authenticationInfo), data.authorizationInfo.principal];
    return (
      (!principal || named.includes(principal)) &&
      (resource.endsWith('*') ? subject.startsWith(resource.slice(0, -1)) : `${subject}/`.startsWith(`${resource}/`)) &&
      (!outcome || data.authorizationInfo.granted === (outcome === 'allowed')) &&
      [category ?? event.category, topic ?? event.topic].join() === [event.category, event.topic].join() &&
      Date.parse(time) >= since &&
      Date.parse(time) < until
    );
  }

  it('pages and ships like a plain list, among rows of an earlier release and whatever is merged', async () => {
    const property = fc.asyncProperty(
      fc.array(step, { minLength: 4, maxLength: 14 }),
      fc.array(query, { minLength: 8, maxLength: 8 }),
      async (steps, queries) => {
        await clear();
        const written = [];
        for (const given of steps) {
          const records = given === 'merge' ? [] : [given].flat().map(decisionRecord);
          written.push(...records);
          if (given === 'merge') await sinkWith().prune(FOREVER);
          else if (Array.isArray(given)) await sinkWith().append(records);
          else await database.write((sql) => insertRow(sql, records[0]));
        }
        for (const asked of queries) {
          const paged = [];
          for (let page = null; page?.length !== 0; paged.push(...page))
            page = await findAuditRecords(database, { ...asked, beforeId: paged.at(-1)?.id });
          const expected = written.filter((event) => fits(asked, event)).map((event) => ({ event }));
          expect(textsOf(paged.reverse())).toEqual(textsOf(expected));
        }
        const shipping = new AuditShippingStore(database);
        const shipped = [];
        for (let batch = null; batch?.length !== 0; shipped.push(...batch)) {
          expect(await shipping.countAfter(shipped.at(-1)?.id ?? 0, 1000)).toBe(written.length - shipped.length);
          batch = await shipping.eventsAfter(shipped.at(-1)?.id ?? 0, 7);
        }
        expect(textsOf(shipped)).toEqual(textsOf(written.map((event) => ({ event }))));
      },
    );
    await fc.assert(property, { seed: 1, numRuns: 40 });
  });

  it('merges the blocks of a quiet node into under 100 bytes an event, with the same ids', async () => {
    const sink = sinkWith();
    for (const one of many(200, (index) => ({ name: `t${index * 7919}`, principal: `User:u${index * 31}` })))
      await sink.append([one]);
    const before = await all();
    await sink.prune(FOREVER);
    expect(await all()).toEqual(before);
    expect((await totals()).blocks).toBe(1);
    expect((await totals()).bytes).toBeLessThan(200 * 100);
  });

  it('counts as lost exactly what is pruned before it is shipped', async () => {
    const shipping = new AuditShippingStore(database);
    await shipping.begin();
    await sinkWith().append(many(3500, (index) => ({ name: `t${index}` })));
    await shipping.setLastShipped((await all())[1199]);
    expect(await sinkWith({ maxEvents: 2400 }).prune(FOREVER)).toBe(1100);
    expect((await shipping.read()).lost).toBe(0);
    await sinkWith({ maxEvents: 10 }).prune(FOREVER);
    expect((await shipping.read()).lost).toBe(3500 - 1200 - 10);
  });

  it('ships the blocks that a node of an earlier release has passed over', async () => {
    const shipping = new AuditShippingStore(database);
    await shipping.begin();
    await sinkWith().append(many(3, (index) => ({ name: `t${index}` })));
    await database.write(async (sql) => {
      await insertRow(sql, decisionRecord({}));
      await sql.run('UPDATE audit_shipping SET last_event_id = (SELECT max(id) FROM audit_events)');
    });
    expect(await shipping.eventsAfter((await shipping.read()).lastEventId, 10)).toEqual(await all());
    await sinkWith({ maxEvents: 1 }).prune(FOREVER);
    expect((await shipping.read()).lost).toBe(2);
  });

  it('goes on shipping after the upgrade from where the earlier release had got to', async () => {
    const older = await emptyStore();
    const upgraded = await open(older);
    onTestFinished(() => upgraded.close().then(older.remove));
    await upgraded.write(async (sql) => {
      await applyMigrations(sql, upgraded.dialect, [1, 2, 3, 4, 5]);
      await sql.run("INSERT INTO audit_shipping (id, last_event_id, lost) VALUES ('kafka', 7, 0)");
    });
    await migrate(upgraded);
    expect((await new AuditShippingStore(upgraded).read()).lastEventId).toBe(7);
  });

  it('removes nothing twice when several nodes prune at once', async () => {
    await sinkWith().append(many(3000, (index) => ({ name: `t${index}`, caller: `User:c${index % 2}` })));
    const removed = await Promise.all([1, 2, 3].map(() => sinkWith({ maxEvents: 1500 }).prune(FOREVER)));
    expect(removed.reduce((sum, count) => sum + count)).toBe(1500);
    expect((await all()).map(({ event }) => event.target[2])).toEqual(
      Array.from({ length: 1500 }, (_, index) => `t${1500 + index}`),
    );
  });

  it('still reads a block as it was first stored', () => {
    const block = {
      first_id: 7,
      topic: 't',
      kind: 'decision',
      characters: 199,
      bloom: 'AAAggADAYAAABGAAgQQAAACAAAZABEAEIgJACCKAYgAAAAKKgAKgAAAIQgCAEmAA',
      data: 'eJxNjD0LwjAURWf9GXd+lSB0ERzqxyAWhNpOpUNMUixN82qSIvjrpajgdu65cGpBKcFe0v2DryKPO1V1h7UAQU7xzr57mZmt5afRIAw6rLK/B4Retr1MlJ1CNH57BqEKxm8UDyM74+JP3PgGcpO13y2dA9UojJzDJY+dAoG9Nj6AkJ/KY5HlaKiG40Qqm7Q8OY3mExHNYvkGtN88gw==',
    };
    const [record] = recordsIn(block);
    expect(JSON.parse(auditEventOf(record).event)).toMatchObject({
      id: '27a5d421-9d1f-469a-8257-abd87e539891',
      subject: 'crn:///kafka=K/topic=orders',
      time: '1970-01-01T00:00:00.005Z',
      data: {
        authenticationInfo: { principal: 'User:component', impersonator: 'User:bob' },
        authorizationInfo: { granted: true, principal: 'User:ann', operation: 'Read', noAclAuthorization: true },
      },
    });
    const mayHold = (asked) => bloomTestOf(asked)(block.bloom);
    expect(mayHold({ principal: 'User:bob', resource: 'crn:///kafka=K/topic=ord*', outcome: 'allowed' })).toBe(true);
    expect(mayHold({ principal: 'User:carol' })).toBe(false);
  });
});

describe('a full trail', () => {
  const own = (caller, name) => ({ caller, principal: caller, name });

  it('takes the room from a caller without rights first, down to its share', async () => {
    const sink = sinkWith({ maxEvents: 100 });
    await sink.append([...many(5, () => own('User:ann')), ...many(80, () => ({}))]);
    await sink.append(many(4000, () => own('User:flood')));
    await sink.prune(FOREVER);
    expect(await countsByCaller()).toEqual({ 'User:ann': 5, 'User:component': 80, 'User:flood': 15 });
    await sink.append(many(10, () => ({})));
    await sink.prune(FOREVER);
    expect(await countsByCaller()).toEqual({ 'User:ann': 5, 'User:component': 85, 'User:flood': 10 });
  });

  it('lets names that do not compress push out little more than a share of the bytes', async () => {
    const noise = (seed) => createHash('shake256', { outputLength: 1500 }).update(seed).digest('base64url');
    const traffic = (round) =>
      many(400, (index) => ({ principal: `User:u${(round * 400 + index) * 7919}`, name: `orders-${index * 31}` }));
    const sink = sinkWith({ maxBytes: 600_000 });
    const keptAfter = async (recordsOf) => {
      for (let round = 0; round < 50; round++) {
        await sink.append(recordsOf(round));
        if (round % 5 === 4) await sink.prune(FOREVER);
      }
      return (await countsByCaller())['User:component'];
    };
    const alone = await keptAfter(traffic);
    const flood = (round) => many(4, (index) => own('User:flood', noise(`${round} ${index}`)));
    expect(await keptAfter((round) => [...traffic(round), ...flood(round)])).toBeGreaterThan(alone * 0.8);
    expect(alone).toBeLessThan(50 * 400);
  });

  it('drops the oldest when nobody is over its share', async () => {
    const sink = sinkWith({ maxEvents: 100 });
    await sink.append(many(130, (index) => own(`User:u${index % 13}`, `t${index}`)));
    await sink.prune(FOREVER);
    const kept = await all();
    expect([kept.length, kept[0].event.target[2]]).toEqual([100, 't30']);
  });

  it('holds exactly its cap, and every event of a caller within its share, under floods by several', async () => {
    const batch = fc.array(fc.tuple(fc.nat(3), fc.boolean(), fc.integer({ min: 1, max: 90 })), {
      minLength: 1,
      maxLength: 4,
    });
    const property = fc.asyncProperty(fc.array(batch, { minLength: 1, maxLength: 5 }), async (batches) => {
      await clear();
      const sink = sinkWith({ maxEvents: 100 });
      await sink.append(many(10, () => own('User:ann')));
      let written = 10;
      for (const floods of batches) {
        const records = floods.flatMap(([who, isOwn, count]) =>
          many(count, () => (isOwn ? own(`User:${who}`) : { caller: `User:${who}` })),
        );
        written += records.length;
        await sink.append(records);
        await sink.prune(FOREVER);
      }
      expect((await all()).length).toBe(Math.min(written, 100));
      expect((await countsByCaller())['User:ann']).toBe(10);
    });
    await fc.assert(property, { seed: 1, numRuns: 40 });
  });
});
