// What a million rules cost: a decision, a write, and the start.
import { fileURLToPath } from 'node:url';
import { v3Acl } from '../support/grantline.js';
import { run, serve } from '../support/process.js';
import { deciderOf, prepared, rateOf } from './deciding.js';
import { compare, figure, interleaved, timed } from './measure.js';
import { serveWithAdmin, storeWith } from './stores.js';
import { questionsOf, workloadOf } from './workload.js';

const QUESTIONS = 200_000;
const WRITES = 200;

const stores = [];
async function stored(size) {
  const workload = workloadOf(size);
  const store = await storeWith(workload);
  stores.push(store);
  return { ...store, questions: prepared(questionsOf(workload, QUESTIONS)) };
}

async function decisions(small, large) {
  const costOf = async (store) => {
    const rate = rateOf(await deciderOf(store), store.questions);
    return () => 1e6 / rate();
  };
  const measurements = { small: await costOf(small), large: await costOf(large) };
  await interleaved(measurements, 1);
  const costs = await interleaved(measurements);
  compare('A decision at 1,000,000 rules, to 10,000', 'µs', costs.large, costs.small, 'at most 3');
  const [near, far] = [readCost(3e6), readCost(300e6)];
  console.log(`  on this machine a random read takes ${figure(far)} ns in 300 MB, and ${figure(near)} ns in 3 MB`);
}

/** Nanoseconds for a read of memory whose place depends on the read before, as in following an index. */
function readCost(bytes) {
  const next = new Uint32Array(bytes / 4);
  for (let index = 0; index < next.length; index++) next[index] = index;
  // Sattolo's shuffle makes one cycle through all of it.
  for (let index = next.length - 1; index > 0; index--) {
    const other = Math.floor(Math.random() * index);
    const kept = next[index];
    next[index] = next[other];
    next[other] = kept;
  }
  const [reads, startedAt] = [2_000_000, performance.now()];
  let place = 0;
  for (let n = 0; n < reads; n++) place = next[place];
  return place < next.length ? ((performance.now() - startedAt) * 1e6) / reads : Number.NaN;
}

/** Over HTTP, one after another, each durable before it is answered. */
async function writes(small, large) {
  const servers = [await serveWithAdmin(small.settings), await serveWithAdmin(large.settings)];
  let count = 0;
  const costOf = ({ url, admin }) => {
    const headers = { authorization: admin.authorization, 'content-type': 'application/json' };
    const write = async (method, query, body) => {
      const answer = await fetch(`${url}/kafka/v3/clusters/cluster-1/acls?${query}`, { method, headers, body });
      const text = await answer.text();
      if (!answer.ok) throw new Error(text);
    };
    return async () => {
      const times = [];
      while (times.length < WRITES) {
        const acl = v3Acl({ resource_name: `orders-0.events.new-${count++}`, principal: 'User:orders-0-user3' });
        times.push(await timed(() => write('POST', '', JSON.stringify(acl))));
        times.push(await timed(() => write('DELETE', new URLSearchParams(acl))));
      }
      return times.reduce((sum, time) => sum + time) / times.length;
    };
  };
  try {
    const measurements = { small: costOf(servers[0]), large: costOf(servers[1]) };
    await interleaved(measurements, 2);
    const costs = await interleaved(measurements);
    compare('A write at 1,000,000 rules, to 1,000', 'ms', costs.large, costs.small, 'at most 2');
  } finally {
    for (const server of servers) await server.stop();
  }
}

/** Each from the start of a new process. */
async function start({ settings }) {
  const script = (name) => ['--expose-gc', fileURLToPath(new URL(name, import.meta.url)), settings['data.dir']];
  const times = await interleaved({
    reading: () => timed(() => run(process.execPath, script('read-rows.mjs'))),
    async ready() {
      const startedAt = performance.now();
      const server = await serve(settings);
      const answer = await fetch(`${server.url}/readyz`);
      const ms = performance.now() - startedAt;
      await server.stop();
      if (!answer.ok) throw new Error('The server is not ready');
      return ms;
    },
  });
  compare('Ready with 1,000,000 rules, to reading the rows', 'ms', times.ready, times.reading, 'at most 2');
  const { stdout } = await run(process.execPath, script('heap.mjs'));
  const [heap, arrays] = JSON.parse(stdout).map((bytes) => figure(bytes / 1e6));
  console.log(`Heap of that server: ${heap} MB, and ${arrays} MB of typed arrays; target at most 400`);
}

try {
  const [tiny, small, large] = [await stored(1000), await stored(10_000), await stored(1_000_000)];
  globalThis.gc();
  await start(large);
  await writes(tiny, large);
  await decisions(small, large);
} finally {
  for (const store of stores) await store.remove();
}
