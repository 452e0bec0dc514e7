import { generateKeyPairSync } from 'node:crypto';
import { chmodSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, describe, expect, it } from 'vitest';
import { cli } from '../support/process.js';
import { temporaryFolder } from '../support/real.js';

const folder = temporaryFolder('check-config');
afterAll(() => rmSync(folder, { recursive: true }));

const { privateKey } = generateKeyPairSync('rsa', { modulusLength: 2048 });
writeFileSync(join(folder, 'token.pem'), privateKey.export({ type: 'pkcs1', format: 'pem' }), { mode: 0o600 });

// As a Confluent broker has it. Nothing is ever connected to.
const BROKER = String.raw`
broker.id=1
listeners=INTERNAL://:9092
listener.name.internal.plain.sasl.jaas.config=org.apache.kafka.common.security.plain.PlainLoginModule required \
    username="broker" password="hush-jaas";
super.users=User:kafka;Group:platform
confluent.metadata.server.listeners=http://0.0.0.0:8090
confluent.metadata.server.authentication.method=BEARER
confluent.metadata.server.token.key.path=token.pem
ldap.java.naming.provider.url=ldap://directory.example.com:389
ldap.java.naming.security.principal=cn=mds,dc=example,dc=com
ldap.java.naming.security.credentials=hush-ldap
ldap.java.naming.security.authentication=simple
ldap.user.search.base=ou=users,dc=example,dc=com
ldap.group.search.base=ou=groups,dc=example,dc=com
`;

function check(text, ...args) {
  writeFileSync(join(folder, 'server.properties'), text);
  chmodSync(join(folder, 'server.properties'), 0o644);
  return cli(['check-config', '--config', 'server.properties', ...args], { cwd: folder });
}

describe('grantline check-config', () => {
  it('prints what is understood, ignored and unsafe, shows no secret, and creates nothing', async () => {
    const { code, stdout } = await check(BROKER);
    expect(code).toBe(0);
    expect(stdout).toMatch(
      /^ldap.bind.password +\*{8} +ldap.java.naming.security.credentials in server.properties line 12$/m,
    );
    expect(stdout).toMatch(/Ignored:\n {2}broker.id in server.properties line 2\n {2}listeners in/);
    expect(stdout).not.toContain('hush');
    expect(readdirSync(folder).sort()).toEqual(['server.properties', 'token.pem']);

    const { unsafe } = JSON.parse((await check(`${BROKER}allow.everyone.if.no.acl.found=true`, '--json')).stdout);
    expect(unsafe).toEqual([
      expect.stringContaining('reach http://0.0.0.0:8090 unencrypted'),
      expect.stringContaining('directory at directory.example.com unencrypted'),
      expect.stringContaining('allow.everyone.if.no.acl.found'),
      expect.stringContaining('holds ldap.java.naming.security.credentials'),
    ]);
  });

  it('finds nothing unsafe in the defaults', async () => {
    expect(await check('')).toMatchObject({ code: 0, stdout: expect.stringContaining('Nothing unsafe was found.') });
  });

  it.each([
    ['super.users=', 'Nobody could manage access'],
    ['confluent.metadata.server.listeners=https://:8090', 'needs a certificate'],
    ['confluent.metadata.server.token.key.path=missing.pem', 'there is no such file'],
  ])('fails as the start would with %s', async (line, text) => {
    expect(await check(BROKER + line)).toMatchObject({ code: 2, stderr: expect.stringContaining(text) });
  });
});
