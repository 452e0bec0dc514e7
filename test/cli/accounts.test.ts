import { mkdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { ADMIN_PASSWORD, signIn, startGrantline } from '../support/grantline.js';
import { cli } from '../support/process.js';
import { temporaryFolder } from '../support/real.js';
import { hasTerminal, inTerminal } from './terminal.js';

const config = temporaryFolder('login');
const file = join(config, 'grantline', 'login.json');
let grantline = null;
let asAdmin = null;

const command = (line, env, input = '') => cli(line.split(' '), { env: { XDG_CONFIG_HOME: config, ...env }, input });
const refusal = (message, code = 2) => ({ code, stderr: expect.stringContaining(message) });

beforeAll(async () => {
  grantline = await startGrantline();
  asAdmin = { GRANTLINE_URL: grantline.url, GRANTLINE_TOKEN: grantline.admin.token };
});
afterAll(async () => {
  await grantline.stop();
  rmSync(config, { recursive: true });
});

describe('login and logout', () => {
  it('saves a token for its owner alone, uses it for that service alone, and forgets it', async () => {
    mkdirSync(join(config, 'grantline'), { recursive: true });
    writeFileSync(file, 'damaged', { mode: 0o644 });
    expect((await command(`login admin --url ${grantline.url}`, {}, `\uFEFF${ADMIN_PASSWORD}\r\n`)).code).toBe(0);
    expect(statSync(file).mode & 0o777).toBe(0o600);
    expect(readFileSync(file, 'utf8')).not.toContain(ADMIN_PASSWORD);
    expect((await command('user list')).stdout).toMatch(/^NAME +GROUPS\nadmin/);
    expect(await command('user list', { GRANTLINE_URL: `${grantline.url}/other` })).toMatchObject(
      refusal('Not signed in'),
    );
    await command('logout');
    expect(await command('user list', { GRANTLINE_URL: grantline.url })).toMatchObject(refusal('run grantline login'));
  });

  it('refuses a wrong password, none, and one given as an argument', async () => {
    const env = { GRANTLINE_URL: grantline.url };
    expect((await command('login admin', env, 'wrong')).code).toBe(2);
    expect(await command('login admin', env)).toMatchObject(refusal('No password'));
    const given = await command(`login admin ${ADMIN_PASSWORD}`, env);
    expect([given.code, given.stderr.includes(ADMIN_PASSWORD)]).toEqual([2, false]);
  });

  it('says what to do when the saved token is no longer good', async () => {
    writeFileSync(file, JSON.stringify({ url: grantline.url, token: 'stale' }));
    expect(await command('bindings')).toMatchObject(refusal('run grantline login again'));
  });
});

describe('user', () => {
  it('adds, changes and removes a user', async () => {
    await command('user add ann --group pay --group ops', asAdmin, 'first password\n');
    await signIn(grantline.url, 'ann', 'first password');
    expect(await command('user add ann', asAdmin, 'other')).toMatchObject(refusal('exists'));
    await command('user password ann', asAdmin, 'second');
    await signIn(grantline.url, 'ann', 'second');
    expect(await command('user password anne', asAdmin, 'other')).toMatchObject(refusal('no local user'));

    expect(await command('user groups ann --remove opps --yes', asAdmin)).toMatchObject(refusal('Nothing matched', 1));
    const { stdout } = await command('user groups ann --add audit --remove ops --yes --json', asAdmin);
    expect(JSON.parse(stdout)).toEqual({ name: 'ann', groups: ['audit', 'pay'] });

    expect(await command('user remove ann', asAdmin)).toMatchObject(refusal('add --yes'));
    expect((await command('user remove ann --yes', asAdmin)).code).toBe(0);
    await grantline.admin.get('/grantline/v1/users/ann').expect(404);
  });
});

describe.skipIf(!hasTerminal)('in a terminal', () => {
  it('asks for the name, and does not show the password', async () => {
    const env = { XDG_CONFIG_HOME: config, GRANTLINE_URL: grantline.url };
    const { code, screen } = await inTerminal(
      ['login'],
      env,
      ['User name', 'admin\r'],
      ['Password:', `${ADMIN_PASSWORD}x\x7f\r`],
    );
    expect([code, screen]).toEqual([0, expect.stringContaining('Signed in')]);
    expect(screen).not.toContain(ADMIN_PASSWORD);
  });

  it('asks twice for a new password', async () => {
    const add = (again) =>
      inTerminal(['user', 'add', 'bob'], asAdmin, ['New password:', 'sécret\r'], ['Again:', again]);
    expect(await add('other\r')).toEqual({ code: 2, screen: expect.stringContaining('differ') });
    expect(await add('sécret\r')).toEqual({ code: 0, screen: expect.not.stringContaining('sécret') });
    await signIn(grantline.url, 'bob', 'sécret');
  });
});
