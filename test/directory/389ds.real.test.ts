import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { obtain389 } from '../support/389ds.js';
import { PASSWORD } from '../support/grantline.js';
import { group, person, READER, userDn } from '../support/openldap.js';
import { checked, denyOnlyGroupsOf, groupsOf, listed, listingOf, storeOf } from './support.js';

const server = await obtain389();
const READ = 'read,search';
const ALL = { member: READ, nsAccountLock: READ, krbPrincipalExpiration: READ };
const expiring = (name, krbPrincipalExpiration) =>
  person(name, { objectClass: ['inetOrgPerson', 'krbPrincipalAux'], krbPrincipalExpiration });

describe.skipIf(!server)('389 Directory Server', () => {
  let directory: Awaited<ReturnType<typeof server.start>>;
  async function storeWith(rights) {
    await directory.allow(rights);
    return storeOf(directory.settings);
  }

  beforeAll(async () => {
    directory = await server.start([
      person('ann'),
      person('off', { nsAccountLock: 'true' }),
      expiring('past', '20200101000000Z'),
      expiring('future', '29990101000000Z'),
      group('staff', ['ann', 'off', 'past', 'future'].map(userDn)),
      { dn: group('empty', []).dn, objectClass: 'groupOfNames', cn: 'empty' },
    ]);
  });
  afterAll(() => directory?.remove());

  test('locks and expired Kerberos principals disable, and an empty group is known to be empty', async () => {
    const store = await storeWith(ALL);
    expect([...store.memberships().membersOf('staff')].sort()).toEqual(['ann', 'future']);
    expect(['off', 'past'].map((name) => listed(store, name).lockedBy)).toEqual([
      'nsAccountLock',
      'krbPrincipalExpiration',
    ]);
    expect(await store.verifyPassword('past', PASSWORD)).toBeUndefined();
    expect(await store.verifyPassword('future', PASSWORD)).toBe('future');
    expect(['staff', 'empty'].map(listingOf(store).listsAllMembersOf)).toEqual([true, true]);
    expect(await checked(directory.settings, 'ann')).not.toContain('FAILED');
  });

  test('members that the account may not read are not taken for none', async () => {
    const store = await storeWith({ nsAccountLock: READ });
    expect(listingOf(store).listsAllMembersOf('staff')).toBe(false);
    expect(store.logged()).toContain('cannot read member');
    expect(await checked(directory.settings, 'ann')).toMatch(/^FAILED .*cannot read member/m);
  });

  test('locks that can only be searched for still disable', async () => {
    const store = await storeWith({ member: READ, nsAccountLock: 'search', krbPrincipalExpiration: 'search' });
    expect([...store.memberships().membersOf('staff')].sort()).toEqual(['ann', 'future']);
    expect(denyOnlyGroupsOf(store, 'off')).toEqual(['staff']);
    expect(await checked(directory.settings, 'ann')).toMatch(/^FAILED .*cannot read nsAccountLock/m);
  });

  test('a lock that is wholly hidden is not taken for none', async () => {
    const store = await storeWith({ member: READ, krbPrincipalExpiration: READ });
    expect(listingOf(store).showsLock('nsAccountLock')).toBe(false);
    expect(store.logged()).toContain('shows no nsAccountLock');
  });

  test('a limit is named, with a remedy that works', async () => {
    await directory.replace('cn=config,cn=ldbm database,cn=plugins,cn=config', 'nsslapd-lookthroughlimit', '2');
    await directory.replace('cn=config', 'nsslapd-sizelimit', '2');
    const [remedy] = /nsSizeLimit.* to -1/.exec((await storeWith(ALL)).logged());
    for (const attribute of remedy.match(/ns[A-Z]\w+/g)) await directory.replace(READER.dn, attribute, '-1');
    expect(groupsOf(await storeWith(ALL), 'ann')).toEqual(['staff']);
  });
});
