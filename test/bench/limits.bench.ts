// The longest pause of a node with 100,000 rules and a heap of 512 MB, for each kind of worst request from callers
// without a right to write. BENCH_VERBOSE=1 lists every request that misses the target.
import { setTimeout as sleep } from 'node:timers/promises';
import { brotliCompressSync, constants, gzipSync } from 'node:zlib';
import {
  flood,
  gzipBomb,
  headOf,
  KIB,
  largestBodies,
  limitsOf,
  listOf,
  longestUrls,
  MIB,
  open,
  operationNamed,
  operations,
  send,
  serveSmall,
  tooManyValues,
} from '../limits/worst-requests.js';
import { basic } from '../support/grantline.js';
import { storeWith } from './stores.js';
import { workloadOf } from './workload.js';

const TARGET_MS = 50;

const store = await storeWith(workloadOf(100_000));
const server = await serveSmall(store.settings, ['--import', new URL('pauses.mjs', import.meta.url).href]);
const { url } = server;

let reports = 0;
async function pauseSinceLast() {
  server.child.kill('SIGUSR2');
  const [, wall, cpu] = await server.printed(new RegExp(`pause ${++reports}: (\\d+) (\\d+)\n`));
  return { wall: Number(wall), cpu: Number(cpu) };
}

const worst = new Map();
async function measure(kind, where, work) {
  const status = (await work())?.status;
  const pause = { ...(await pauseSinceLast()), where };
  if (process.env.BENCH_VERBOSE && pause.cpu > TARGET_MS) console.log(kind, status, pause);
  if (pause.wall > (worst.get(kind)?.wall ?? -1)) worst.set(kind, pause);
}

async function walk(who, caller, principal, chosen, limitsFor) {
  for (const operation of chosen) {
    const ask = (kind, sent) => measure(`${who}, ${kind}`, operation.id, () => send(url, operation, caller, sent));
    const path = operation.path.replace('User%3Aann', principal);
    await ask('the example', { path, body: operation.example && JSON.stringify(operation.example) });
    for (const long of longestUrls(operation)) await ask('the longest URLs', { path: long });
    if (!operation.type) continue;
    const limits = limitsFor(operation);
    await ask('a gzip bomb', gzipBomb());
    await ask('too many values', tooManyValues(operation, limits));
    for (const [kind, body] of Object.entries(largestBodies(operation, limits, principal))) {
      await ask(`the largest bodies (${kind})`, { path, body });
    }
  }
}

async function raw(text) {
  const { socket, status } = open(url, text);
  await Promise.race([status, sleep(5000, undefined, { ref: false })]);
  socket.destroy();
  await sleep(300);
}

try {
  const [nobody, reader] = [await server.user('nobody'), await server.user('reader')];
  await server.bind('User:reader', 'SecurityAdmin');
  await pauseSinceLast();
  const [authorize, plan, metrics] = ['authorize', 'planPolicy', 'getMetrics'].map(operationNamed);
  const [anyones, others] = [true, false].map((isOpen) => operations.filter((one) => one.isOpen === isOpen));
  await walk('A stranger', undefined, 'User:ann', anyones, limitsOf);
  await walk('No role', nobody, 'User:nobody', others, limitsOf);
  await walk('SecurityAdmin', reader, 'User:payments-0-user0', others, (operation) =>
    ['authorize', 'planPolicy'].includes(operation.id) ? { bytes: 4 * MIB, values: 500_000 } : limitsOf(operation),
  );

  const headers = (given) => () => send(url, operationNamed('getMe'), undefined, { headers: given });
  const marks = `a${'\u0301'.repeat(23_000)}${'\u0323'.repeat(23_000)}`;
  const brotli = brotliCompressSync(Buffer.alloc(30 * MIB, ' '), { params: { [constants.BROTLI_PARAM_QUALITY]: 4 } });
  const part = (text) => ({ body: JSON.stringify({ parts: [gzipSync(text).toString('base64')] }) });
  const chunked = headOf(authorize, nobody, { 'transfer-encoding': 'chunked' });
  for (const [kind, work] of Object.entries({
    'A stranger, a name of combining marks': headers({ authorization: basic(marks, 'wrong') }),
    'A stranger, the longest token': headers({ authorization: `Bearer ${'e30.'.repeat(30_000)}` }),
    'A stranger, the longest cookie': headers({ cookie: ';'.repeat(120 * KIB) }),
    'A stranger, a path of slashes': () => send(url, metrics, undefined, { path: `/a${'/'.repeat(120 * KIB)}` }),
    'A stranger, the most headers': () => raw(headOf(metrics).replace('Host', `${'a:b\r\n'.repeat(25_000)}Host`)),
    'A stranger, 20 wrong passwords at once': () =>
      Promise.all(Array.from({ length: 20 }, (_, n) => headers({ authorization: basic(`user${n}`, 'wrong') })())),
    'A stranger, 500 pipelined requests': () => raw(headOf(metrics).repeat(500)),
    'A stranger, 50,000 pipelined requests': () => raw('GET /metrics HTTP/1.1\r\nHost:a\r\n\r\n'.repeat(50_000)),
    'No role, 500 questions of 400 actions at once': () => {
      const actions = Array(400).fill(authorize.example.actions[0]);
      const body = JSON.stringify({ userPrincipal: 'User:nobody', actions });
      return Promise.all(Array.from({ length: 500 }, () => send(url, authorize, nobody, { body })));
    },
    'No role, an endless body': () => flood(url, authorize, nobody, true),
    'No role, chunks of one byte': () => raw(`${chunked}${'1\r\n \r\n'.repeat(500_000)}0\r\n\r\n`),
    'SecurityAdmin, 20 long listings at once': () => {
      const [listing, body] = [operationNamed('getAccessMap'), JSON.stringify(operationNamed('getAccessMap').example)];
      return Promise.all(Array.from({ length: 20 }, () => send(url, listing, reader, { body })));
    },
    'No role, a brotli bomb': () =>
      send(url, authorize, nobody, { body: brotli, headers: { 'content-encoding': 'br' } }),
    'SecurityAdmin, a plan of 63 MiB of empty objects': () => send(url, plan, reader, { body: listOf('{}', 63 * MIB) }),
    'SecurityAdmin, a plan of two million empty objects': () =>
      send(url, plan, reader, { body: `{"policy":{"scopes":${listOf('{}', 6_000_000)}}}` }),
    'SecurityAdmin, a part of empty objects': () =>
      send(url, plan, reader, part(`{"scopes":${listOf('{}', 4 * MIB - 20)}}`)),
    'SecurityAdmin, an ACL with endless operations': () => {
      const acl = `{"principal":"User:a","resource":"Topic:a","operations":${listOf('"Read"', 3 * MIB)}}`;
      return send(url, plan, reader, part(`{"scopes":[{"scope":{"kafka-cluster":"cluster-1"},"acls":[${acl}]}]}`));
    },
  })) {
    await measure(kind, undefined, work);
  }
} finally {
  await server.stop();
  await store.remove();
}

for (const [kind, { wall, cpu, where }] of worst) {
  console.log(`${kind}: ${wall} ms, ${cpu} of them computing${where ? `, at ${where}` : ''}`);
}
console.log(`The longest pause: ${Math.max(...[...worst.values()].map(({ wall }) => wall))} ms; target ${TARGET_MS}`);
