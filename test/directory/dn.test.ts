import { expect, test } from 'vitest';
import { isWithin, parseDn } from '../../src/identity/ldap/dn.js';

test.each([
  ['CN=Lee\\, Ann,DC=org', 'cn = lee\\2c  ann , dc=ORG'],
  ['cn="Lee, Ann";dc=org', 'cn=Lee\\, Ann,dc=org'],
  ['cn=Zo\\C3\\AB,dc=org', 'cn=ZOË,dc=org'],
  ['cn=a+uid=b,dc=org', 'uid=b + cn=a,dc=org'],
])('%s and %s are one DN', (a, b) => {
  expect(parseDn(a).key).toBe(parseDn(b).key);
});

test.each([
  ['cn=a\\,dc=org', 'cn=a,dc=org'],
  ['cn=a\\+uid=b', 'cn=a+uid=b'],
  ['cn=a\\\\2c', 'cn=a\\2c'],
])('%s and %s are two', (a, b) => {
  expect(parseDn(a).key).not.toBe(parseDn(b).key);
});

test.each(['', 'ann', 'cn=a,', 'cn=a\\', 'ann@example.org'])('%j is no DN', (text) => {
  expect(parseDn(text)).toBeUndefined();
});

test('an escaped comma does not put an entry under a base', () => {
  const base = parseDn('ou=groups,dc=org');
  const inside = (text) => isWithin(parseDn(text), base);
  const dns = ['CN=a, OU=Groups, DC=org', 'cn=a\\,ou=groups,dc=org', 'cn=a,xou=groups,dc=org'];
  expect(dns.map(inside)).toEqual([true, false, false]);
});
