// The p99 of `authorize` while the server imports or exports, against the p99 without.

import { packParts } from '../../dist/formats/parts.js';
import { readFile } from '../../dist/formats/read-file.js';
import { call, drain } from './stores.js';
import { quietly, ROUNDS, report, waitsDuring, withServer, workload } from './waits.js';
import { policyFileOf, scope, workloadOf } from './workload.js';

const text = policyFileOf(workloadOf(100_000, { firstTeam: workload.teams }));
const body = JSON.stringify({ parts: packParts(readFile(Buffer.from(text), scope).file) });
const [without, exporting, importing] = [[], [], []];
for (let round = 0; round < ROUNDS; round++) {
  await withServer({}, async (server) => {
    without.push(await quietly(server));
    exporting.push(await waitsDuring(server, () => drain(server, 'policy:export', '{}')));
    // The two calls of `grantline import`.
    const importFile = async () => {
      await drain(server, 'policy:plan', body);
      const { added } = JSON.parse(await call(server, 'policy:apply', body));
      if (added !== 100_000) throw new Error(`The import added ${added} rules`);
    };
    importing.push(await waitsDuring(server, importFile));
  });
}
report('an import of 100,000 rules', importing, without);
report('a full export', exporting, without);
