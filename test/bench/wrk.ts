// Load from wrk, which is fast enough not to be what is measured.
import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { unpackDebian } from '../support/debian.js';
import { launch, run } from '../support/process.js';
import { obtain, temporaryFolder } from '../support/real.js';

export const SECONDS = Number(process.env.BENCH_SECONDS ?? 3);
const CONNECTIONS = 32;
const SCRIPT = fileURLToPath(new URL('requests.lua', import.meta.url));

const wrk = await obtain('wrk', 'install wrk', async () => {
  if ((await launch('sh', ['-c', 'command -v wrk']).ended).code === 0) return { command: 'wrk', env: {} };
  const { root, env } = await unpackDebian('wrk', ['wrk']);
  return { command: join(root, 'usr/bin/wrk'), env };
});
if (!wrk) process.exit(2);

const folder = temporaryFolder('wrk');
process.on('exit', () => rmSync(folder, { recursive: true, force: true }));
let files = 0;

/** Makes a function that sends these requests, `[method, path, body]`, in a loop, and gives the answers a second. */
export function loadOf(requests) {
  const file = join(folder, String(files++));
  writeFileSync(file, requests.map(([method, path, body = '']) => `${method} ${path} ${body}\n`).join(''));
  return async (url, authorization, seconds = SECONDS) => {
    const args = ['-t1', `-c${CONNECTIONS}`, `-d${seconds}s`, '-s', SCRIPT, url, '--', file, authorization];
    const { stdout } = await run(wrk.command, args, { env: wrk.env });
    if (/Non-2xx|Socket errors/.test(stdout)) throw new Error(`Some requests failed:\n${stdout}`);
    return Number(/Requests\/sec:\s*(\S+)/.exec(stdout)[1]);
  };
}
