import { afterAll, describe, expect, it, onTestFinished } from 'vitest';
import { migrate } from '../../src/store/migrate.js';
import { ACLS, cliOn, grant, open, topicsOf } from '../store/support.js';
import { obtainPgBouncer } from '../support/pgbouncer.js';
import { DATABASE_PASSWORD, obtainPostgres, startPostgres } from '../support/postgres.js';
import { eventually } from '../support/real.js';
import { query } from '../support/store.js';
import { deploymentOn, inStep, QUICK, untilReady } from './support.js';

const primary = await obtainPostgres();
afterAll(() => primary?.stop());
const startPgBouncer = await obtainPgBouncer();

/** A store on the primary and a streaming standby of it. `store` has both hosts in its URL. */
async function replicated() {
  const standby = await startPostgres({ primary });
  onTestFinished(standby.stop);
  const deployment = await deploymentOn(primary);
  const { url } = deployment;
  const storeAt = (...servers) => {
    const hosts = servers.map(({ port }) => `127.0.0.1:${port}`).join();
    return { settings: { 'database.url': url.replace(`127.0.0.1:${primary.port}`, hosts) } };
  };
  async function caughtUp() {
    const [{ lsn }] = await query(primary.url, 'SELECT pg_current_wal_lsn() AS lsn');
    const replayed = `SELECT pg_last_wal_replay_lsn() >= '${lsn}' AS done`;
    await eventually(async () => expect(await query(standby.url, replayed)).toEqual([{ done: true }]));
  }
  async function stopStreaming() {
    await caughtUp();
    await standby.set('primary_conninfo', '');
    await eventually(async () => expect(await query(primary.url, 'SELECT FROM pg_stat_replication')).toEqual([]));
  }
  async function makeSynchronous() {
    await primary.set('synchronous_standby_names', '*');
    onTestFinished(() => primary.set('synchronous_standby_names', ''));
  }
  await caughtUp();
  return { ...deployment, standby, storeAt, caughtUp, stopStreaming, makeSynchronous };
}

async function opened(store, settings = QUICK) {
  const database = await open(store, settings);
  onTestFinished(() => database.close());
  return database;
}

const revoke = (admin, topic) =>
  admin.delete(`${ACLS}?resource_type=TOPIC&resource_name=${topic}&pattern_type=LITERAL&operation=ANY&permission=ANY`);
const touch = (database) => database.write((sql) => sql.run('DELETE FROM heartbeats'));

