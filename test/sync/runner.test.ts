import { describe, expect, it, onTestFinished } from 'vitest';
import { KafkaSession } from '../../src/enforcement/kafka/session.js';
import { Runner } from '../../src/enforcement/runner.js';
import { SyncStore } from '../../src/store/syncs.js';
import { startGrantline } from '../support/grantline.js';
import { memorySync, rule } from './memory.js';

const WAIT = { timeout: 20_000 };
const READ = 'ALLOW User:ann Read Topic a';

/** A runner that has pushed one ACL to the cluster K. Setting `cluster` breaks the connection. */
async function running() {
  const { server, stop } = await startGrantline();
  const { context } = server;
  const brokers = { cluster: memorySync() };
  const connect = async () => {
    const { cluster } = brokers;
    if (!cluster) throw new Error('down');
    return { ...cluster.broker, isConnected: () => brokers.cluster === cluster, close: () => undefined };
  };
  const options = { ...brokers.cluster.options, compareEveryMs: 60_000 };
  const own = { ...context, store: new SyncStore(context.database) };
  const cluster = { connect, knownBrokers: () => undefined, others: [], onKnown: () => undefined };
  const runner = new Runner(own, 'main', (shift, wake) => new KafkaSession(own, options, cluster, shift, wake));
  onTestFinished(() => runner.stop().then(stop));
  await context.changes.commitAsSystem('Grant', () => [{ kind: 'acl', after: rule(READ).entity }]);
  runner.start();
  await expect.poll(brokers.cluster.held, WAIT).toEqual([READ]);
  return {
    brokers,
    context,
    runner,
    state: () => runner.report?.state,
    storedId: async () => (await new SyncStore(context.database).read('main')).clusterId,
    restoreId: (id) => context.database.write((sql) => sql.run('UPDATE syncs SET cluster_id = ?', [id])),
  };
}

describe('after a restore has changed the stored cluster ID', () => {
  it('a connected sync stores it again, or stops if it is another', async () => {
    const { state, storedId, restoreId } = await running();
    await restoreId(null);
    await expect.poll(storedId, WAIT).toBe('K');
    await restoreId('other');
    await expect.poll(state, WAIT).toBe('stopped');
  });

  it("a sync never takes one cluster's rules to another", async () => {
    const { brokers, state, restoreId } = await running();
    brokers.cluster = undefined;
    await expect.poll(state, WAIT).toBe('failing');
    await restoreId(null);
    brokers.cluster = memorySync();
    brokers.cluster.broker.clusterId = 'other';
    await expect.poll(state, WAIT).toBe('in-step');
    expect(brokers.cluster.held()).toEqual([]);
  });
});

describe('while the brokers are away', () => {
  it('a revocation is listed as pending, and counts as lag', async () => {
    const { brokers, context, runner, state } = await running();
    await expect.poll(state, WAIT).toBe('in-step');
    const { revision } = runner.report;
    brokers.cluster = undefined;
    await expect.poll(state, WAIT).toBe('failing');
    await context.changes.commitAsSystem('Revoke', () => [{ kind: 'acl', before: rule(READ).entity }]);
    await expect.poll(() => runner.differences.revocations.entries, WAIT).toMatchObject([{ cause: 'pending' }]);
    expect(runner.report).toMatchObject({ revision, behindSince: expect.any(Number), progress: { done: 0, total: 1 } });
  });
});
