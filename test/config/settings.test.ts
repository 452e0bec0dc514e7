import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, describe, expect, it } from 'vitest';
import { settingsPage } from '../../scripts/settings-page.mjs';
import { loadConfiguration } from '../../src/config/load.js';
import { envNameOf } from '../../src/config/sources.js';
import { SECTIONS } from '../../src/config/table.js';
import { risksOf } from '../../src/wiring/check.js';
import { hasSwaggerUi } from '../../src/wiring/http.js';
import { temporaryFolder } from '../support/real.js';

const folder = temporaryFolder('settings');
afterAll(() => rmSync(folder, { recursive: true }));

function file(content, name = 'server.properties') {
  writeFileSync(join(folder, name), content);
  return join(folder, name);
}
const load = (env = {}, content?) => loadConfiguration(env, content === undefined ? undefined : file(content));
const settingsOf = (...args) => load(...args).settings;

describe('settings', () => {
  it('default to loopback, SQLite and cluster-1', () => {
    expect(settingsOf()).toMatchObject({
      listeners: [{ scheme: 'http', host: '127.0.0.1', port: 8090 }],
      'data.dir': './data',
      'cluster.id': 'cluster-1',
      'admin.password': undefined,
      'allow.everyone.if.no.acl.found': false,
    });
  });

  it("come from the environment first, then our keys, then the Metadata Service's", () => {
    const theirs = 'confluent.metadata.server.listeners=http://:1\n';
    const ours = 'grantline.listeners=http://[::1]:2\n';
    expect(settingsOf({}, theirs).listeners).toEqual([{ scheme: 'http', host: '', port: 1 }]);
    expect(settingsOf({}, ours + theirs).listeners).toEqual([{ scheme: 'http', host: '::1', port: 2 }]);
    expect(
      settingsOf({ GRANTLINE_LISTENERS: 'http://a:3, HTTPS://b:4' }, ours).listeners.map(({ port }) => port),
    ).toEqual([3, 4]);
  });

  it('that are empty hide no other', () => {
    const env = { GRANTLINE_SSL_CLIENT_AUTHENTICATION: '', GRANTLINE_ADMIN_PASSWORD_FILE: '' };
    const content = `
      confluent.metadata.server.ssl.client.authentication=REQUIRED
      grantline.ldap.security.protocol=
      ldap.java.naming.security.protocol=SSL
      grantline.admin.password=hush`;
    expect(settingsOf(env, content)).toMatchObject({
      'ssl.client.authentication': 'REQUIRED',
      'ldap.security.protocol': 'SSL',
      'admin.password': 'hush',
    });
  });

  it("ignore the rest of a broker's file, its own listeners included", () => {
    const { settings, ignored } = load(
      {},
      'listeners=PLAINTEXT://:9092\nsuper.users = User:CN=a,O=b ; Group:ops;\nsasl.jaas.config=hush',
    );
    expect(settings.listeners[0].port).toBe(8090);
    expect(settings['super.users']).toEqual(['User:CN=a,O=b', 'Group:ops']);
    expect(ignored.map(({ name }) => name)).toEqual(['listeners', 'sasl.jaas.config']);
    expect(JSON.stringify(ignored)).not.toContain('hush');
  });

  it('read a secret from a file, without its final line break, and never show it', () => {
    const { settings, understood } = load({ GRANTLINE_ADMIN_PASSWORD_FILE: file('\uFEFF hush \r\n', 'secret') });
    expect(settings['admin.password']).toBe(' hush ');
    expect(JSON.stringify([...understood])).not.toContain('hush');
  });

  it.each([
    ['GRANTLINE_LDAP_URL', 'ldaps://a ldaps://reader:hush@b'],
    ['GRANTLINE_OIDC_IDP_ISSUER', 'https://client:hush@id.example.com'],
  ])('refuse a password in the URL of %s without showing it', (name, url) => {
    expect(() => load({ [name]: url })).toThrow(/^(?!.*hush).*no name or password/);
  });

  it("pass over the TLS versions and suites of a broker's file that Node lacks, unless none is left", () => {
    const content = `
      confluent.metadata.server.ssl.enabled.protocols=TLSv1.2,TLSv1.1,TLSv1
      confluent.metadata.server.ssl.cipher.suites=TLS_ECDH_RSA_WITH_AES_256_GCM_SHA384,TLS_ECDHE_RSA_WITH_AES_256_GCM_SHA384`;
    expect(settingsOf({}, content)).toMatchObject({
      'ssl.enabled.protocols': ['TLSv1.2'],
      'ssl.cipher.suites': ['ECDHE-RSA-AES256-GCM-SHA384'],
    });
    expect(() => load({ GRANTLINE_SSL_ENABLED_PROTOCOLS: 'TLSv1.1' })).toThrow('use TLSv1.2 or TLSv1.3');
  });

  it('gather each sync under its name, from the file and the environment', () => {
    const env = { GRANTLINE_SYNC_EU_1_BOOTSTRAP_SERVERS: 'winner:1', GRANTLINE_SYNC_US_BOOTSTRAP_SERVERS: 'b:2' };
    const { sync } = settingsOf(env, 'grantline.sync.eu-1.bootstrap.servers=c:3');
    expect([...sync.keys()]).toEqual(['eu-1', 'us']);
    expect(JSON.stringify(sync.get('eu-1')['bootstrap.servers'])).toContain('winner');
  });

  it("leave the client's variables and those of Kubernetes alone", () => {
    const env = {
      GRANTLINE_URL: 'x',
      GRANTLINE_PASSWORD: 'x',
      GRANTLINE_PORT: 'tcp://x',
      GRANTLINE_SERVICE_HOST: 'x',
      GRANTLINE_DB_PORT_5432_TCP_ADDR: 'x',
    };
    expect(load(env).understood.size).toBe(0);
  });

  it('turn Swagger UI on by default for loopback alone', () => {
    const open = { GRANTLINE_LISTENERS: 'http://127.0.0.1:1,http://0.0.0.0:2' };
    expect(
      [{}, open, { ...open, GRANTLINE_OPENAPI_ENABLE: 'true' }].map((env) => hasSwaggerUi(settingsOf(env))),
    ).toEqual([true, false, true]);
  });

  it.each([
    [
      {},
      '\n\ngrantline.listener=http://a:1',
      /Unknown setting grantline.listener in .* line 3; did you mean grantline.listeners\?/,
    ],
    [{}, 'Grantline.Cluster.Id=x', 'did you mean grantline.cluster.id?'],
    [{}, 'grantline.sync.eu.bootstrap.server=a:1', 'did you mean grantline.sync.eu.bootstrap.servers?'],
    [{ GRANTLINE_SUPERUSERS: 'User:a' }, undefined, 'did you mean GRANTLINE_SUPER_USERS?'],
    [{ GRANTLINE_LISTENERS: '8090' }, undefined, 'Bad value "8090" for GRANTLINE_LISTENERS in the environment'],
    [{}, 'super.users=admin', /super.users in .* line 1: The principal "admin" must be User:<name>/],
    [{}, 'allow.everyone.if.no.acl.found=yes', 'use true or false'],
    [{}, 'confluent.metadata.server.token.signature.algorithm=HS256', 'use RS256'],
    [
      {},
      'confluent.metadata.server.authentication.method=NONE',
      'Cannot honour confluent.metadata.server.authentication.method',
    ],
    [{}, 'confluent.metadata.server.listener.name.https.ssl.client.authentication=REQUIRED', 'share one TLS setup'],
    [{}, 'confluent.metadata.server.authentication.roles=admins', 'Cannot honour'],
    [{}, 'ldap.ssl.cipher.suites=TLS_AES_256_GCM_SHA384', 'Cannot honour ldap.ssl.cipher.suites'],
    [{}, `grantline.admin.password=\${file:/secrets:admin}`, 'config provider'],
    [{ GRANTLINE_CORS_ALLOWED_ORIGINS: '*' }, undefined, 'no path or wildcard'],
    [{ GRANTLINE_ADMIN_PASSWORD: 'a', GRANTLINE_ADMIN_PASSWORD_FILE: 'b' }, undefined, 'not both'],
    [
      { GRANTLINE_ADMIN_PASSWORD_FILE: 'missing' },
      undefined,
      'Cannot read missing (GRANTLINE_ADMIN_PASSWORD_FILE): there is no such file',
    ],
    [{}, 'grantline.data.dir=C:\\users', 'Line 1 has a \\u without four hex digits'],
  ])('refuse %j %j', (env, content, message) => {
    expect(() => load(env, content)).toThrow(message);
  });

  it.each([
    ['user.store=OAUTH\nldap.url=ldaps://a', 'ldap.url plays no part'],
    ['user.store=LDAP\nldap.url=ldaps://a\noauthbearer.jwks.endpoint.url=https://b', "A provider's tokens count"],
    ['ssl.client.authentication=REQUIRED', 'does not hold on http://127.0.0.1:8090'],
    [
      'super.users=User:a;User:b;User:rest\nimpersonation.super.users=User:rest\nimpersonation.protected.users=User:a',
      'the super users User:b; list',
    ],
  ])('are called unsafe where they guard less than they seem to: %j', (content, risk) => {
    const settings = settingsOf({}, content.replace(/^/gm, 'grantline.'));
    expect([...risksOf(settings)]).toEqual([expect.stringContaining(risk)]);
  });

  it('are all on the settings page; `npm run docs:settings` renews it', () => {
    expect(readFileSync(new URL('../../docs/settings.md', import.meta.url), 'utf8')).toBe(settingsPage(SECTIONS));
  });

  it('each have a variable of their own', () => {
    const names = Object.values(SECTIONS).flatMap((table) =>
      Object.entries(table).flatMap(([key, { secret }]) => (secret ? [key, `${key}.file`] : [key]).map(envNameOf)),
    );
    expect(names.filter((name, index) => names.indexOf(name) !== index)).toEqual([]);
  });
});

describe('a properties file', () => {
  const text = '# comment\r\n\r\ngrantline.cluster.id : caf\\\r\n    é \r\n';
  it.each([
    ['UTF-8', Buffer.from(text)],
    ['UTF-8 with a byte-order mark', Buffer.from(`\uFEFF${text.slice(13)}`)],
    ['ISO-8859-1', Buffer.from(text, 'latin1')],
    ['UTF-8 beside a comment in ISO-8859-1', Buffer.concat([Buffer.from('# é\n', 'latin1'), Buffer.from(text)])],
    ['UTF-16LE', Buffer.from(`\uFEFF${text}`, 'utf16le')],
    ['UTF-16BE without a mark', Buffer.from(text, 'utf16le').swap16()],
    ['ASCII with escapes', 'grantline.cluster.id caf\\u00E9'],
  ])('is read in %s', (_, bytes) => {
    expect(settingsOf({}, bytes)['cluster.id']).toBe('café');
  });
});
