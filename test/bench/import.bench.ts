// The whole `grantline import` command into an empty policy, beside the release's. Each has its own server and store.
import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { run } from '../support/process.js';
import { temporaryFolder } from '../support/real.js';
import { emptyFolder } from '../support/store.js';
import { compare, figure, interleaved, timed } from './measure.js';
import { buildRelease, RELEASE, THIS_BUILD } from './release.js';
import { serveWithAdmin, storeWith } from './stores.js';
import { policyFileOf, workloadOf } from './workload.js';

const SIZES = (process.env.BENCH_RULES ?? '100000,1000000').split(',').map(Number);

async function secondsToImport(build, { path, size, users }) {
  const store = await storeWith({ users, acls: [], bindings: [] }, emptyFolder, build);
  const server = await serveWithAdmin(store.settings, build);
  const env = { GRANTLINE_URL: server.url, GRANTLINE_TOKEN: server.admin.token };
  try {
    let printed = '';
    const ms = await timed(async () => {
      printed = (await run(process.execPath, [build.bin, 'import', path, '--yes', '--json'], { env })).stdout;
    });
    const { added } = JSON.parse(printed).outcome;
    if (added !== size) throw new Error(`The import added ${added} of ${size} rules`);
    return ms / 1000;
  } finally {
    await server.stop();
    await store.remove();
  }
}

function fileOf(size, folder) {
  const workload = workloadOf(size);
  const path = join(folder, 'policy.json');
  writeFileSync(path, policyFileOf(workload));
  return { path, size, users: workload.users };
}

const release = await buildRelease();
const folder = temporaryFolder('import');
try {
  for (const size of SIZES) {
    const file = fileOf(size, folder);
    const { ours, released } = await interleaved(
      { ours: () => secondsToImport(THIS_BUILD, file), released: () => secondsToImport(release, file) },
      size < 1_000_000 ? 3 : 1,
    );
    compare(`Import of ${figure(size)} rules, against release ${RELEASE}`, 's', ours, released, 'at most 0.333');
  }
} finally {
  rmSync(folder, { recursive: true });
  release.remove();
}
