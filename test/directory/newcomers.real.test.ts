import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { PASSWORD } from '../support/grantline.js';
import { group, groupDn, obtainOpenLdap, person, SUFFIX, USERS, unit, userDn } from '../support/openldap.js';
import { denyOnlyGroupsOf, groupsOf, storeOf } from './support.js';

const openLdap = await obtainOpenLdap();
const OTHER = `ou=other,${SUFFIX}`;

describe.skipIf(!openLdap)("a new user's first sign-in", () => {
  let directory: Awaited<ReturnType<typeof openLdap.start>>;

  /** `seen` has every listing after the first, and whether the store knew its users when it was reported. */
  async function observed(settings = {}) {
    const seen = [];
    let store = null;
    const observer = () => async (listing) => {
      const users = [...listing.users()];
      if (store) seen.push({ isWhole: listing.isWhole, users, wasKnown: store.memberships().has(users[0].name) });
    };
    store = await storeOf(
      { ...directory.settings, 'ldap.refresh.interval.ms': 600_000, ...settings },
      undefined,
      observer,
    );
    return { store, seen };
  }

  beforeAll(async () => {
    directory = await openLdap.start({ users: ['ann'], groups: { staff: ['ann'] }, entries: [unit(OTHER)] });
  });
  afterAll(() => directory?.remove());

  test.each([
    ['groups', {}],
    ['users', { 'ldap.search.mode': 'USERS', 'ldap.user.memberof.attribute.pattern': 'cn=([^,]+),.*' }],
  ])('by %s, reads that user alone with its nested groups, and reports it first', async (name, settings) => {
    const { store, seen } = await observed({ ...settings, 'ldap.group.nesting.enable': true });
    const told = [];
    store.onChange((users) => told.push(...users));
    const groups = [`${name}-inner`, `${name}-outer`];
    for (const user of [name, `${name}-bystander`]) await directory.addUser(user);
    await directory.addGroup(groups[0], [name]);
    await directory.add(group(groups[1], [groupDn(groups[0])]));
    await directory.modify(groupDn(groups[0]), 'add', 'member', [groupDn(groups[1])]);

    expect(await store.verifyPassword(name.toUpperCase(), PASSWORD)).toBe(name);
    expect(groupsOf(store, name)).toEqual(groups);
    expect(seen).toMatchObject([{ isWhole: false, wasKnown: false, users: [{ name, groups }] }]);
    expect(told).toEqual([name]);
    expect(store.memberships().has(`${name}-bystander`)).toBe(false);
  });

  test.each([
    ['bare', 'bare', undefined],
    ['cased', 'Cased', undefined],
    ['wrapped', 'cn=wrapped,ou=people', 'cn=([^,]+),.*'],
  ])('finds a %s memberUid', async (name, memberUid, pattern) => {
    const { store, seen } = await observed({
      'ldap.group.object.class': 'posixGroup',
      'ldap.group.member.attribute': 'memberUid',
      'ldap.group.member.attribute.pattern': pattern,
    });
    await directory.addUser(name);
    const posix = (cn, member) => ({
      dn: groupDn(cn),
      objectClass: 'posixGroup',
      cn,
      gidNumber: '1',
      memberUid: member,
    });
    await directory.add(posix(name, memberUid));
    await directory.add(posix(`not-${name}`, memberUid.replace(new RegExp(name, 'i'), `${name}2`)));
    expect(await store.verifyPassword(name, PASSWORD)).toBe(name);
    expect([groupsOf(store, name), seen[0].isWhole]).toEqual([[name], false]);
  });

  test("gets nothing from a new group that has an old one's name", async () => {
    const { store } = await observed({ 'ldap.group.search.base': SUFFIX, 'ldap.group.search.scope': 2 });
    await directory.addUser('climber');
    await directory.add(group('staff', [userDn('climber')], { dn: `cn=staff,${OTHER}` }));
    expect(await store.verifyPassword('climber', PASSWORD)).toBe('climber');
    expect([groupsOf(store, 'climber'), denyOnlyGroupsOf(store, 'climber')]).toEqual([[], ['staff']]);
  });

  test("is refused under an old user's name, also through an alias", async () => {
    const { store } = await observed();
    await directory.add(person('ann', { dn: `cn=twin,${USERS}`, cn: 'twin', uid: ['ann', 'second'] }));
    expect(await store.verifyPassword('second', PASSWORD)).toBeUndefined();
  });
});