describe.skipIf(!primary)('a PostgreSQL with a standby', () => {
  it('loses no acknowledged change when a synchronous standby is promoted under load', async () => {
    const { node, standby, storeAt, makeSynchronous, url } = await replicated();
    await query(url, 'ALTER ROLE CURRENT_USER SET synchronous_commit = local');
    await makeSynchronous();
    const nodes = [await node({}, storeAt(primary, standby)), await node({}, storeAt(standby, primary))];
    const lease = await nodes[0].server.context.database.tryLease('job');
    const [acknowledged, refused] = [[], []];
    let isRunning = true;
    const writers = [0, 1, 2, 3].map(async (writer) => {
      for (let i = 0; isRunning; i++) {
        const topic = `topic-${writer}-${i}`;
        const { status, body } = await grant(nodes[writer % 2].admin, topic);
        expect([204, 503]).toContain(status);
        if (status === 204) acknowledged.push(topic);
        else if (!body.message.includes('whole or not at all')) refused.push(topic);
      }
    });
    const until = (count) => eventually(() => expect(acknowledged.length).toBeGreaterThan(count));
    try {
      await until(30);
      await primary.crash();
      await standby.promote();
      await until(acknowledged.length + 30);
    } finally {
      isRunning = false;
      await Promise.all(writers).finally(primary.start);
    }

    await Promise.all([inStep(nodes[0], nodes[1]), inStep(nodes[1], nodes[0])]);
    for (const { admin, logs } of nodes) {
      const topics = await topicsOf(admin);
      expect(topics).toEqual(expect.arrayContaining(acknowledged));
      expect(topics.filter((topic) => refused.includes(topic))).toEqual([]);
      expect(JSON.stringify(logs)).toContain('The database has a new primary');
      expect(JSON.stringify(logs)).not.toMatch(new RegExp(`has lost a change|${DATABASE_PASSWORD}`));
    }
    expect(await lease.isHeld()).toBe(false);

    // The former primary is back, and first in the URL. Even a node that starts now passes it over.
    const late = await opened(storeAt(primary, standby));
    expect(await late.read((sql) => sql.all('SELECT inet_server_port() AS port'))).toEqual([{ port: standby.port }]);
    await standby.crash();
    await eventually(() => expect(touch(late)).rejects.toThrow(/former primary/));
    await standby.start();
  });

  it('acknowledges nothing that the synchronous standby lacks, even if the wait for it is cancelled', async () => {
    const { store, makeSynchronous, stopStreaming, url } = await replicated();
    const database = await opened(store);
    await migrate(database);
    await query(url, 'ALTER ROLE CURRENT_USER SET synchronous_commit = local');
    await query(url, 'ALTER ROLE CURRENT_USER SET client_min_messages = error');
    await stopStreaming();
    await makeSynchronous();
    const writer = await opened(store);
    const beat = () =>
      writer.write((sql) => sql.run("INSERT INTO heartbeats VALUES ('node', '[]', now()) ON CONFLICT DO NOTHING"));
    const cancel = "SELECT pg_cancel_backend(pid) FROM pg_stat_activity WHERE wait_event = 'SyncRep'";
    // The second finds its work done, on the primary alone.
    for (const rowsBefore of [0, 1]) {
      expect(await query(url, 'SELECT FROM grantline.heartbeats')).toHaveLength(rowsBefore);
      await Promise.all([
        expect(beat()).rejects.toThrow(/whole or not at all/),
        eventually(async () => expect(await query(url, cancel)).toHaveLength(1)),
      ]);
    }
  });

  it('leaves a former primary that still runs, and says which changes an asynchronous standby lacked', async () => {
    const { node, standby, storeAt, stopStreaming } = await replicated();
    const { admin, anonymous, ask, logs, server, live } = await node(QUICK, storeAt(primary, standby));
    const lease = await server.context.database.tryLease('job');
    await grant(admin, 'orders').expect(204);
    await stopStreaming();
    await revoke(admin, 'orders').expect(200);
    const { revision } = live;
    await standby.promote();

    const lost = { revision, actor: 'User:admin', edits: [{ kind: 'acl', before: { name: 'orders' } }] };
    await eventually(() => expect(logs.filter((line) => line.lost)).toMatchObject([{ level: 50, lost }]));
    expect(await ask('User:ann', 'Read', 'Topic', 'orders')).toBe('ALLOWED');
    expect(await lease.isHeld()).toBe(false);
    expect((await anonymous.get('/metrics')).text).toContain('grantline_changes_lost_total 1');
    await eventually(async () => expect((await admin.get('/grantline/v1/audit/events')).text).toContain('LoseChange'));
    await revoke(admin, 'orders').expect(200);
    expect(await ask('User:ann', 'Read', 'Topic', 'orders')).toBe('DENIED');
  });

  it('trusts no standby that its address leads to for a while, and recovers', async () => {
    const { node, linkedNode, standby, stopStreaming } = await replicated();
    const [other, misled] = [await node(), await linkedNode(QUICK)];
    const { database } = misled.server.context;
    await grant(misled.admin, 'orders').expect(204);
    await stopStreaming();
    misled.link.leadTo(standby);
    misled.link.hangUp();
    await revoke(other.admin, 'orders').expect(200);

    await untilReady(misled, 503);
    const refusal = { kind: 'unavailable', message: expect.stringContaining('its server is a standby') };
    for (const attempt of [() => touch(database), () => database.read(async () => 0), () => database.tryLease('job')]) {
      await expect(attempt()).rejects.toMatchObject(refusal);
    }
    expect(misled.server.context.writes.failure).toMatchObject({ cause: 'read-only' });

    misled.link.leadTo(primary);
    await untilReady(misled);
    expect(await misled.ask('User:ann', 'Read', 'Topic', 'orders')).toBe('DENIED');
    await grant(misled.admin, 'payments').expect(204);
  });

  it('drops its connections and leases when their server turns read-only', async () => {
    const database = await opened((await deploymentOn(primary)).store);
    await migrate(database);
    const lease = await database.tryLease('job');
    await primary.set('default_transaction_read_only', 'on');
    try {
      await eventually(async () => expect(await lease.isHeld()).toBe(false));
      await expect(touch(database)).rejects.toThrow(/its server is read-only/);
      await expect(database.read(async () => 0)).rejects.toThrow(/its server is read-only/);
    } finally {
      await primary.set('default_transaction_read_only', 'off');
    }
    await touch(database);
  });

  it.skipIf(!startPgBouncer)('makes PgBouncer leave a standby too', async () => {
    const { link, standby, caughtUp } = await replicated();
    const address = await link();
    const pooler = await startPgBouncer(address.store, { pool_mode: 'transaction' });
    onTestFinished(pooler.stop);
    const database = await opened(pooler.store);
    await migrate(database);
    await caughtUp();
    address.leadTo(standby);
    address.hangUp();
    await eventually(() => expect(touch(database)).rejects.toThrow(/standby/));
    await eventually(() => expect(database.read(async () => 0)).rejects.toThrow(/standby/));
    address.leadTo(primary);
    await eventually(() => touch(database));
  });

  it.skipIf(!startPgBouncer)('does not follow PgBouncer back to a former primary', async () => {
    const { link, standby, caughtUp } = await replicated();
    const address = await link();
    const pooler = await startPgBouncer(address.store, { pool_mode: 'transaction' });
    onTestFinished(pooler.stop);
    const database = await opened(pooler.store);
    await migrate(database);
    await caughtUp();
    await standby.promote();
    const port = (sql) => sql.all('SELECT inet_server_port() AS port');
    const attempts = [() => database.write(port), () => database.read(port)];
    address.leadTo(standby);
    address.hangUp();
    // A new connection, as a running node opens one every few seconds.
    await eventually(async () => (await database.tryLease('job')).release());
    for (const attempt of attempts)
      await eventually(async () => expect(await attempt()).toEqual([{ port: standby.port }]));

    address.leadTo(primary);
    address.hangUp();
    await eventually(() => query(pooler.store.settings['database.url'], 'SELECT 1'));
    for (const attempt of attempts) await expect(attempt()).rejects.toMatchObject({ kind: 'unavailable' });
    await expect(touch(database)).rejects.toThrow(/former primary/);
  });

  it('refuses to start on a standby by name, and backs one up', async () => {
    const { store, standby, storeAt, caughtUp } = await replicated();
    await migrate(await opened(store));
    await caughtUp();
    await expect(open(storeAt(standby))).rejects.toThrow(`127.0.0.1:${standby.port}: it is a standby`);
    const backUp = (servers, attrs) =>
      cliOn(
        { settings: { 'database.url': `${servers.settings['database.url']}?target_session_attrs=${attrs}` } },
        'backup',
        '-',
      );
    const fromStandby = { code: 0, stderr: expect.stringContaining('is a standby') };
    expect(await backUp(storeAt(standby), 'any')).toMatchObject(fromStandby);
    expect(await backUp(storeAt(primary, standby), 'prefer-standby')).toMatchObject(fromStandby);
    expect(await backUp(storeAt(standby, primary), 'any')).toMatchObject({ code: 0, stderr: '' });
    expect(await backUp(storeAt(standby), 'primary')).toMatchObject({ ...fromStandby, code: 2 });
  });
});
