import { describe, expect, test } from 'vitest';
import { environmentOf } from '../support/grantline.js';
import { group, groupDn, obtainOpenLdap, person, READER, userDn } from '../support/openldap.js';
import { cli } from '../support/process.js';
import { checked, denyOnlyGroupsOf, groupsOf, listed, listingOf, startedFor, storeOf } from './support.js';

const openLdap = await obtainOpenLdap();
const LOCK = 'pwdAccountLockedTime';
const NESTED = { 'ldap.group.nesting.enable': true };
const USERS_MODE = { 'ldap.search.mode': 'USERS', 'ldap.user.memberof.attribute.pattern': 'cn=([^,]+),.*' };
const POSIX = { 'ldap.group.object.class': 'posixGroup', 'ldap.group.member.attribute': 'memberUid' };

/** A directory whose searching account has only `level` for `what`, and its settings. */
async function restricted(what, level, isLockInUse = true) {
  const directory = await startedFor(
    openLdap.start({
      entries: [
        person('ann', { uid: ['ann', 'annie'] }),
        person('loner'),
        person('off', isLockInUse ? { [LOCK]: '000001010000Z' } : {}),
        { dn: groupDn('empty'), objectClass: 'posixGroup', cn: 'empty', gidNumber: '1' },
      ],
      database: [`access to ${what} by dn.exact="${READER.dn}" ${level} by * break`],
    }),
  );
  await directory.addGroup('inner', ['ann', 'off', 'visitor']);
  await directory.add(group('outer', [groupDn('inner')]));
  await directory.addGroup('other', ['ann']);
  return { ...directory.settings, 'ldap.refresh.interval.ms': 600_000 };
}

const wholeGroupsOf = (store) =>
  ['inner', 'outer', 'other', 'empty', 'gone'].filter(listingOf(store).listsAllMembersOf);

describe.skipIf(!openLdap)('what OpenLDAP hides from the searching account', () => {
  test('with every right, each name is listed once and silence means absence', async () => {
    const settings = await restricted('attrs=member', 'read');
    const store = await storeOf({ ...settings, ...NESTED });
    const account = { isAccount: true, aliases: [], lockedBy: undefined };
    expect([...listingOf(store).users()]).toMatchObject([
      { ...account, name: 'ann', aliases: ['annie'], groups: ['inner', 'outer', 'other'], denyOnlyGroups: [] },
      { ...account, name: 'loner', groups: [] },
      { ...account, name: 'off', lockedBy: LOCK, groups: ['inner', 'outer'] },
      { ...account, name: 'visitor', isAccount: false, groups: ['inner', 'outer'] },
    ]);
    expect(wholeGroupsOf(store)).toEqual(['inner', 'outer', 'other']);
    expect([LOCK, 'nsAccountLock'].map(listingOf(store).showsLock)).toEqual([true, false]);
    expect(wholeGroupsOf(await storeOf({ ...settings, ...POSIX }))).toEqual(['empty']);
    expect(wholeGroupsOf(await storeOf({ ...settings, ...USERS_MODE, ...NESTED }))).toHaveLength(5);
  });

  describe.each(['search', 'compare', 'none'])('with the level %s', (level) => {
    test('for the members of one group, that group and those that hold it are in doubt', async () => {
      const settings = await restricted(`dn.exact="${groupDn('inner')}" attrs=member`, level);
      const store = await storeOf({ ...settings, ...NESTED });
      expect(wholeGroupsOf(store)).toEqual(['other']);
      expect(store.logged()).toContain('cannot read member');
      const { code, stdout } = await cli(['check-ldap', 'ann'], { env: environmentOf(settings) });
      expect(stdout).toMatch(/^FAILED groups .*cannot read member .*cn=inner/m);
      expect(code).toBe(1);
    });

    test.each([
      ['everybody', ''],
      ['one user', `dn.exact="${userDn('off')}"`],
      ['a nested group', `dn.exact="${groupDn('inner')}"`],
    ])('for the memberOf of %s, every group is in doubt', async (_, target) => {
      const settings = { ...(await restricted(`${target} attrs=memberOf`, level)), ...USERS_MODE, ...NESTED };
      expect(wholeGroupsOf(await storeOf(settings))).toEqual([]);
      expect(await checked(settings, 'ann')).toMatch(/^FAILED .*cannot read memberof/m);
    });

    test('for the lock, it does not count as shown', async () => {
      const store = await storeOf(await restricted(`attrs=${LOCK}`, level));
      expect(listingOf(store).showsLock(LOCK)).toBe(false);
      expect(store.logged()).toContain(LOCK);
    });
  });

  test.each([
    ['GROUPS', {}, ['other']],
    ['USERS', USERS_MODE, []],
  ])('in %s mode, a nested group whose entry is hidden leaves doubt', async (_, mode, whole) => {
    const settings = await restricted(`dn.exact="${groupDn('inner')}"`, 'none');
    expect(wholeGroupsOf(await storeOf({ ...settings, ...mode, ...NESTED }))).toEqual(whole);
  });

  test('an account whose lock only a search finds gets no grants', async () => {
    const settings = await restricted(`attrs=${LOCK}`, 'search');
    const store = await storeOf(settings);
    expect([groupsOf(store, 'off'), denyOnlyGroupsOf(store, 'off')]).toEqual([[], ['inner']]);
    expect(listed(store, 'off').lockedBy).toBe(LOCK);
    expect(await checked(settings, 'ann')).toMatch(/^FAILED .*cannot read pwdAccountLockedTime/m);
  });

  test('a lock that nobody has counts as shown when the server confirms it', async () => {
    expect(listingOf(await storeOf(await restricted(`attrs=${LOCK}`, 'read', false))).showsLock(LOCK)).toBe(true);
  });
});
