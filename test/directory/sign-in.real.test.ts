import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { Compiler } from '../../src/engine/compile.js';
import { brokerRosterOf } from '../../src/services/broker-roster.js';
import { basic, clientOf, literal, PASSWORD, signIn, startGrantline } from '../support/grantline.js';
import { obtainOpenLdap, person, USERS, userDn } from '../support/openldap.js';
import { eventually } from '../support/real.js';
import { attempt, groupsOf, nameIn, startedFor, storeOf } from './support.js';

const openLdap = await obtainOpenLdap();

describe.skipIf(!openLdap)('signing in through OpenLDAP', () => {
  let directory: Awaited<ReturnType<typeof openLdap.start>>;
  let app: Awaited<ReturnType<typeof startGrantline>>;

  beforeAll(async () => {
    directory = await openLdap.start({
      users: ['ann', 'Bob', 'loner', 'leaver', 'locked', 'mover', 'Zoë (ops), 2*', 'admin', 'twin'],
      groups: { payments: ['ann', 'Bob', 'leaver', 'locked', 'twin'], barred: ['Bob'] },
      entries: [person('twin', { dn: `cn=twin,${USERS}` }), person('cy', { uid: ['alias', 'cy'] }), person('*')],
    });
    app = await startGrantline(directory.settings);
    await app.bind('Group:payments', 'DeveloperRead', [literal('Topic', 'orders')]);
    await app.acl({ principal: 'Group:barred', permission: 'DENY' });
  });
  afterAll(async () => {
    await app?.stop();
    await directory?.remove();
  });
  const mayRead = (name) => app.ask(`User:${name}`, 'Read', 'Topic', 'orders');

  test("a group's role and a group's DENY reach its members", async () => {
    await signIn(app.url, 'ann', PASSWORD);
    expect(await Promise.all(['ann', 'Bob', 'loner'].map(mayRead))).toEqual(['ALLOWED', 'DENIED', 'DENIED']);
  });

  test.each([
    ['bOB', 'Bob'],
    [' Bob ', 'Bob'],
    ['loner', 'loner'],
    ['alias', 'cy'],
    ['zoë (ops), 2*', 'Zoë (ops), 2*'],
  ])("%j signs in under the directory's spelling, %j", async (typed, name) => {
    expect(nameIn((await signIn(app.url, typed, PASSWORD)).token)).toBe(name);
  });

  test.each([
    ['an empty password', 'ann', ''],
    ['a NUL after the password', 'ann', `${PASSWORD}\0`],
    ['a NUL after the name', 'ann\0', PASSWORD],
    ['a wildcard', 'an*', PASSWORD],
    ['the name that means everybody', '*', PASSWORD],
    ['a filter', 'ann)(|(uid=*', PASSWORD],
    ['a filter escape', '\\61nn', PASSWORD],
    ['a name with two entries', 'twin', PASSWORD],
    ["a local account's name", 'ADMIN', PASSWORD],
  ])('%s gets 401', async (_, name, password) => {
    expect(await attempt(app, name, password)).toBe(401);
  });

  test('an unknown user and a wrong password get the same answer, each after a refused bind', async () => {
    const answers = [];
    const refusedBinds = () => directory.log().match(/tag=97 err=49/g)?.length ?? 0;
    // Lets the server's log of the earlier tests arrive.
    await directory.addUser('marker');
    await eventually(() => expect(directory.log()).toContain('ADD dn="uid=marker'));
    for (const name of ['loner', 'nobody']) {
      const before = refusedBinds();
      answers.push((await clientOf(app.url, basic(name, 'wrong')).get('/security/1.0/authenticate').expect(401)).text);
      await eventually(() => expect(refusedBinds()).toBe(before + 1));
    }
    expect(answers[0]).toBe(answers[1]);
  });

  test('somebody created since the last refresh has their groups at once', async () => {
    const store = await storeOf({ ...directory.settings, 'ldap.refresh.interval.ms': 600_000 });
    await directory.addUser('new');
    await directory.addMember('barred', 'new');
    expect(await store.verifyPassword('new', PASSWORD)).toBe('new');
    expect(groupsOf(store, 'new')).toEqual(['barred']);
  });

  test('a change of groups is seen and told to listeners', async () => {
    const told = [];
    app.server.context.accounts.userStore.onChange((users) => told.push(...users));
    await directory.addMember('payments', 'mover');
    await eventually(async () => expect(await mayRead('mover')).toBe('ALLOWED'));
    expect(told).toContain('mover');
    expect(told).not.toContain('ann');
  });

  test.each([
    ['leaver', () => directory.deleteUser('leaver')],
    ['locked', () => directory.modify(userDn('locked'), 'add', 'pwdAccountLockedTime', ['000001010000Z'])],
  ])('%s loses token, password and groups at the next refresh', async (name, change) => {
    const client = await signIn(app.url, name, PASSWORD);
    expect(await mayRead(name)).toBe('ALLOWED');
    await change();
    await eventually(async () => expect(await mayRead(name)).toBe('DENIED'));
    await client.get('/security/1.0/roleNames').expect(401);
    expect(await attempt(app, name)).toBe(401);
    expect(app.server.context.accounts.userStore.memberships().membersOf('payments')).not.toContain(name);
  });

  test("disabling a user does not lift their group's DENY", async () => {
    await app.acl({ principal: 'User:Bob' });
    await directory.modify(userDn('Bob'), 'add', 'pwdAccountLockedTime', ['000001010000Z']);
    await eventually(() => expect(app.server.context.accounts.userStore.memberships().has('Bob')).toBe(false));
    expect(await mayRead('Bob')).toBe('DENIED');

    const { live, accounts, home } = app.server.context;
    const policy = live.current();
    const compiler = new Compiler(policy, home, brokerRosterOf(policy, accounts.userStore.memberships()), false);
    for (const candidates of [compiler.candidates(), compiler.candidatesFor('User:Bob')]) {
      const own = [...candidates].filter((acl) => acl.principal === 'User:Bob');
      const holders = own.flatMap((acl) => compiler.sourcesOf(acl)).map((rule) => rule.principal);
      expect(new Set(holders)).toEqual(new Set(['Group:barred', 'User:Bob']));
    }
  });

  test('without group authorization, users sign in and have no groups', async () => {
    const settings = { 'ldap.group.authorization.enable': false, 'ldap.group.search.base': 'ou=missing' };
    const plain = await startedFor(startGrantline({ ...directory.settings, ...settings }));
    await (await signIn(plain.url, 'ann', PASSWORD)).get('/security/1.0/roleNames').expect(200);
    expect(groupsOf(plain.server.context.accounts.userStore, 'ann')).toEqual([]);
  });
});
