import { cpSync, existsSync, mkdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { ADMIN_PASSWORD, environmentOf, shortcutsOf, signIn } from '../support/grantline.js';
import { launch, ROOT, run } from '../support/process.js';
import { freePort, temporaryFolder } from '../support/real.js';

const folder = temporaryFolder('install');
const origin = join(folder, 'origin');
const clone = join(folder, 'clone');
// Every install would otherwise download or compile SQLite again, which takes minutes.
const env = { npm_config_better_sqlite3_local_prebuilds: folder, npm_config_prefer_offline: 'true' };

beforeAll(async () => {
  const sqlite = join(ROOT, 'node_modules/better-sqlite3');
  const { version } = JSON.parse(readFileSync(join(sqlite, 'package.json'), 'utf8'));
  const prebuild = `better-sqlite3-v${version}-node-v${process.versions.modules}-${process.platform}-${process.arch}.tar.gz`;
  const binary = 'build/Release/better_sqlite3.node';
  if (existsSync(join(sqlite, binary))) await run('tar', ['-czf', join(folder, prebuild), '-C', sqlite, binary]);

  // A repository of the working tree, so that changes are tested before they are committed.
  const { stdout } = await run('git', ['ls-files', '-z', '--cached', '--others', '--exclude-standard'], { cwd: ROOT });
  for (const name of stdout.split('\0').filter((each) => each !== '' && existsSync(join(ROOT, each))))
    cpSync(join(ROOT, name), join(origin, name));
  const git = (...args) =>
    run('git', ['-c', 'user.name=test', '-c', 'user.email=test@localhost', ...args], { cwd: origin });
  await git('init', '--quiet');
  await git('add', '--all');
  await git('commit', '--quiet', '--no-gpg-sign', '--message', 'Working tree');
  await git('clone', '--quiet', origin, clone);
});
afterAll(() => rmSync(folder, { recursive: true, force: true }));

async function installAndAsk(name, ...source) {
  const prefix = join(folder, name);
  mkdirSync(prefix);
  await run('npm', ['install', '--global', '--prefix', prefix, ...source], { cwd: prefix, env });
  const settings = environmentOf({ listeners: 'http://127.0.0.1:0', 'admin.password': ADMIN_PASSWORD });
  const server = launch(join(prefix, 'bin/grantline'), ['serve'], { cwd: prefix, env: settings });
  try {
    const [, url] = await server.printed(/listening on (\S+)/);
    const admin = await signIn(url, 'admin', ADMIN_PASSWORD);
    const { acl, ask } = shortcutsOf(url, admin);
    await acl({});
    await admin.get('/security/openapi/swagger-ui/swagger-ui-bundle.js').expect(200);
    for (const file of ['', 'console.js']) await admin.get(`/console/${file}`).expect(200);
    return [await ask('User:ann', 'Read', 'Topic', 'orders'), await ask('User:bob', 'Read', 'Topic', 'orders')];
  } finally {
    await server.stop();
  }
}

describe('outside the checkout', { timeout: 600_000 }, () => {
  it("the README's first commands lead from a fresh clone to ALLOWED", async () => {
    const [start, ask] = [...readFileSync(join(clone, 'README.md'), 'utf8').matchAll(/```sh\n(.*?)```/gs)].map(
      (block) => block[1],
    );
    // Only the port and the password differ from what is printed.
    const address = `127.0.0.1:${await freePort()}`;
    const server = launch('bash', ['-c', start], {
      cwd: clone,
      env: { ...env, GRANTLINE_LISTENERS: `http://${address}` },
      detached: true,
    });
    try {
      const [, password] = await server.printed(/password for admin: (\w+)\n/);
      const { stdout } = await run('bash', [
        '-e',
        '-c',
        ask.replaceAll('127.0.0.1:8090', address).replace('the printed password', password),
      ]);
      expect(stdout).toBe('["ALLOWED"]');
    } finally {
      // As Ctrl-C does: to the whole process group.
      if (server.child.exitCode === null) process.kill(-server.child.pid, 'SIGINT');
      await server.ended;
    }
    expect((await run('git', ['status', '--porcelain'], { cwd: clone })).stdout).toBe('');
  });

  it('the packed tarball installs, serves and decides', async () => {
    const { stdout } = await run('npm', ['pack', '--silent', '--pack-destination', folder], { cwd: clone, env });
    expect(await installAndAsk('from-tarball', join(folder, stdout.trim()))).toEqual(['ALLOWED', 'DENIED']);
  });

  it('a git URL installs, serves and decides', async () => {
    expect(await installAndAsk('from-git', '--install-links', `git+file://${origin}`)).toEqual(['ALLOWED', 'DENIED']);
  });
});
