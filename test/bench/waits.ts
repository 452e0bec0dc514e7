// How long `authorize` waits at 100,000 rules. Requests go out at a fixed rate and are timed from when they were due,
// so a stall counts for each request that it holds up.
import { Agent, request } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { compare, figure, median, quantile } from './measure.js';
import { componentOf, serveWithAdmin, storeWith } from './stores.js';
import { authorizeBody, questionsOf, workloadOf } from './workload.js';

const PER_SECOND = 1000;
export const ROUNDS = Number(process.env.BENCH_ROUNDS ?? 3);
const QUIET_MS = 3000;

export const workload = workloadOf(100_000);
const bodies = questionsOf(workload, 20_000).map(authorizeBody);

/** The waits of the requests that are due while `work` runs. */
export async function waitsDuring({ url, token }, work) {
  const agent = new Agent({ keepAlive: true, maxSockets: 64 });
  const options = { method: 'PUT', agent, headers: { authorization: token, 'content-type': 'application/json' } };
  const ask = (body, dueAt) =>
    new Promise((resolve, reject) => {
      const sent = request(`${url}/security/1.0/authorize`, options, (response) => {
        if (response.statusCode !== 200) reject(new Error(`authorize answered ${response.statusCode}`));
        response.resume().on('end', () => resolve(performance.now() - dueAt));
      });
      sent.on('error', reject).end(body);
    });
  await Promise.all(bodies.slice(0, 16).map((body) => ask(body, 0)));
  const waits = [];
  const start = performance.now();
  const timer = setInterval(() => {
    const dueAt = () => start + (waits.length * 1000) / PER_SECOND;
    while (dueAt() <= performance.now()) waits.push(ask(bodies[waits.length % bodies.length], dueAt()));
  }, 1);
  await work().finally(() => clearInterval(timer));
  return Promise.all(waits).finally(() => agent.destroy());
}

export const quietly = (server) => waitsDuring(server, () => sleep(QUIET_MS));

export function report(label, during, without) {
  const p99 = (waits) => quantile(waits, 0.99);
  compare(`p99 during ${label}, to without`, 'ms', during.map(p99), without.map(p99), 'at most 10');
  const [seconds, longest] = [during.map(({ length }) => length / PER_SECOND), during.map((all) => quantile(all, 1))];
  console.log(`  over ${figure(median(seconds))} s; the longest wait was ${figure(median(longest))} ms`);
}

export async function withServer(settings, work) {
  const store = await storeWith(workload);
  const server = await serveWithAdmin({ ...store.settings, ...settings });
  try {
    const withToken = { ...server, token: await componentOf(server) };
    await waitsDuring(withToken, () => sleep(2000));
    return await work(withToken);
  } finally {
    await server.stop();
    await store.remove();
  }
}
