import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { PASSWORD } from '../support/grantline.js';
import {
  GROUPS,
  group,
  groupDn,
  obtainOpenLdap,
  person,
  READER,
  SUFFIX,
  USERS,
  unit,
  userDn,
} from '../support/openldap.js';
import { denyOnlyGroupsOf, fileWith, groupsOf, storeOf } from './support.js';

const openLdap = await obtainOpenLdap();
const OTHER = `ou=other,${SUFFIX}`;
const CROWD = `ou=crowd,${SUFFIX}`;
const USERS_MODE = { 'ldap.search.mode': 'USERS', 'ldap.user.memberof.attribute.pattern': '(?i)CN=([^,]+),.*' };

describe.skipIf(!openLdap)('groups in OpenLDAP', () => {
  let directory: Awaited<ReturnType<typeof openLdap.start>>;
  const storeWith = (settings = {}) =>
    storeOf({ ...directory.settings, 'ldap.refresh.interval.ms': 600_000, ...settings });

  beforeAll(async () => {
    directory = await openLdap.start({
      users: ['Lee, Ann', 'bob', 'cy', 'dee'],
      entries: [
        ...[OTHER, CROWD].map(unit),
        person('eve', { mail: 'Eve@example.org', description: 'Zürich' }),
        person('off', { pwdAccountLockedTime: '000001010000Z' }),
        person('bob', { dn: `uid=bob,${OTHER}` }),
        person('visitor', { dn: `uid=visitor,${OTHER}` }),
        {
          dn: groupDn('unique'),
          objectClass: 'groupOfUniqueNames',
          cn: 'unique',
          uniqueMember: [`${userDn('bob')}#'0101'B`, userDn('CY')],
        },
        {
          dn: groupDn('posix'),
          objectClass: 'posixGroup',
          cn: 'posix',
          gidNumber: '1',
          memberUid: ['BOB', `cn=cy,${USERS}`, 'uid=LEE\\, ANN , ou=Users, dc=example,dc=org'],
        },
        ...Array.from({ length: 1100 }, (_, n) => person(`u${n}`, { dn: `uid=u${n},${CROWD}` })),
      ],
    });
    // Added while it runs, so that the server writes memberOf.
    for (const entry of [
      group('payments', ['UID=lee\\2c  ann, OU=Users, DC=Example, DC=org', userDn('off'), userDn('eve')]),
      group('payments', [userDn('cy')], { dn: `cn=payments,${OTHER}` }),
      group('guests', [`uid=bob,${OTHER}`, `uid=visitor,${OTHER}`]),
      group('inner', [userDn('dee')]),
      group('middle', [groupDn('inner')]),
      group('outer', [groupDn('middle')]),
    ]) {
      await directory.add(entry);
    }
    await directory.modify(groupDn('inner'), 'add', 'member', [groupDn('outer')]);
  });
  afterAll(() => directory?.remove());

  describe.each([
    ['member', {}],
    ['member with a pattern', { 'ldap.group.member.attribute.pattern': 'uid=([^,]+),ou=\\w+,dc=example,dc=org' }],
    ['memberOf', USERS_MODE],
  ])('by %s', (_, settings) => {
    test('DNs are compared as DNs, and a namesake elsewhere is not that user or group', async () => {
      const store = await storeWith(settings);
      expect([...store.memberships().membersOf('payments')].sort()).toEqual(['Lee, Ann', 'eve']);
      expect(groupsOf(store, 'bob')).toEqual([]);
      expect(denyOnlyGroupsOf(store, 'bob')).toEqual([]);
      expect(store.memberships().has('bob')).toBe(true);
    });

    test("a disabled user's groups count only for a DENY", async () => {
      const store = await storeWith(settings);
      expect([groupsOf(store, 'off'), denyOnlyGroupsOf(store, 'off')]).toEqual([[], ['payments']]);
      expect([...store.memberships().denyOnlyMembersOf('payments')]).toContain('off');
    });

    test('groups nest only when asked, and a loop ends', async () => {
      expect(groupsOf(await storeWith(settings), 'dee')).toEqual(['inner']);
      const nested = await storeWith({ ...settings, 'ldap.group.nesting.enable': true });
      expect(groupsOf(nested, 'dee')).toEqual(['inner', 'middle', 'outer']);
      expect([...nested.memberships().membersOf('outer')]).toEqual(['dee']);
    });
  });

  test('a member outside the user search gets no grant and keeps a DENY, and the log says so', async () => {
    const store = await storeWith();
    expect(await store.verifyPassword('visitor', PASSWORD)).toBeUndefined();
    expect([groupsOf(store, 'visitor'), denyOnlyGroupsOf(store, 'visitor')]).toEqual([[], ['guests']]);
    expect(store.logged()).toContain('Members that the user search does not find');
  });

  test.each([
    ['GROUPS', { 'ldap.group.search.base': SUFFIX, 'ldap.group.search.scope': 2 }],
    ['USERS', { ...USERS_MODE, 'ldap.group.search.base': undefined }],
  ])('in %s mode, a name that two groups share grants nothing', async (_, settings) => {
    const store = await storeWith(settings);
    expect([groupsOf(store, 'cy'), denyOnlyGroupsOf(store, 'cy')]).toEqual([[], ['payments']]);
    expect(store.logged()).toContain('Names that several groups share');
  });

  const posix = { 'ldap.group.object.class': 'posixGroup', 'ldap.group.member.attribute': 'memberUid' };
  test.each([
    [
      'unique',
      { 'ldap.group.object.class': 'groupOfUniqueNames', 'ldap.group.member.attribute': 'uniquemember' },
      ['bob', 'cy'],
    ],
    ['posix', posix, ['Lee, Ann', 'bob']],
    ['posix', { ...posix, 'ldap.group.member.attribute.pattern': `cn=(.*),${USERS}` }, ['cy']],
    ['ments', { 'ldap.group.name.attribute.pattern': '\\Qpay\\E(\\p{Lower}+)' }, ['Lee, Ann', 'eve']],
    ['payments', { 'ldap.user.search.filter': '(description=Z\\c3\\bcrich)' }, ['eve']],
    ['payments', { 'ldap.group.search.filter': '(!(cn=pay*))' }, []],
  ])('%s with %j has the members %j', async (name, settings, members) => {
    expect([...(await storeWith(settings)).memberships().membersOf(name)].sort()).toEqual(members);
  });

  test('a pattern takes the name from an attribute', async () => {
    const store = await storeWith({
      'ldap.user.name.attribute': 'mail',
      'ldap.user.name.attribute.pattern': '(.+)\\@example\\.org',
    });
    expect(await store.verifyPassword('eve', PASSWORD)).toBe('Eve');
    expect(await store.verifyPassword('eve@example.org', PASSWORD)).toBe('Eve');
    expect(groupsOf(store, 'Eve')).toEqual(['payments']);
  });

  test("paging gets past the server's limit, and an answer cut short is no copy", async () => {
    const crowd = { 'ldap.user.search.base': CROWD };
    expect([...(await storeWith(crowd)).memberships().users()]).toHaveLength(1100);
    const unpaged = await storeWith({ ...crowd, 'ldap.search.page.size': 0 });
    expect(() => unpaged.memberships()).toThrow('could not be read');
    expect(unpaged.logged()).toMatch(/size limit.*ldap\.search\.page\.size/);
    await expect(unpaged.verifyPassword('u1', PASSWORD)).rejects.toMatchObject({ kind: 'unavailable' });
  });

  test.each(['ldap.', 'ldap.authorizer.'])("the Metadata Service's keys work under %s", async (prefix) => {
    const lines = [
      'java.naming.factory.initial=com.sun.jndi.ldap.LdapCtxFactory',
      `java.naming.provider.url=${directory.url}/${SUFFIX}`,
      'java.naming.security.authentication=simple',
      `java.naming.security.principal=${READER.dn}`,
      `java.naming.security.credentials=${READER.password}`,
      'principal.mapping=default',
      `group.member.attribute.pattern=uid=(.*),${USERS}`,
    ];
    const store = await storeOf({}, fileWith(lines.map((line) => prefix + line).join('\n')));
    expect(await store.verifyPassword('EVE', PASSWORD)).toBe('eve');
    expect(groupsOf(store, 'eve')).toEqual(['payments']);
    expect(directory.log()).toContain(`SRCH base="${GROUPS}"`);
  });
});
