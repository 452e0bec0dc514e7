// The rate of `authorize` on one node and on two that share a PostgreSQL, at 100,000 rules. Each node has a wrk of its
// own, so the two can show their full rate only on a machine with four cores or more.
import { startPostgres } from '../support/postgres.js';
import { eventually } from '../support/real.js';
import { query } from '../support/store.js';
import { compare, figure, interleaved, timed } from './measure.js';
import { componentOf, DISCARD_DECISIONS, metricOf, serveWithAdmin, storeWith } from './stores.js';
import { authorizeBody, questionsOf, workloadOf } from './workload.js';
import { loadOf, SECONDS } from './wrk.js';

const workload = workloadOf(100_000);
const bodies = questionsOf(workload, 50_000).map(authorizeBody);
const authorize = loadOf(bodies.map((body) => ['PUT', '/security/1.0/authorize', body]));

const LAST_EVENT = 'SELECT max(last_id) AS stored FROM grantline.audit_blocks';
const BYTES_EACH = `SELECT pg_total_relation_size('grantline.audit_blocks') / sum(events) AS bytes FROM grantline.audit_blocks`;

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
      // A node's buffer would hide a database that falls behind, so the time to store the backlog counts too.
      const rateOf = (some) => async () => {
        const rate = await total(some, ({ url }) => authorize(url, token));
        if (settings === DISCARD_DECISIONS) return rate;
        const ms = await timed(async () => {
          const decided = await total(nodes, (node) => metricOf(node, 'grantline_decisions_total'));
          const lost = await total(nodes, (node) => metricOf(node, 'grantline_audit_events_lost_total'));
          await eventually(async () => {
            const [{ stored }] = await query(store.settings['database.url'], LAST_EVENT);
            if (Number(stored) + lost < decided) throw new Error('Some audit events were never stored');
          });
        });
        return (rate * SECONDS) / (SECONDS + ms / 1000);
      };
      await fetch(`${nodes[1].url}/readyz`, { headers: { 'grantline-min-revision': await revisionOf(nodes[0]) } });
      await rateOf(nodes)();
      const rates = await interleaved({ one: rateOf(nodes.slice(0, 1)), two: rateOf(nodes) }, 3);
      compare(`Two nodes to one, ${label}`, 'a second', rates.two, rates.one);
      const lost = await total(nodes, (node) => metricOf(node, 'grantline_audit_events_lost_total'));
      console.log(`Audit events lost: ${figure(lost)}`);
      if (settings === DISCARD_DECISIONS) continue;
      console.log(`Bytes a decision: ${(await query(store.settings['database.url'], BYTES_EACH))[0].bytes}`);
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
