import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import { ADMIN_PASSWORD, environmentOf } from './grantline.js';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));
/** The built command. `npm test` builds it first. */
export const BIN = `${ROOT}dist/cli/main.js`;

/** This process's environment without anything that would steer Grantline or a nested npm. */
export function cleanEnvironment() {
  return Object.fromEntries(
    Object.entries(process.env).filter(([name]) => !/^(GRANTLINE_|npm_|VITEST|NODE_ENV$)/.test(name)),
  );
}

/** Starts a program. `output` grows as it prints; `ended` resolves with the code and all the output. */
export function launch(command, args, { env = {}, input = '', ...options } = {}) {
  const child = spawn(command, args, { env: { ...cleanEnvironment(), ...env }, ...options });
  const output = { stdout: '', stderr: '' };
  for (const stream of ['stdout', 'stderr']) {
    child[stream].setEncoding('utf8').on('data', (chunk) => {
      output[stream] += chunk;
    });
  }
  child.stdin.on('error', () => undefined).end(input);
  const ended = once(child, 'close').then(([code, signal]) => ({ code, signal, ...output }));
  return {
    child,
    output,
    ended,
    /** Resolves with the match once the program prints it, and rejects if it ends first. */
    printed(pattern) {
      return new Promise((resolve, reject) => {
        const look = () => {
          const match = pattern.exec(output.stdout) ?? pattern.exec(output.stderr);
          if (!match) return;
          child.stdout.off('data', look);
          child.stderr.off('data', look);
          resolve(match);
        };
        child.stdout.on('data', look);
        child.stderr.on('data', look);
        look();
        ended.then(
          () => reject(new Error(`${command} ended before ${pattern}:\n${output.stdout}${output.stderr}`)),
          reject,
        );
      });
    },
    stop(signal = 'SIGTERM') {
      child.kill(signal);
      return ended;
    },
  };
}

/** Runs a program to its end, and rejects unless it succeeds. */
export async function run(command, args, options = {}) {
  const result = await launch(command, args, options).ended;
  if (result.code !== 0)
    throw new Error(`${command} ${args.join(' ')} failed:\n${result.stdout}${result.stderr}`.slice(0, 20_000));
  return result;
}

/** Runs `grantline …` to its end: `{ code, stdout, stderr }`. */
export function cli(args, options = {}) {
  return launch(process.execPath, [BIN, ...args], options).ended;
}

/** Starts `grantline serve` as a process of its own, on a free port. `settings` must name a store. */
export async function serve(settings, args = [], { bin = BIN, heapMiB = undefined } = {}) {
  const env = environmentOf({ listeners: 'http://127.0.0.1:0', 'admin.password': ADMIN_PASSWORD, ...settings });
  const flags = heapMiB ? [`--max-old-space-size=${heapMiB}`] : [];
  const running = launch(process.execPath, [...flags, bin, 'serve', ...args], { env });
  const [, url] = await running.printed(/listening on (\S+)/);
  return { ...running, url };
}
