// The first sync of 100,000 ACLs, against Kafka's Java admin client creating the same ones. Each gets a new broker.
// Grantline's time runs from when it takes the sync on: connecting, comparing, compiling, recording and creating.
// The Java client's time is its createAcls calls alone, on a connection that is already open.
import { fileURLToPath } from 'node:url';
import { COUNT, kafka, withBroker, withSync } from './sync-setup.js';

const ROUNDS = Number(process.env.BENCH_ROUNDS ?? 3);
const SOURCE = fileURLToPath(new URL('CreateAcls.java', import.meta.url));

const [java, ours] = [[], []];
for (let round = 0; round < ROUNDS; round++) {
  const { stdout } = await withBroker((broker) => kafka.run(SOURCE, [broker.open, String(COUNT)], { jvm: [] }));
  java.push(Number(stdout));
  ours.push(await withBroker((broker) => withSync(broker, ({ syncMs }) => syncMs)));
}

const median = (times) => times.toSorted((a, b) => a - b)[Math.floor(times.length / 2)];
const line = (times) => `median ${median(times).toFixed(0)} ms (${times.map((time) => time.toFixed(0)).join(', ')})`;
console.log(`${COUNT} ACLs on Kafka ${kafka.version}, in batches of 1,000`);
console.log(`Java admin client: ${line(java)}`);
console.log(`Grantline: ${line(ours)}`);
console.log(`Ratio: ${(median(ours) / median(java)).toFixed(2)}`);
