import { once } from 'node:events';
import { readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { request } from 'node:http';
import { join } from 'node:path';
import { afterEach, beforeEach, describe, expect, it } from 'vitest';
import { ADMIN_PASSWORD, basic, clientOf, environmentOf, signIn, v3Acl } from '../support/grantline.js';
import { cli, ROOT, serve } from '../support/process.js';
import { temporaryFolder } from '../support/real.js';

let folder = null;
let data = null;
const running = [];
const start = async (settings = {}) => {
  running.push(await serve({ 'data.dir': data, ...settings }));
  return running.at(-1);
};

beforeEach(() => {
  folder = temporaryFolder('serve');
  data = join(folder, 'data');
});
afterEach(async () => {
  await Promise.all(running.splice(0).map((server) => server.stop('SIGKILL')));
  rmSync(folder, { recursive: true });
});

describe('grantline', () => {
  it('prints its version, its commands and its settings', async () => {
    const { version } = JSON.parse(readFileSync(`${ROOT}package.json`, 'utf8'));
    expect(await cli(['--version'])).toMatchObject({ code: 0, stdout: `${version}\n` });
    expect(await cli(['--help'])).toMatchObject({ code: 0, stdout: expect.stringContaining('serve [options]') });
    expect((await cli(['serve', '--help'])).stdout).toContain('data.dir (./data)');
    expect(await cli(['srve'])).toMatchObject({ code: 2, stderr: expect.stringContaining('Did you mean serve?') });
  });
});

describe('grantline serve', { timeout: 180_000 }, () => {
  it('shows a generated password once, keeps it and its key, and takes a new one from the settings', async () => {
    const first = await start({ 'admin.password': undefined });
    const [, password] = await first.printed(/Generated password for admin: (\w{24})\n/);
    expect(first.output.stdout).toContain(`Swagger UI: ${first.url}/security/openapi/swagger-ui/index.html`);
    const { authorization } = await signIn(first.url, 'admin', password);
    const modes = ['', ...readdirSync(data)].map((name) => statSync(join(data, name)).mode & 0o077);
    expect(new Set(modes)).toEqual(new Set([0]));
    const { stderr } = await first.stop();
    expect(stderr).not.toContain(password);
    expect(
      stderr
        .trim()
        .split('\n')
        .map((line) => JSON.parse(line).msg),
    ).toContain('Started');

    const second = await start({ 'admin.password': undefined, 'log.format': 'pretty' });
    await clientOf(second.url, authorization).get('/security/1.0/roles').expect(200);
    expect(await second.stop()).toMatchObject({
      stdout: expect.not.stringContaining('password'),
      stderr: expect.stringMatching(/INFO.*Started/),
    });

    const third = await start();
    await clientOf(third.url, basic('admin', password)).get('/security/1.0/roles').expect(401);
    await clientOf(third.url, basic('admin', ADMIN_PASSWORD)).get('/security/1.0/roles').expect(200);
  });

  it('finishes a request in flight on SIGTERM, and keeps its change', async () => {
    const server = await start();
    const { authorization } = await signIn(server.url, 'admin', ADMIN_PASSWORD);
    const headers = { Authorization: authorization, 'Content-Type': 'application/json', Expect: '100-continue' };
    const slow = request(`${server.url}/v3/clusters/cluster-1/acls`, { method: 'POST', headers });
    slow.flushHeaders();
    await once(slow, 'continue');
    server.child.kill('SIGTERM');
    await server.printed(/Finishing the requests in flight/);
    const [response] = await once(slow.end(JSON.stringify(v3Acl())), 'response');
    expect(response.resume().statusCode).toBe(201);
    expect((await server.ended).code).toBe(0);

    const { body } = await clientOf((await start()).url, authorization).get('/v3/clusters/cluster-1/acls');
    expect(body.data).toHaveLength(1);
  });

  it('ends with one clear line when it cannot start', async () => {
    const other = await start();
    writeFileSync(join(folder, 'file'), '');
    const failures = [
      [{ listeners: other.url }, 'the port is already in use; free it, or change listeners'],
      [{ 'data.dir': join(folder, 'file', 'data') }, 'Cannot use the data folder'],
      [{ 'data.dir': data }, 'Another Grantline is using the data folder'],
      [{ 'token.max.lifetime.ms': 'soon' }, 'Bad value "soon" for GRANTLINE_TOKEN_MAX_LIFETIME_MS'],
      [{ 'token.key.path': join(folder, 'file') }, 'token.key.path'],
    ];
    for (const [settings, text] of failures) {
      const env = environmentOf({ listeners: 'http://127.0.0.1:0', 'data.dir': join(folder, 'unused'), ...settings });
      const { code, stdout, stderr } = await cli(['serve'], { env });
      expect({ code, stdout, lines: stderr.trim().split('\n') }).toEqual({
        code: 2,
        stdout: '',
        lines: [expect.stringContaining(text)],
      });
    }
    expect(readdirSync(folder)).not.toContain('unused');
  });
});
