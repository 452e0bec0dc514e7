import { chmodSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, describe, expect, it } from 'vitest';
import { migrate } from '../../src/store/migrate.js';
import { cliOn, open } from '../store/support.js';
import { createAuthority } from '../support/certificates.js';
import { environmentOf } from '../support/grantline.js';
import { DATABASE_PASSWORD, obtainPostgres } from '../support/postgres.js';
import { cli } from '../support/process.js';
import { freePort } from '../support/real.js';
import { query } from '../support/store.js';
import { deploymentOn } from './support.js';

const authority = createAuthority();
// The tests' psql runs as another user.
chmodSync(authority.folder, 0o755);
const certificate = authority.server(['localhost', 'db.test']);
const postgres = await obtainPostgres({
  settings: ['ssl=on', 'ssl_ca_file=ca.crt'],
  files: {
    'server.crt': certificate.cert,
    'server.key': certificate.key,
    'ca.crt': authority.cert,
    'pg_hba.conf': [
      'hostssl all certified all cert',
      'hostnossl all encrypted all reject',
      'host all careless all password',
      'host all all all scram-sha-256',
      'local all all scram-sha-256',
    ].join('\n'),
  },
});
afterAll(async () => {
  await postgres?.stop();
  rmSync(authority.folder, { recursive: true });
});
for (const role of postgres ? ['certified', 'encrypted', 'careless', 'nobody'] : []) {
  await query(postgres.url, `CREATE ROLE ${role} LOGIN PASSWORD '${DATABASE_PASSWORD}'`);
  if (role !== 'nobody') await query(postgres.url, `GRANT CREATE ON DATABASE postgres TO ${role}`);
}

const [port, dead] = [postgres?.port, await freePort()];
const as = (role) => `postgres://${role}:${DATABASE_PASSWORD}@`;
const root = as('postgres');
const ca = `sslrootcert=${authority.certPath}`;
const storeAt = (url) => ({ settings: { 'database.url': url } });

async function isEncrypted(url) {
  const database = await open(storeAt(url));
  const rows = database.write((sql) => sql.all('SELECT ssl FROM pg_stat_ssl WHERE pid = pg_backend_pid()'));
  return (await rows.finally(() => database.close()))[0].ssl;
}

