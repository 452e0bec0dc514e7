// How import, plan, export, who-can and lint grow with the policy, through the commands and the API.
import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { HOME } from '../support/grantline.js';
import { BIN, run } from '../support/process.js';
import { temporaryFolder } from '../support/real.js';
import { figure, median, timed } from './measure.js';
import { call, drain, serveWithAdmin, storeWith } from './stores.js';
import { policyFileOf, questionsOf, workloadOf } from './workload.js';

const SIZES = (process.env.BENCH_RULES ?? '10000,100000,1000000').split(',').map(Number);

async function measure(size, folder) {
  const workload = workloadOf(size);
  const [whole, changed] = [join(folder, 'whole.json'), join(folder, 'changed.json')];
  writeFileSync(whole, policyFileOf(workload));
  writeFileSync(changed, policyFileOf({ ...workload, acls: workload.acls.slice(100) }));
  const questions = questionsOf(workload, 200);
  const store = await storeWith({ ...workload, acls: [], bindings: [] });
  const server = await serveWithAdmin(store.settings);
  const env = { GRANTLINE_URL: server.url, GRANTLINE_TOKEN: server.admin.token };
  async function command(expected, ...args) {
    const { stdout } = await run(process.execPath, [BIN, ...args, '--json'], { env });
    if (!expected(JSON.parse(stdout))) throw new Error(`${args[0]} gave ${stdout.slice(0, 1000)}`);
  }
  async function whoCan() {
    const times = [];
    for (const { resourceType, name } of questions) {
      const body = JSON.stringify({ scope: HOME, operation: 'Read', resource: { resourceType, name } });
      times.push(await timed(() => call(server, 'access:who-can?limit=1000', body)));
    }
    return median(times);
  }
  async function lint() {
    for (let cursor = ''; cursor !== null; ) {
      cursor = JSON.parse(await call(server, `rules:lint?limit=1000&cursor=${encodeURIComponent(cursor)}`, '{}')).next;
    }
  }
  try {
    return {
      'import of all the rules': await timed(() =>
        command(({ outcome }) => outcome.added === size, 'import', whole, '--yes'),
      ),
      'plan of all, with 100 removed': await timed(() =>
        command(({ preview }) => preview.counts.removed === 100, 'plan', changed, '--prune'),
      ),
      export: await timed(() => drain(server, 'policy:export', '{}')),
      'who can read a resource, median': await whoCan(),
      'lint, every page': await timed(lint),
    };
  } finally {
    await server.stop();
    await store.remove();
  }
}

const folder = temporaryFolder('growth');
const table = {};
try {
  for (const size of SIZES) {
    for (const [job, ms] of Object.entries(await measure(size, folder))) {
      table[job] = { ...table[job], [`${figure(size)} rules`]: figure(ms) };
    }
  }
} finally {
  rmSync(folder, { recursive: true });
}
console.log('Milliseconds, from one run.');
console.table(table);
