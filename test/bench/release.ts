// The release that the benchmarks compare with, built from this repository's history.
import { rmSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { ROOT, run } from '../support/process.js';
import { temporaryFolder } from '../support/real.js';

export const RELEASE = '2b24ee5';

/** A built checkout: its command, and `load('store/open.js')` for a module of its `dist`. */
function buildIn(root, remove = () => undefined) {
  const load = (path) => import(pathToFileURL(join(root, 'dist', path)).href);
  return { root, bin: join(root, 'dist/cli/main.js'), load, remove };
}

export const THIS_BUILD = buildIn(ROOT);

/** Takes minutes where SQLite has to be compiled, so BENCH_RELEASE may name a built copy. Call `remove` afterwards. */
export async function buildRelease() {
  if (process.env.BENCH_RELEASE) return buildIn(resolve(process.env.BENCH_RELEASE));
  const root = temporaryFolder('release');
  const remove = () => rmSync(root, { recursive: true, force: true });
  try {
    const archive = join(root, 'release.tar');
    await run('git', ['archive', '--output', archive, RELEASE], { cwd: ROOT });
    await run('tar', ['-xf', archive], { cwd: root });
    await run(process.execPath, ['scripts/build.mjs'], { cwd: root });
  } catch (error) {
    remove();
    const advice = 'fetch the whole history, or name a built copy in BENCH_RELEASE';
    throw new Error(`Cannot build release ${RELEASE}; ${advice}`, { cause: error });
  }
  return buildIn(root, remove);
}
