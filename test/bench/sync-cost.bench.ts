// What each kind of request costs a cluster as its ACLs grow. The ACLs are those of a group of 5,000 on many prefixes.
// A write is timed from sending to the answer, on an otherwise idle node. That is the controller's time, and once for
// each request the 25 ms for which it gathers records before it commits them.
import { setTimeout as sleep } from 'node:timers/promises';
import { acl } from '../sync/memory.js';
import { figure, interleaved, median, ROUNDS, timed } from './measure.js';
import { kafka, withBroker, withConnection } from './sync-setup.js';

const SIZES = (process.env.BENCH_SIZES ?? '20000,100000,250000,500000').split(',').map(Number);
const MEMBERS = 5000;
const BATCH = 1000;
const FILTERS = 10;

const aclsFrom = (start, count) =>
  Array.from({ length: count }, (_, i) =>
    acl(`ALLOW User:user-${(start + i) % MEMBERS} Read Topic prefix-${Math.floor((start + i) / MEMBERS)}-…`),
  );

function measurementsOn(connection, size) {
  /** The broker shares the machine with the controller, and must not still be applying the last write. */
  async function quiet() {
    const { committed } = await connection.replication();
    while ((await connection.replication()).applied <= committed) await sleep(50);
  }
  async function create(acls) {
    const { results, elapsedMs } = await connection.create(acls);
    if (results.some(Boolean)) throw new Error(results.find(Boolean));
    return elapsedMs;
  }
  async function fill(acls) {
    for (let start = 0; start < acls.length; start += BATCH) await create(acls.slice(start, start + BATCH));
  }
  async function remove(filters, expected) {
    const { results, elapsedMs } = await connection.delete(filters);
    const removed = results.flatMap((result) => result.removed);
    if (removed.length !== expected) throw new Error(`${removed.length} ACLs were removed, not ${expected}`);
    return { removed, elapsedMs };
  }
  const timeRemoval = (filters, expected) => async () => {
    await quiet();
    const { removed, elapsedMs } = await remove(filters, expected);
    await fill(removed);
    return elapsedMs;
  };
  const measurements = {
    'One exact filter': timeRemoval(aclsFrom(0, 1), 1),
    [`${FILTERS} exact filters`]: timeRemoval(aclsFrom(0, FILTERS), FILTERS),
    'A wide filter for 5,000': timeRemoval([{ ...aclsFrom(0, 1)[0], principal: undefined }], MEMBERS),
    'Creating 1,000': async () => {
      await quiet();
      const elapsedMs = await create(aclsFrom(0, BATCH).map((each) => ({ ...each, name: 'new-' })));
      await remove([{ name: 'new-' }], BATCH);
      return elapsedMs;
    },
    'A full list, from the broker': async () => {
      await quiet();
      return timed(async () => {
        const { acls } = await connection.describe({});
        if (acls.length !== size) throw new Error(`${acls.length} ACLs were listed, not ${size}`);
      });
    },
  };
  return { fill, measurements };
}

async function measure(connection) {
  const row = (cells) => console.log(`| ${cells.join(' | ')} |`);
  let filled = 0;
  for (const size of SIZES) {
    if (size < Math.max(filled, MEMBERS)) throw new Error(`BENCH_SIZES must ascend, from at least ${MEMBERS}`);
    const { fill, measurements } = measurementsOn(connection, size);
    await fill(aclsFrom(filled, size - filled));
    if (filled === 0) {
      // For the JVM's compiler.
      await interleaved(measurements, 2);
      row(['ACLs', ...Object.keys(measurements)]);
      row(Array(Object.keys(measurements).length + 1).fill('---'));
    }
    filled = size;
    const times = Object.values<number[]>(await interleaved(measurements));
    row([size.toLocaleString('en-US'), ...times.map((all) => `${figure(median(all))} (${figure(Math.max(...all))})`)]);
  }
}

console.log(`Milliseconds on Kafka ${kafka.version}: the median of ${ROUNDS} rounds, and the longest`);
await withBroker((broker) => withConnection(broker, measure), '4g');
