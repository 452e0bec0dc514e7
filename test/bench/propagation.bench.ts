// How long a change takes from being acknowledged by one node to being in force on two others. Each node is a process
// of its own on a real PostgreSQL. The time includes a whole `authorize` request, so it is an upper bound.
import { ADMIN_PASSWORD, HOME, signIn, v3Acl } from '../support/grantline.js';
import { startPostgres } from '../support/postgres.js';
import { serve } from '../support/process.js';

const CHANGES = Number(process.env.BENCH_CHANGES ?? 2000);
const WARM_UP = 100;

async function measure(writer, others) {
  const { authorization } = await signIn(writer.url, 'admin', ADMIN_PASSWORD);
  async function call(node, method, path, body, headers = {}) {
    const response = await fetch(node.url + path, {
      method,
      headers: { authorization, 'content-type': 'application/json', ...headers },
      body: JSON.stringify(body),
    });
    const text = await response.text();
    if (!response.ok) throw new Error(`${path}: ${response.status} ${text}`);
    return { text, revision: response.headers.get('grantline-revision') };
  }

  const writes = [];
  const delays = [];
  for (let i = -WARM_UP; i < CHANGES; i++) {
    const topic = `topic${i}`;
    const sentAt = performance.now();
    const { revision } = await call(
      writer,
      'POST',
      '/kafka/v3/clusters/cluster-1/acls',
      v3Acl({ resource_name: topic }),
    );
    const acknowledgedAt = performance.now();
    const actions = [{ scope: HOME, resourceType: 'Topic', resourceName: topic, operation: 'Read' }];
    const question = { userPrincipal: 'User:ann', actions };
    const answers = await Promise.all(
      others.map((node) =>
        call(node, 'PUT', '/security/1.0/authorize', question, { 'grantline-min-revision': revision }),
      ),
    );
    if (answers.some(({ text }) => text !== '["ALLOWED"]')) throw new Error(`Revision ${revision} is not in force`);
    if (i < 0) continue;
    writes.push(acknowledgedAt - sentAt);
    delays.push(performance.now() - acknowledgedAt);
  }
  return { 'Write, until acknowledged': writes, 'From then until both other nodes allow': delays };
}

const postgres = await startPostgres();
const nodes = [];
try {
  const { settings } = await postgres.emptyStore();
  while (nodes.length < 3) nodes.push(await serve(settings));
  console.log(`${CHANGES} changes, one after another; 3 nodes and PostgreSQL on this machine`);
  for (const [name, times] of Object.entries(await measure(nodes[0], nodes.slice(1)))) {
    times.sort((a, b) => a - b);
    const at = (share) => `${times[Math.ceil(times.length * share) - 1].toFixed(1)} ms`;
    console.log(`${name}: p50 ${at(0.5)}, p99 ${at(0.99)}, max ${at(1)}`);
  }
} finally {
  await Promise.all(nodes.map((node) => node.stop()));
  await postgres.stop();
}
