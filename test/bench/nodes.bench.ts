// The rate of `authorize` on one node and on two that share a PostgreSQL, at 100,000 rules. Each node has a wrk of its
// own, so the second node can add something only on a machine with four cores or more.
import { startPostgres } from '../support/postgres.js';
import { compare, figure, interleaved } from './measure.js';
import { componentOf, DISCARD_DECISIONS, metricOf, serveWithAdmin, storeWith } from './stores.js';
import { authorizeBody, questionsOf, workloadOf } from './workload.js';
import { loadOf } from './wrk.js';

const workload = workloadOf(100_000);
const bodies = questionsOf(workload, 50_000).map(authorizeBody);
const authorize = loadOf(bodies.map((body) => ['PUT', '/security/1.0/authorize', body]));

const postgres = await startPostgres();
try {
  const store = await storeWith(workload, postgres.emptyStore);
  let token: string;
  for (const [label, settings] of Object.entries({ 'events discarded': DISCARD_DECISIONS, 'default routes': {} })) {
    const nodes = [];
    try {
      while (nodes.length < 2) nodes.push(await serveWithAdmin({ ...store.settings, ...settings }));
      token ??= await componentOf(nodes[0]);
      const total = async (some, read) => (await Promise.all(some.map(read))).reduce((sum, value) => sum + value);
      const rateOf = (some) => () => total(some, ({ url }) => authorize(url, token));
      await fetch(`${nodes[1].url}/readyz`, { headers: { 'grantline-min-revision': await revisionOf(nodes[0]) } });
      await rateOf(nodes)();
      const rates = await interleaved({ one: rateOf(nodes.slice(0, 1)), two: rateOf(nodes) }, 3);
      compare(`Two nodes to one, ${label}`, 'a second', rates.two, rates.one);
      const lost = await total(nodes, (node) => metricOf(node, 'grantline_audit_events_lost_total'));
      console.log(`Audit events lost: ${figure(lost)}`);
    } finally {
      for (const node of nodes) await node.stop();
    }
  }
} finally {
  await postgres.stop();
}

async function revisionOf({ url }) {
  return (await fetch(`${url}/readyz`)).headers.get('grantline-revision');
}
