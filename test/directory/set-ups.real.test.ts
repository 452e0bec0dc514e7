import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { brokerRosterOf } from '../../src/services/broker-roster.js';
import { literal, PASSWORD, startGrantline } from '../support/grantline.js';
import { GROUPS, group, groupDn, obtainOpenLdap, person, READER, SUFFIX, unit, userDn } from '../support/openldap.js';
import { eventually } from '../support/real.js';
import { attempt, checked, denyOnlyGroupsOf, groupsOf, listed, listingOf, startedFor, storeOf } from './support.js';

const openLdap = await obtainOpenLdap();
const RESTRICTED = `ou=restricted,${SUFFIX}`;
const outside = (name) => `cn=${name},${RESTRICTED}`;
const USERS_MODE = { 'ldap.search.mode': 'USERS', 'ldap.user.memberof.attribute.pattern': 'cn=([^,]+),.*' };
const GROUPS_ONLY = { 'ldap.user.search.base': undefined };

describe.skipIf(!openLdap)('set-ups that read a part of OpenLDAP', () => {
  let directory: Awaited<ReturnType<typeof openLdap.start>>;
  const settingsWith = (settings) => ({ ...directory.settings, ...settings });

  beforeAll(async () => {
    directory = await openLdap.start({ users: ['ann', 'bob', 'cy'], entries: [unit(RESTRICTED)] });
    for (const entry of [
      group('readers', [userDn('ann'), userDn('twin'), `uid=twin,${RESTRICTED}`]),
      group('readers', [userDn('cy')], { dn: outside('readers') }),
      group('temps', [userDn('bob')]),
      group('contractors', [userDn('ann'), groupDn('temps')], { dn: outside('contractors') }),
      group('externals', [outside('contractors')], { dn: outside('externals') }),
      group('everyone', [outside('externals')]),
    ]) {
      await directory.add(entry);
    }
  });
  afterAll(() => directory?.remove());

  describe('USERS mode, with groups outside the search base', () => {
    test('their DENYs hold and their grants do not, and the log says so', async () => {
      const app = await startedFor(startGrantline(settingsWith(USERS_MODE)));
      await app.acl({ principal: 'User:*' });
      await app.acl({ principal: 'Group:contractors', permission: 'DENY' });
      await app.acl({ principal: 'Group:contractors', operation: 'WRITE' });
      expect(await app.ask('User:ann', 'Read', 'Topic', 'orders')).toBe('DENIED');
      expect(await app.ask('User:ann', 'Write', 'Topic', 'orders')).toBe('DENIED');
      expect(await app.ask('User:cy', 'Read', 'Topic', 'orders')).toBe('ALLOWED');
      expect(JSON.stringify(app.logs)).toContain('Groups outside ldap.group.search.base');
    });

    test('what holds them denies too, and a namesake inside the base goes on granting its own members', async () => {
      const store = await storeOf(settingsWith({ ...USERS_MODE, 'ldap.group.nesting.enable': true }));
      const chain = ['contractors', 'everyone', 'externals'];
      expect(['ann', 'bob', 'cy'].map((name) => [groupsOf(store, name), denyOnlyGroupsOf(store, name)])).toEqual([
        [['readers'], chain],
        [['temps'], chain],
        [[], ['readers']],
      ]);
      expect(listingOf(store).listsAllMembersOf('everyone')).toBe(true);
    });
  });

  describe('groups only', () => {
    test('members have their groups, also on brokers, and no password is taken', async () => {
      const app = await startedFor(startGrantline(settingsWith(GROUPS_ONLY)));
      await app.bind('Group:readers', 'DeveloperRead', [literal('Topic', 'orders')]);
      const mayRead = (name) => app.ask(`User:${name}`, 'Read', 'Topic', 'orders');
      expect(await Promise.all(['ann', 'bob', 'twin'].map(mayRead))).toEqual(['ALLOWED', 'DENIED', 'DENIED']);
      expect(await attempt(app, 'ann')).toBe(401);
      const { live, accounts } = app.server.context;
      expect([...accounts.groupsOf('ann', accounts.originOf('ann'))]).toEqual(['Group:readers']);
      const roster = brokerRosterOf(live.current(), accounts.userStore.memberships());
      expect([...roster.groupsOf('User:ann')]).toEqual(['Group:readers']);
      expect(roster.membersOf('Group:readers')).toContain('User:ann');
      expect(listed(accounts.userStore, 'ann').isAccount).toBe(false);
      expect(await checked(settingsWith(GROUPS_ONLY), 'ann')).toMatch(/gives only groups.*\nok "readers"/);
    });

    test("a member's DENYs hold under another spelling of its name", async () => {
      const app = await startedFor(startGrantline(settingsWith(GROUPS_ONLY)));
      await app.acl({ principal: 'User:*' });
      await app.acl({ principal: 'Group:temps', permission: 'DENY' });
      const mayRead = (name) => app.ask(`User:${name}`, 'Read', 'Topic', 'orders');
      expect(await Promise.all(['bob', 'BOB', 'ann'].map(mayRead))).toEqual(['DENIED', 'DENIED', 'ALLOWED']);
    });

    test('a change of members is told to listeners', async () => {
      const [store, told] = [await storeOf(settingsWith(GROUPS_ONLY)), []];
      store.onChange((users) => told.push(...users));
      await directory.addMember('temps', 'service');
      await eventually(() => expect(told).toEqual(['service']));
    });

    test('users that are merely hidden do not make one', async () => {
      const database = [`access to dn.subtree="ou=users,${SUFFIX}" by * none`];
      const hiding = await startedFor(openLdap.start({ users: ['ann'], groups: { readers: ['ann'] }, database }));
      const rooted = { 'ldap.url': `${hiding.url}/${SUFFIX}`, 'ldap.group.search.base': undefined };
      const store = await storeOf({ ...hiding.settings, ...rooted, ...GROUPS_ONLY });
      expect(() => store.memberships()).toThrow('could not be read');
      expect(store.logged()).toContain('which the searching account cannot see');
    });
  });

  describe('passwords only', () => {
    test('users sign in, their groups are unknown, and the log says so', async () => {
      const settings = settingsWith({ 'ldap.group.search.base': undefined });
      const store = await storeOf({ ...settings, 'ldap.refresh.interval.ms': 600_000 });
      await directory.addUser('new');
      for (const name of ['ann', 'new']) expect(await store.verifyPassword(name, PASSWORD)).toBe(name);
      expect(listingOf(store).hasGroups).toBe(false);
      expect(store.logged()).toContain('not even a DENY');
      expect(await checked(settings, 'ann')).toContain('ok not read, since there is no ou=groups');
    });

    test('a default base that was there may not vanish', async () => {
      const own = await startedFor(openLdap.start({ users: ['ann'], groups: { barred: ['ann'] } }));
      const rooted = { 'ldap.url': `${own.url}/${SUFFIX}`, 'ldap.group.search.base': undefined };
      const store = await storeOf({ ...own.settings, ...rooted, 'ldap.user.search.base': undefined });
      for (const dn of [groupDn('barred'), GROUPS]) await own.delete(dn);
      await eventually(() => expect(store.logged()).toContain(`Cannot search ${GROUPS}`));
      expect(listingOf(store).hasGroups).toBe(true);
    });
  });

  test("a stock server's size limit is named with a remedy that works, and not run into again at once", async () => {
    const entries = Array.from({ length: 600 }, (_, n) => person(`u${n}`));
    const stock = await startedFor(openLdap.start({ entries, database: ['limits users size=500 size.prtotal=500'] }));
    const store = await storeOf({ ...stock.settings, 'ldap.refresh.interval.ms': 600_000, 'ldap.retry.backoff.ms': 0 });
    expect(store.logged()).not.toContain('ldap.search.page.size');
    const [, remedy] = /olcLimits: (.*?)\. In 389/.exec(JSON.parse(store.logged()).problem);

    const database = [`limits ${remedy.replace('THAT DN', READER.dn)}`, 'limits users size=500 size.prtotal=500'];
    const mended = await startedFor(openLdap.start({ entries, database }));
    expect([...(await storeOf(mended.settings)).memberships().users()]).toHaveLength(600);
    expect(stock.log().match(/err=4 /g)).toHaveLength(1);
  });
});
