import { readdirSync, readFileSync, rmSync, statSync, symlinkSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, afterEach, beforeAll, beforeEach, describe, expect, it, onTestFinished } from 'vitest';
import { cliOn } from '../store/support.js';
import { environmentOf, startGrantline } from '../support/grantline.js';
import { BIN, launch } from '../support/process.js';
import { temporaryFolder } from '../support/real.js';
import { emptyStore } from '../support/store.js';

const PAUSE = new URL('pause-before-naming.mjs', import.meta.url).href;
const PARTIAL = expect.stringMatching(/\.partial$/);

let [store, grantline, folder, file] = [null, null, '', ''];
beforeAll(async () => {
  store = await emptyStore();
  grantline = await startGrantline({}, { store });
});
afterAll(async () => {
  await grantline.stop();
  await store.remove();
});
beforeEach(() => {
  folder = temporaryFolder('whole-file');
  file = join(folder, 'monday');
});
afterEach(() => rmSync(folder, { recursive: true }));

async function paused(args, DISK = 'ordinary') {
  const env = { ...environmentOf({ ...store.settings, url: grantline.url, token: grantline.admin.token }), DISK };
  if (args[0] === 'backup') for (const name of ['GRANTLINE_URL', 'GRANTLINE_TOKEN']) delete env[name];
  const running = launch(process.execPath, ['--import', PAUSE, BIN, ...args], { env });
  onTestFinished(() => running.stop('SIGKILL'));
  await running.printed(/paused/);
  expect(readdirSync(folder)).toContainEqual(PARTIAL);
  return { ...running, resume: () => running.stop('SIGUSR2') };
}

describe('grantline backup', () => {
  it.each(['ordinary', 'without hard links'])('keeps a file that appears meanwhile (disk: %s)', async (disk) => {
    const backup = await paused(['backup', file], disk);
    writeFileSync(file, 'precious');
    expect(await backup.resume()).toMatchObject({ code: 2, stderr: expect.stringContaining('exists already') });
    expect([readdirSync(folder), readFileSync(file, 'utf8')]).toEqual([['monday'], 'precious']);
  });

  it('works without hard links', async () => {
    expect(await (await paused(['backup', file], 'without hard links')).resume()).toMatchObject({ code: 0 });
    expect([readdirSync(folder), statSync(file).mode & 0o777]).toEqual([['monday'], 0o600]);
    expect(await cliOn(store, 'restore', '--check', file)).toMatchObject({ code: 0 });
  });

  it('takes a link to nowhere for a file', async () => {
    symlinkSync(join(folder, 'nowhere'), file);
    expect((await cliOn(store, 'backup', file)).stderr).toContain('exists already');
  });

  it.each(['SIGTERM', 'SIGINT', 'SIGHUP'])('leaves nothing on %s, and ends by it', async (signal) => {
    expect(await (await paused(['backup', file])).stop(signal)).toMatchObject({ signal });
    expect(readdirSync(folder)).toEqual([]);
  });

  it('leaves nothing when the disk is full', async () => {
    const { code, stderr } = await (await paused(['backup', file], 'full')).resume();
    expect([code, stderr, readdirSync(folder)]).toEqual([2, expect.stringContaining('ENOSPC'), []]);
  });

  it('names what SIGKILL has left, and deletes it after an hour', async () => {
    await (await paused(['backup', file])).stop('SIGKILL');
    expect(readdirSync(folder)).toEqual([PARTIAL]);
    const partial = join(folder, readdirSync(folder)[0]);
    expect(statSync(partial).mode & 0o777).toBe(0o600);
    expect((await cliOn(store, 'backup', file)).stderr).toContain(`${partial} is unfinished`);
    writeFileSync(join(folder, 'other.partial'), '');
    for (const name of readdirSync(folder)) utimesSync(join(folder, name), 0, Date.now() / 1000 - 3601);
    expect((await cliOn(store, 'backup', join(folder, 'tuesday'))).stderr).toContain(`Deleted ${partial}`);
    expect(readdirSync(folder)).toEqual(['monday', 'other.partial', 'tuesday']);
  });
});

describe('grantline export --output', () => {
  it('leaves the earlier file, and no other, on a signal', async () => {
    writeFileSync(file, 'earlier');
    await (await paused(['export', '--output', file])).stop('SIGINT');
    expect([readdirSync(folder), readFileSync(file, 'utf8')]).toEqual([['monday'], 'earlier']);
  });
});
