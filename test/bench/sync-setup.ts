// What the benchmarks of the sync share.
import { setTimeout as sleep } from 'node:timers/promises';
import { connectBroker } from '../../src/enforcement/kafka/kafka-broker.js';
import { ADMIN_PASSWORD, signIn } from '../support/grantline.js';
import { startBroker } from '../support/kafka/broker.js';
import { obtainKafka } from '../support/kafka/jars.js';
import { serve } from '../support/process.js';
import { emptyFolder } from '../support/store.js';
import { clientConfigFor, syncOf } from '../sync/cluster.js';

export const COUNT = Number(process.env.BENCH_ACLS ?? 100_000);

export const kafka = await obtainKafka();
if (!kafka) process.exit(2);

/** Runs `work` with a new, empty broker whose JVM compiles as in production. */
export async function withBroker(work, heap = '2g') {
  const broker = await startBroker(kafka, { jvm: ['-XX:TieredStopAtLevel=4', `-Xmx${heap}`] });
  try {
    return await work(broker);
  } finally {
    await broker.stop();
  }
}

/** Runs `work` with a connection like the sync's, which reads long answers quickly. */
export async function withConnection(broker, work) {
  const config = clientConfigFor({ 'bootstrap.servers': broker.open, 'request.timeout.ms': 600_000 });
  const connection = await connectBroker(config, new AbortController().signal);
  try {
    return await work(connection);
  } finally {
    connection.close();
  }
}

/** Stores the ACLs of CreateAcls.java, then runs `work` with a Grantline process that has just begun to sync them. */
export async function withSync(broker, work) {
  const store = await emptyFolder();
  let running = await serve(store.settings);
  try {
    const admin = await signIn(running.url, 'admin', ADMIN_PASSWORD);
    const rules = Array.from(
      { length: COUNT },
      (_, i) => `ALLOW User:user-${i % 1000} Read Topic topic-${Math.floor(i / 10)}`,
    );
    for (let i = 0; i < COUNT; i += 10_000)
      await syncOf(admin, broker.clusterId).change({ add: rules.slice(i, i + 10_000) });
    await running.stop();

    const main = { 'sync.main.bootstrap.servers': broker.open, 'sync.main.mode': 'manage' };
    running = await serve({ ...store.settings, ...main });
    const client = await signIn(running.url, 'admin', ADMIN_PASSWORD);
    const sync = syncOf(client, broker.clusterId);
    // The lag counts from when the sync began, which is before the server listens.
    let [status, syncMs] = [await sync.status(), 0];
    const beganAt = performance.now() - status.lagSeconds * 1000;
    for (; status.state !== 'in-step'; status = await sync.status()) {
      if (status.lastError) throw new Error(status.lastError.message);
      await sleep(100);
      syncMs = performance.now() - beganAt;
    }
    if (status.counts.synced !== COUNT) throw new Error(`Only ${status.counts.synced} ACLs were synced`);
    return await work({ sync, admin: client, syncMs });
  } finally {
    await running.stop();
    await store.remove();
  }
}
