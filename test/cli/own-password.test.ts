import { rmSync } from 'node:fs';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { PASSWORD, signIn, startGrantline } from '../support/grantline.js';
import { cli } from '../support/process.js';
import { temporaryFolder } from '../support/real.js';
import { hasTerminal, inTerminal } from './terminal.js';

const config = temporaryFolder('login');
let grantline = null;

const envWith = (env) => ({ XDG_CONFIG_HOME: config, GRANTLINE_URL: grantline.url, ...env });
const command = (line, input = '', env = {}) => cli(line.split(' '), { env: envWith(env), input });

beforeAll(async () => {
  grantline = await startGrantline();
});
afterAll(async () => {
  await grantline.stop();
  rmSync(config, { recursive: true });
});

describe('user password, for a user without a role', () => {
  it('takes both passwords from standard input, warns of a short one, and keeps the login', async () => {
    await grantline.user('ann');
    await command('login ann', PASSWORD);
    expect(await command('user passwd', 'short')).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('two lines'),
    });
    expect(await command('user passwd', `${PASSWORD}\nshort\n`)).toMatchObject({
      code: 0,
      stderr: expect.stringContaining('Warning: The password has fewer'),
    });
    expect((await command('user groups ann')).code).toBe(0);
    await signIn(grantline.url, 'ann', 'short');
  });

  it('takes its own name, and the current password from the environment', async () => {
    await grantline.user('bob');
    const env = { GRANTLINE_USER: 'bob', GRANTLINE_PASSWORD: PASSWORD };
    expect((await command('user password bob', 'a new long password', env)).code).toBe(0);
    await signIn(grantline.url, 'bob', 'a new long password');
  });

  it.skipIf(!hasTerminal)('asks for both in a terminal', async () => {
    const env = envWith({ GRANTLINE_TOKEN: (await grantline.user('cat')).token });
    const answers = [
      ['Current password:', `${PASSWORD}\r`],
      ['New password:', 'typed anew\r'],
      ['Again:', 'typed anew\r'],
    ];
    expect((await inTerminal(['user', 'password'], env, ...answers)).code).toBe(0);
    await signIn(grantline.url, 'cat', 'typed anew');
  });
});
