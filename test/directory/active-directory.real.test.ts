import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { loadConfiguration } from '../../src/config/load.js';
import { Connection } from '../../src/identity/ldap/connection.js';
import { isInDomainOf, loginNameOf } from '../../src/identity/ldap/login-names.js';
import { directoryOptionsOf } from '../../src/identity/ldap/options.js';
import { environmentOf, literal, signIn, startGrantline } from '../support/grantline.js';
import { eventually } from '../support/real.js';
import { DOMAIN, DOMAIN_PASSWORD, obtainSamba } from '../support/samba.js';
import { attempt, checked, denyOnlyGroupsOf, groupsOf, listingOf, nameIn, startedFor, storeOf } from './support.js';

const samba = await obtainSamba();
const KAFKA = `OU=Kafka,${DOMAIN}`;
const person = (cn) => `CN=${cn},CN=Users,${DOMAIN}`;
const ANN = person('Lee\\, Ann');
const MEMBERS = [ANN, ...['Bob', 'Dee', 'Eve'].map(person)];
const MEMBER_GUID = 'bf9679c0-0de6-11d0-a285-00aa003049e2';
const ACCOUNT_CONTROL_GUID = 'bf967a68-0de6-11d0-a285-00aa003049e2';

test.each(['ann@corp.test', 'CORP\\ann'])('%s never means a namesake in a child domain', (typed) => {
  const domains = [
    { key: 'dc=corp,dc=test', dnsName: 'corp.test', netbiosName: 'corp' },
    { key: 'dc=eu,dc=corp,dc=test', dnsName: 'eu.corp.test', netbiosName: 'eu' },
  ];
  const dns = [person('Ann'), `CN=Ann,CN=Users,DC=eu,${DOMAIN}`];
  expect(dns.map((dn) => isInDomainOf(loginNameOf(typed), dn, domains))).toEqual([true, false]);
});

