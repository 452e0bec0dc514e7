import { describe, expect, it, onTestFinished } from 'vitest';
import { auditEventOf } from '../../src/audit/cloud-event.js';
import { AuditEventStore, findAuditRecords, insertAuditRecords } from '../../src/store/audit-events.js';
import { DAY, elapse, HOUR, jump } from '../support/clock.js';
import { startGrantline } from '../support/grantline.js';
import { emptyStore } from '../support/store.js';
import { decisionRecord, insertRow, NO_LIMITS } from './records.js';

const MINUTE = 60_000;

/** A store that outlives its nodes. Its topic has the stock retention of 90 days. */
async function setUp() {
  const store = await emptyStore();
  const nodes = [];
  onTestFinished(async () => {
    for (const node of nodes) await node.stop();
    await store.remove();
  });
  return async function start() {
    const node = await startGrantline({}, { store });
    nodes.push(node);
    const { database, trail } = node.server.context;
    const decisions = () => findAuditRecords(database, { category: 'authorize', limit: 100 });
    const rowsOf = (statement) => database.read((sql) => sql.all(statement));
    return {
      ...node,
      database,
      rowsOf,
      write: (principal) => database.write((sql) => insertAuditRecords(sql, [decisionRecord({ principal })])),
      writeRow: (principal, time) => database.write((sql) => insertRow(sql, decisionRecord({ principal, time }))),
      decisions,
      /** What is left after a pruning, oldest first. */
      async kept() {
        await trail.prune();
        const events = (await decisions()).map((record) => JSON.parse(auditEventOf(record).event));
        return events.map(({ data }) => data.authorizationInfo.principal).reverse();
      },
      warnings: () => node.logs.filter(({ level }) => level >= 40),
    };
  };
}

function pass(ms) {
  jump(ms);
  elapse(ms);
}

describe('the retention of audit events', () => {
  it.each([100, -100])('is not shortened or lengthened by a jump of %i days and back', async (days) => {
    const node = await (await setUp())();
    await node.write('before');
    jump(days * DAY);
    await node.write('during');
    expect(await node.kept()).toEqual(['before', 'during']);
    jump(-days * DAY);
    await node.write('after');
    expect(await node.kept()).toEqual(['before', 'during', 'after']);
    expect(node.warnings().map(({ msg }) => /jumped (\w+)/.exec(msg)?.[1])).toEqual(
      days > 0 ? ['forward', 'back'] : ['back', 'forward'],
    );

    pass(90 * DAY - HOUR);
    await node.write('later');
    expect(await node.kept()).toEqual(['before', 'during', 'after', 'later']);
    pass(HOUR);
    expect(await node.kept()).toEqual(['later']);
  });

  it('outlasts restarts while the clock is ahead', async () => {
    const start = await setUp();
    const written = [];
    for (const days of [0, 100, 0, -100]) {
      jump(days * DAY);
      const node = await start();
      written.push(`start ${written.length}`);
      await node.write(written.at(-1));
      await node.kept();
      pass(DAY);
      expect(await node.kept()).toEqual(written);
      await node.stop();
    }
  });

  it('is late by a real downtime, says so, and is on time for later events', async () => {
    const start = await setUp();
    const first = await start();
    await first.write('old');
    await first.kept();
    pass(60 * DAY);
    await first.kept();
    await first.stop();
    pass(100 * DAY);
    const second = await start();
    await second.write('new');
    expect(await second.kept()).toEqual(['old', 'new']);
    const [{ msg, seconds }] = second.warnings();
    expect([msg, Math.round((seconds * 1000) / DAY)]).toEqual([
      expect.stringContaining('removed this much later'),
      100,
    ]);
    pass(30 * DAY);
    expect(await second.kept()).toEqual(['new']);
    pass(60 * DAY);
    expect(await second.kept()).toEqual([]);
  });

  it('counts time once among several nodes, whatever their clocks say, and goes on when one dies', async () => {
    const node = await (await setUp())();
    const nodes = [0, 100, -100].map((days) => ({ days, sink: new AuditEventStore(node.database, NO_LIMITS) }));
    async function round() {
      for (const { days, sink } of nodes) {
        jump(days * DAY);
        await sink.age();
        await sink.prune(() => 10 * MINUTE);
        jump(-days * DAY);
      }
      pass(MINUTE);
      return (await node.decisions()).length;
    }
    await round();
    await node.write('event');
    const left = [];
    for (let minute = 0; minute < 13; minute++) {
      if (minute === 5) nodes.shift();
      left.push(await round());
    }
    expect(left.slice(0, 10)).toEqual(Array(10).fill(1));
    expect(left.at(-1)).toBe(0);
  });

  it("goes by the events' own times for a trail of an earlier release, also when the clock is ahead", async () => {
    const node = await (await setUp())();
    // The admin's sign-in is still buffered, and would date the old events that are stored after it.
    await node.server.context.trail.flush();
    await node.kept();
    await node.database.write((sql) => sql.script('DELETE FROM audit_blocks; DELETE FROM audit_marks'));
    for (const days of [95, 80, 10, 0]) await node.writeRow(`${days} days`, Date.now() - days * DAY);
    jump(100 * DAY);
    expect(await node.kept()).toEqual(['80 days', '10 days', '0 days']);
    pass(11 * DAY);
    expect(await node.kept()).toEqual(['10 days', '0 days']);
  });

  it('drops old marks that it no longer needs', async () => {
    const node = await (await setUp())();
    await node.kept();
    const move = (from, to) =>
      node.database.write((sql) => sql.run('UPDATE audit_marks SET id = ? WHERE id = ?', [to, from]));
    const ids = async () => (await node.rowsOf('SELECT id FROM audit_marks ORDER BY id')).map(({ id }) => id);
    await node.kept();
    expect(await ids()).toEqual([120, 121, 122]);
    // As a day later.
    await move(122, 2999);
    for (let step = 0; step < 3; step++) await node.kept();
    expect(await ids()).toEqual([2999, 3000, 3001]);
  });
});
