// Searches, the history and a revert at 100,000 rules, and how long each holds up other requests.
import { monitorEventLoopDelay } from 'node:perf_hooks';
import { acl, add, binding, read, readAll, V1 } from '../history/rules.js';
import { prefixed, startGrantline } from '../support/grantline.js';

const RULES = 100_000;

const grantline = await startGrantline();
const { admin } = grantline;
const owner = await grantline.user('owner');
await grantline.bind('User:owner', 'ResourceOwner', [prefixed('Topic', 'topic-1')]);
const many = (rule) => Array.from({ length: RULES }, (_, n) => rule(`topic-${n}`, { principal: `User:u${n % 5000}` }));
await add(admin, { bindings: many(binding) });
const revision = await add(admin, { acls: many(acl) });

const results = {};
async function measure(name, runs, work) {
  const stalls = monitorEventLoopDelay({ resolution: 1 });
  const times = [];
  globalThis.gc();
  stalls.enable();
  for (let run = 0; run < runs; run++) {
    const started = performance.now();
    await work();
    times.push(performance.now() - started);
  }
  stalls.disable();
  const median = times.sort((a, b) => a - b)[runs >> 1];
  results[name] = { 'median ms': Math.round(median), 'longest stall ms': Math.round(stalls.max / 1e6) };
}

await measure('A page of ACLs', 9, () => read(admin, 'acls'));
await measure('ACLs by free text', 9, () => read(admin, 'acls', { q: 'u12 topic-5' }));
await measure('ACLs by principal', 9, () => read(admin, 'acls', { principal: 'User:u7' }));
await measure('A page of bindings', 9, () => read(admin, 'role-bindings'));
await measure("A page of an owner's bindings", 9, () => read(owner, 'role-bindings'));
await measure('A page of history', 9, () => read(admin, 'history'));
await measure('History by principal', 3, () => read(admin, 'history', { principal: 'User:u7' }));
await measure('Every edit of one change', 1, () => readAll(admin, `history/${revision}`, { limit: 1000 }, 'edits'));
await measure('Preview of its revert', 1, () => read(admin, `history/${revision}/revert`));
await measure('Its revert', 1, () => admin.post(`${V1}/history/${revision}/revert`).expect(200));
console.table(results);
await grantline.stop();
