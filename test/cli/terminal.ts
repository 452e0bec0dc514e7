import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { BIN, cleanEnvironment, run } from '../support/process.js';
import { eventually, obtain } from '../support/real.js';

export const hasTerminal = await obtain("util-linux's script", 'install util-linux', () =>
  run('script', ['--version']),
);

const quoted = (word) => `'${word.replaceAll("'", "'\\''")}'`;

/** Runs `grantline …` on a pseudo-terminal. Each answer is `[prompt, keys]`, or has a function that returns the keys. */
export async function inTerminal(args, env, ...answers) {
  const line = [process.execPath, BIN, ...args].map(quoted).join(' ');
  const child = spawn('script', ['-qec', line, '/dev/null'], {
    env: { ...cleanEnvironment(), SHELL: '/bin/sh', ...env },
  });
  const ended = once(child, 'close');
  let screen = '';
  child.stdout.setEncoding('utf8').on('data', (chunk) => {
    screen += chunk;
  });
  try {
    for (const [prompt, keys] of answers) {
      await eventually(() => {
        if (!screen.includes(prompt)) throw new Error(`No prompt "${prompt}" on this screen:\n${screen}`);
      });
      child.stdin.write(typeof keys === 'function' ? await keys() : keys);
    }
    const [code] = await ended;
    return { code, screen };
  } finally {
    child.kill();
  }
}
