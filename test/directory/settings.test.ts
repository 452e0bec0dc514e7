import { describe, expect, test } from 'vitest';
import { loadConfiguration } from '../../src/config/load.js';
import { userStoreKindOf } from '../../src/wiring/user-store.js';
import { fileWith, storeOf } from './support.js';

// Each case is refused before any connection is made.
const URL_LINE = 'ldap.java.naming.provider.url=ldap://127.0.0.1:1';
const settingsOf = (lines) => loadConfiguration({}, fileWith(lines)).settings;

describe("the directory's settings", () => {
  test.each([
    ['ldap.java.naming.security.authentication=GSSAPI', 'ldap.java.naming.security.authentication'],
    ['ldap.java.naming.security.protocol=TLS', 'use STARTTLS or SSL'],
    ['ldap.user.password.attribute=userPassword', 'Cannot honour ldap.user.password.attribute'],
    ['ldap.authorizer.user.password.attribute=userPassword', 'Cannot honour ldap.authorizer.user.password.attribute'],
    ['ldap.java.naming.referral=follow', 'Cannot honour ldap.java.naming.referral'],
    ['ldap.java.naming.ldap.factory.socket=com.example.Pinned', 'cannot load a Java class'],
    ['ldap.ssl.enabled.protocols=TLSv1.3', 'Cannot honour ldap.ssl.enabled.protocols'],
    ['ldap.java.naming.provider.url=127.0.0.1:389', 'not of the form ldap://host:port'],
    ['ldap.java.naming.provider.url=ldap:///dc=example,dc=org', 'not of the form ldap://host:port'],
    [`${URL_LINE} ldaps://127.0.0.1:2`, 'would send passwords in plain text'],
    [`${URL_LINE}/dc=a ldap://127.0.0.1:2/dc=b`, 'different DNs'],
    ['ldap.java.naming.security.principal=cn=reader', 'Set both ldap.bind.dn and ldap.bind.password'],
    ['ldap.user.search.base=users', 'ldap.user.search.base: use a DN'],
    ['ldap.user.search.scope=3', 'use 0 or 1 or 2'],
    ['ldap.group.search.filter=(&(cn=a)', 'ldap.group.search.filter'],
    ['ldap.group.search.filter=(cn=a))', 'ldap.group.search.filter'],
    ['ldap.group.search.filter=(!(cn=a)(cn=b))', 'exactly one filter'],
    ['ldap.group.search.filter=(cn)', 'not of the form attribute=value'],
    ['ldap.group.member.attribute.pattern=CN=.*', 'put the name in a group'],
    ['ldap.group.member.attribute.pattern=CN=([^,]++),.*', 'possessive'],
    ['ldap.retry.timeout.ms=1000', 'must be longer than ldap.refresh.interval.ms'],
    ['confluent.metadata.server.user.store=FILE', 'needs user.store.file.path'],
  ])('%s is refused', async (line, message) => {
    await expect(storeOf({}, fileWith(`${URL_LINE}\n${line}`))).rejects.toThrow(message);
  });

  test('a URL alone selects the directory, and user.store overrules it', () => {
    const files = ['', URL_LINE, `${URL_LINE}\nconfluent.metadata.server.user.store=OAUTH`];
    expect(files.map((lines) => userStoreKindOf(settingsOf(lines)))).toEqual(['NONE', 'LDAP', 'OAUTH']);
  });

  test('a persistent search becomes a short interval', () => {
    expect(settingsOf('ldap.refresh.interval.ms=0')['ldap.refresh.interval.ms']).toBe(5000);
  });
});