describe.skipIf(!samba)('Active Directory', () => {
  let domain: Awaited<ReturnType<typeof samba.start>>;

  beforeAll(async () => {
    domain = await samba.start();
    await domain.add(KAFKA, { objectClass: 'organizationalUnit' });
    await domain.addUser(ANN, 'ALee');
    for (const name of ['Bob', 'Cy', 'Dee', 'Eve']) await domain.addUser(person(name), name.toLowerCase());
    await domain.add(`CN=payments,${KAFKA}`, { objectClass: 'group', member: MEMBERS });
    await domain.add(`CN=Sales\\, EMEA,${KAFKA}`, { objectClass: 'group', member: `CN=payments,${KAFKA}` });
    await domain.add(person('payments'), { objectClass: 'group', member: person('Cy') });
  });
  afterAll(() => domain?.remove());

  test.each([
    ['GROUPS', { 'ldap.group.member.attribute.pattern': 'CN=([^,]+),.*' }],
    ['USERS', { 'ldap.user.memberof.attribute.pattern': 'CN=([^,]+),.*' }],
  ])('%s mode reads nested groups in pages, past the referrals of the domain', async (mode, pattern) => {
    const store = await storeOf({
      ...domain.settings,
      ...pattern,
      'ldap.search.mode': mode,
      'ldap.search.page.size': 2,
      'ldap.group.search.base': KAFKA,
      'ldap.group.nesting.enable': true,
    });
    expect(await store.verifyPassword('alee', DOMAIN_PASSWORD)).toBe('ALee');
    expect(await store.verifyPassword('alee', 'wrong')).toBeUndefined();
    expect(await store.verifyPassword('alee', '')).toBeUndefined();
    expect(await store.verifyPassword('nobody', DOMAIN_PASSWORD)).toBeUndefined();
    expect(groupsOf(store, 'ALee')).toEqual(['Sales, EMEA', 'payments']);
    expect(groupsOf(store, 'cy')).toEqual([]);
  });

  test('disabled and expired accounts lose their tokens and grants, over StartTLS', async () => {
    const app = await startedFor(
      startGrantline({
        ...domain.settings,
        'ldap.url': `ldap://${domain.host}`,
        'ldap.security.protocol': 'STARTTLS',
        'ldap.group.search.base': KAFKA,
        'ldap.refresh.interval.ms': 300,
      }),
    );
    await app.bind('Group:payments', 'DeveloperRead', [literal('Topic', 'orders')]);
    const dee = await signIn(app.url, 'DEE', DOMAIN_PASSWORD);
    expect(nameIn(dee.token)).toBe('dee');
    expect(await app.ask('User:eve', 'Read', 'Topic', 'orders')).toBe('ALLOWED');

    await domain.replace(person('Dee'), 'userAccountControl', '514');
    await domain.replace(person('Eve'), 'accountExpires', '130000000000000000');
    await eventually(async () => expect(await app.ask('User:eve', 'Read', 'Topic', 'orders')).toBe('DENIED'));
    await dee.get('/security/1.0/roleNames').expect(401);
    expect(await attempt(app, 'dee', DOMAIN_PASSWORD)).toBe(401);
    const { userStore } = app.server.context.accounts;
    expect([...userStore.memberships().membersOf('payments')].sort()).toEqual(['ALee', 'bob']);
    expect(denyOnlyGroupsOf(userStore, 'dee')).toEqual(['payments']);
  });

  test('members that come in ranges are fetched to the end', async () => {
    const settings = { ...domain.settings, 'ldap.group.search.base': KAFKA, 'ldap.group.search.filter': 'cn=payments' };
    const options = directoryOptionsOf(loadConfiguration(environmentOf(settings)).settings);
    const connection = new Connection(options.servers[0], options);
    onTestFinished(() => connection.close());
    await connection.connect();
    await connection.bind();
    // Samba cuts an attribute into ranges only when asked to.
    const { value: page } = await connection.search(options.groups, ['member;range=0-1']).next();
    expect(page[0].values('member').toSorted()).toEqual(MEMBERS.toSorted());
  });

  test('login names lead to the one principal, and share its throttle', async () => {
    await domain.replace(ANN, 'userPrincipalName', 'ann.lee@example.com');
    const app = await startedFor(startGrantline(domain.settings));
    const spellings = ['alee@corp.test', 'corp\\ALEE', 'Ann.Lee@example.com'];
    for (const typed of spellings) expect(nameIn((await signIn(app.url, typed, DOMAIN_PASSWORD)).token)).toBe('ALee');
    await app.user('cy');
    for (const typed of ['bob@other.test', 'OTHER\\bob', 'bob@corp', 'bob@example.com', 'CORP\\cy']) {
      expect(await attempt(app, typed, DOMAIN_PASSWORD)).toBe(401);
    }
    expect(await checked(domain.settings, 'CORP\\alee')).toContain('is User:ALee');

    await eventually(async () => expect(await attempt(app, 'alee', 'wrong')).toBe(429));
    for (const typed of spellings) expect(await attempt(app, typed, DOMAIN_PASSWORD)).toBe(429);
  });

  test('a global catalog is recognised, and vouches for nothing that it may lack', async () => {
    const whole = listingOf(await storeOf(domain.settings));
    expect([whole.showsLock('accountExpires'), whole.listsAllMembersOf('Domain Guests')]).toEqual([true, true]);
    expect(await checked(domain.settings, 'bob')).not.toContain('FAILED');

    const settings = { ...domain.settings, 'ldap.url': `ldaps://${domain.host}:3269` };
    expect(listingOf(await storeOf(settings)).listsAllMembersOf('Domain Guests')).toBe(false);
    expect(await checked(settings, 'bob')).toMatch(/^FAILED .*global catalog/m);
  });

  test('groups alone, or passwords alone, can be read', async () => {
    const passwords = await storeOf({ ...domain.settings, 'ldap.group.search.base': undefined });
    expect(await passwords.verifyPassword('bob', DOMAIN_PASSWORD)).toBe('bob');
    const pattern = { 'ldap.group.search.base': KAFKA, 'ldap.group.member.attribute.pattern': 'CN=([^,]+),.*' };
    const groups = await storeOf({ ...domain.settings, ...pattern, 'ldap.user.search.base': undefined });
    expect(groupsOf(groups, 'Bob')).toEqual(['payments']);
  });

  test('attributes that the account may not read are not taken for missing', async () => {
    const [unit, reader] = [`OU=Hidden,${DOMAIN}`, person('Reader')];
    await domain.add(unit, { objectClass: 'organizationalUnit' });
    await domain.addUser(reader, 'reader');
    await domain.addUser(`CN=Hal,${unit}`, 'hal');
    await domain.add(`CN=barred,${unit}`, { objectClass: 'group', member: `CN=Hal,${unit}` });
    await domain.add(`CN=vacant,${unit}`, { objectClass: 'group' });
    const bases = { 'ldap.user.search.base': unit, 'ldap.group.search.base': unit };
    const settings = { ...domain.settings, ...bases, 'ldap.bind.dn': reader };

    await domain.hide(`CN=barred,${unit}`, MEMBER_GUID);
    expect(['barred', 'vacant'].map(listingOf(await storeOf(settings)).listsAllMembersOf)).toEqual([false, true]);
    await domain.hide(`CN=Hal,${unit}`, ACCOUNT_CONTROL_GUID);
    expect(listingOf(await storeOf(settings)).showsLock('userAccountControl')).toBe(false);
    expect(await checked(settings, 'hal')).toMatch(
      /FAILED .*cannot read userAccountControl.*\nFAILED .*cannot read member/,
    );
  });

  test('a controller that wants TLS is told apart from a wrong password', async () => {
    const store = await storeOf({ ...domain.settings, 'ldap.url': `ldap://${domain.host}` });
    await expect(store.verifyPassword('bob', DOMAIN_PASSWORD)).rejects.toMatchObject({ kind: 'unavailable' });
    expect(store.logged()).toMatch(/wants TLS.*ldap\.security\.protocol/);
  });
});