describe.skipIf(!postgres)('connecting to PostgreSQL', () => {
  const client = authority.client('CN=certified');
  const folder = postgres?.socketFolder;

  it.each([
    ['several hosts', `${root}127.0.0.1:${dead},[::1]:${dead},localhost:${port}/postgres?connect_timeout=5`, false],
    ['hosts as parameters', `${root}/postgres?host=127.0.0.1,127.0.0.1&port=${dead},${port}`, false],
    ['an IPv6 address', `${root}[::ffff:127.0.0.1]:${port}/postgres?target_session_attrs=read-write`, false],
    ['a socket folder', `${root}/postgres?host=${folder}&port=${port}&sslmode=require`, false],
    ['a socket folder as the host', `${root}${encodeURIComponent(folder)}:${port}`, false],
    [
      'nothing but parameters',
      `postgresql:///?host=localhost&port=${port}&user=postgres&password=${DATABASE_PASSWORD}&dbname=postgres&application_name=a@b`,
      false,
    ],
    ['a private authority', `${root}localhost:${port}?sslmode=verify-full&${ca}&channel_binding=require`, true],
    ['hostaddr', `${root}db.test:${port}?hostaddr=127.0.0.1&sslmode=verify-full&${ca}`, true],
    [
      'a client certificate',
      `postgres://certified@localhost:${port}/postgres?sslmode=verify-full&${ca}&sslcert=${client.certPath}&sslkey=${postgres?.writePrivate('client.key', client.key)}`,
      true,
    ],
  ])('takes a URL with %s, as psql does', async (_, url, hasTls) => {
    expect([await postgres.psqlTakes(url), await isEncrypted(url)]).toEqual([true, hasTls]);
  });

  it.each(['sslmode=no-verify', 'sslmode=require&uselibpqcompat=true', `sslmode=verify-ca&uselibpqcompat=true&${ca}`])(
    'checks less only where the URL says so: %s',
    async (parameters) => expect(await isEncrypted(`${root}127.0.0.1:${port}?${parameters}`)).toBe(true),
  );

  it("trusts the system's authorities under sslrootcert=system", async () => {
    const env = environmentOf({ 'database.url': `${root}localhost:${port}?sslrootcert=system` });
    const check = (more) => cli(['check-config', '--connect'], { env: { ...env, ...more } });
    expect(await check({ SSL_CERT_FILE: authority.certPath })).toMatchObject({ code: 0 });
    expect(await check({})).toMatchObject({ code: 2, stderr: expect.stringContaining('is not trusted') });
  });

  it.each([
    [`${root}localhost:${port}?sslmode=require`, /not trusted.*sslrootcert=.*Unlike psql.*no-verify/],
    [`${root}127.0.0.1:${port}?sslmode=verify-ca&${ca}`, /not trusted.*host name that the certificate has/],
    [`${root}localhost:${port}?sslrootcert=/nowhere`, /Cannot read \/nowhere \(sslrootcert in database.url\)/],
    [`${as('encrypted')}localhost:${port}/postgres`, /pg_hba.conf.*add sslmode=verify-full/],
    [`${as('careless')}localhost:${port}/postgres?${ca}&channel_binding=require`, /no channel binding/],
    [`${as('careless')}localhost:${port}/postgres?require_auth=scram-sha-256`, /method is password/],
    [`postgres://postgres@localhost:${port}`, /asks for a password, and none is given/],
    [`${root}127.0.0.1:${dead},127.0.0.1:${port}/missing`, /ECONNREFUSED.*"missing" does not exist/],
    [`${root}localhost:${port}?target_session_attrs=standby`, /only a backup can use/],
    [`${as('nobody')}localhost:${port}/postgres`, /"nobody" may not create the schema grantline.*CREATE SCHEMA/],
  ])('names the cause of failure %#', async (url, reason) => {
    const error = await open(storeAt(url)).catch((caught) => caught);
    expect(error).toMatchObject({ name: 'OperatorError', message: expect.stringMatching(reason) });
    expect(error.message).not.toContain(DATABASE_PASSWORD);
  });

  it('names a missing right in one line, in every command', async () => {
    const { store, url } = await deploymentOn(postgres);
    const database = await open(store);
    await migrate(database).finally(() => database.close());
    const file = join(authority.folder, 'backup.jsonl');
    expect(await cliOn(store, 'backup', file)).toMatchObject({ code: 0 });
    const stranger = {
      settings: {
        'database.url': Object.assign(new URL(url), { username: 'nobody' }).href,
        listeners: 'http://127.0.0.1:0',
      },
    };
    const refusal = (reason) => ({
      code: 2,
      stderr: expect.stringMatching(new RegExp(`^grantline: .*${reason}.*\\n$`)),
    });
    for (const args of [['serve'], ['check-config', '--connect'], ['backup', '-'], ['restore', file]]) {
      expect(await cliOn(stranger, ...args)).toMatchObject(refusal('may not use the schema grantline.*GRANT USAGE'));
    }
    await query(url, 'GRANT USAGE, CREATE ON SCHEMA grantline TO nobody');
    await expect(open(stranger)).rejects.toThrow(/may not read the table grantline\./);

    await query(url, 'GRANT SELECT ON ALL TABLES IN SCHEMA grantline TO nobody');
    const reading = await open(stranger);
    const write = () => reading.write((sql) => sql.run('DELETE FROM acls'));
    await expect(write()).rejects.toMatchObject({
      kind: 'unavailable',
      message: expect.stringMatching(/lacks a right.*table acls/),
    });
    await query(url, 'REVOKE USAGE ON SCHEMA grantline FROM nobody');
    await expect(write().finally(() => reading.close())).rejects.toThrow(/lacks a right/);
  });
});
