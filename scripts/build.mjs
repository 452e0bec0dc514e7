// Installs what is missing and builds what is out of date, so that `npm start` and `npm test` work on a fresh clone.
import { spawnSync } from 'node:child_process';
import { chmodSync, existsSync, readdirSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const root = fileURLToPath(new URL('..', import.meta.url));
const STAMP = 'dist/.built';
const SQLITE_FOR_NODE_20 = 'node_modules/better-sqlite3/build/Release/better_sqlite3.node';
const INPUTS = ['src', 'openapi', 'scripts', 'tsconfig.json', 'package.json'];

function run(command, ...args) {
  // The output goes to standard error, because `npm pack` prints its result on standard output.
  const shell = command === 'npm' && process.platform === 'win32';
  const { status } = spawnSync(command, args, { cwd: root, stdio: ['ignore', 2, 2], shell });
  if (status !== 0) process.exit(status ?? 1);
}

function modifiedAt(path) {
  const stats = statSync(join(root, path), { throwIfNoEntry: false });
  if (!stats?.isDirectory()) return stats?.mtimeMs ?? 0;
  return Math.max(stats.mtimeMs, ...readdirSync(join(root, path)).map((name) => modifiedAt(join(path, name))));
}

const hasCompiler = existsSync(join(root, 'node_modules/typescript'));
const isOutdated = modifiedAt('package-lock.json') > modifiedAt('node_modules/.package-lock.json');

if (process.argv.includes('--prepare')) {
  // A global install from git runs this before it has installed the development dependencies.
  if (!hasCompiler)
    run('npm', 'install', '--global=false', '--prefix', '.', '--include=dev', '--ignore-scripts', '--no-save');
} else {
  if (!hasCompiler || isOutdated) {
    console.error('Installing dependencies.');
    // Without --ignore-scripts, npm starts node-gyp even for the SQLite driver that brings its binaries along.
    const options = ['--include=dev', '--ignore-scripts', '--no-save', '--no-audit', '--no-fund', '--loglevel=error'];
    run('npm', hasCompiler ? 'install' : 'ci', ...options);
  }
  if (process.versions.node.startsWith('20.') && !existsSync(join(root, SQLITE_FOR_NODE_20))) {
    console.error('Getting SQLite. Where it has to be compiled, this takes a few minutes.');
    run('npm', 'rebuild', 'better-sqlite3@12', '--loglevel=error');
  }
}

if (Math.max(...INPUTS.map(modifiedAt)) >= modifiedAt(STAMP)) {
  run(process.execPath, 'scripts/generate.mjs');
  run(process.execPath, 'node_modules/typescript/bin/tsc');
  run(process.execPath, 'scripts/bundle-console.mjs');
  chmodSync(join(root, 'dist/cli/main.js'), 0o755);
  writeFileSync(join(root, STAMP), '');
}
