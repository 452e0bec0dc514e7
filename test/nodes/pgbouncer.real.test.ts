import { setTimeout as sleep } from 'node:timers/promises';
import { afterAll, describe, expect, it, onTestFinished } from 'vitest';
import { migrate } from '../../src/store/migrate.js';
import { grant, open, topicsOf } from '../store/support.js';
import { obtainPgBouncer } from '../support/pgbouncer.js';
import { obtainPostgres } from '../support/postgres.js';
import { eventually } from '../support/real.js';
import { query } from '../support/store.js';
import { deploymentOn, inStep, QUICK } from './support.js';

const postgres = await obtainPostgres();
afterAll(() => postgres?.stop());
const startPgBouncer = await obtainPgBouncer();

async function pooled(settings) {
  const deployment = await deploymentOn(postgres);
  const pooler = await startPgBouncer(deployment.store, settings);
  onTestFinished(pooler.stop);
  async function database() {
    const opened = await open(pooler.store, QUICK);
    onTestFinished(() => opened.close());
    return opened;
  }
  return { ...deployment, pooler, database };
}

const MODES = [
  { pool_mode: 'session' },
  { pool_mode: 'transaction' },
  { pool_mode: 'transaction', server_round_robin: 1 },
];

describe.skipIf(!postgres || !startPgBouncer)('through PgBouncer', () => {
  it.each(MODES)('gives a lease to one node at a time, and tells it of changes: %j', async (settings) => {
    const { database } = await pooled(settings);
    const [a, b] = [await database(), await database()];
    await migrate(a);
    const lease = await a.tryLease('sync');
    for (const asker of [b, a, b]) expect(await asker.tryLease('sync')).toBeUndefined();
    expect(await lease.isHeld()).toBe(true);
    await lease.release();
    const next = await b.tryLease('sync');
    expect([await lease.isHeld(), await next.isHeld()]).toEqual([false, true]);
    // As when its node dies.
    await b.close();
    await eventually(async () => expect(await a.tryLease('sync')).toBeDefined());

    const watch = (await database()).watch();
    onTestFinished(() => watch.close());
    await watch.read(async () => undefined);
    const woken = new Promise((resolve) => watch.onAnnouncement(resolve));
    await a.write((sql) => sql.announce());
    await woken;
  });

  it('keeps a lease for longer than the time-out, and holds up no vacuum with it', async () => {
    const { database, url } = await pooled({ pool_mode: 'transaction' });
    const lease = await (await database()).tryLease('sync');
    await sleep(QUICK['database.timeout.ms'] * 1.2);
    expect(await lease.isHeld()).toBe(true);
    const holders = `SELECT backend_xmin, backend_xid FROM pg_stat_activity JOIN pg_locks USING (pid)
      WHERE locktype = 'advisory' AND datname = current_database()`;
    await eventually(async () =>
      expect(await query(url, holders)).toEqual([{ backend_xmin: null, backend_xid: null }]),
    );
  });

  it.each(['session', 'transaction'])(
    'runs two nodes in %s mode, and leaves nothing in a session',
    async (pool_mode) => {
      const { node, pooler } = await pooled({ pool_mode, default_pool_size: pool_mode === 'session' ? 30 : 3 });
      const nodes = [await node({}, pooler.store), await node({}, pooler.store)];
      const topics = Array.from({ length: 20 }, (_, i) => `topic-${10 + i}`);
      await Promise.all(topics.map((topic, i) => grant(nodes[i % 2].admin, topic).expect(204)));
      await Promise.all([inStep(nodes[0], nodes[1]), inStep(nodes[1], nodes[0])]);
      for (const { admin, logs } of nodes) {
        expect(await topicsOf(admin)).toEqual(topics);
        expect(JSON.stringify(logs).includes('transaction mode')).toBe(pool_mode === 'transaction');
      }
      const left = `SELECT (SELECT count(*) FROM pg_listening_channels())::int AS channels,
      (SELECT count(*) FROM pg_settings WHERE source = 'session' AND name <> 'application_name')::int AS settings`;
      expect(await query(pooler.store.settings['database.url'], left)).toEqual([{ channels: 0, settings: 0 }]);
      expect(pooler.output.stderr).not.toContain('WARNING');
    },
  );

  it('refuses statement mode at the start, by name', async () => {
    const { database } = await pooled({ pool_mode: 'statement' });
    await expect(database()).rejects.toThrow(/Cannot use .* statement pooling mode/);
  });

  it('says that a server has no TLS, and never falls back to plain text', async () => {
    const { pooler } = await pooled({});
    const url = `${pooler.store.settings['database.url']}?sslmode=prefer`;
    await expect(open({ settings: { 'database.url': url } })).rejects.toThrow(/has no TLS.*sslmode=disable/);
  });
});
