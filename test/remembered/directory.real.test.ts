import { afterAll, describe, expect, it, onTestFinished } from 'vitest';
import { attempt, startedFor } from '../directory/support.js';
import { deploymentOn } from '../nodes/support.js';
import { ME, started, withToken } from '../sign-in/support.js';
import { ADMIN_PASSWORD, environmentOf, PASSWORD, startGrantline } from '../support/grantline.js';
import { startProvider } from '../support/oidc.js';
import { groupDn, obtainOpenLdap, person, userDn } from '../support/openldap.js';
import { obtainPostgres } from '../support/postgres.js';
import { cli } from '../support/process.js';
import { eventually } from '../support/real.js';
import { emptyStore } from '../support/store.js';
import {
  addRules,
  byCertificate,
  confirm,
  forget,
  pathToSecret,
  readsSecret,
  remembered,
  statusOf,
  warningsIn,
  writesOrders,
} from './support.js';

const openLdap = await obtainOpenLdap();
const postgres = openLdap && (await obtainPostgres());
afterAll(() => postgres?.stop());

const LOCK = { pwdAccountLockedTime: '000001010000Z' };

/** `hide(true)` takes the attribute from the service account, as a change of the directory's own ACLs does. */
async function directoryHiding(attribute = 'description') {
  const switchDn = groupDn('blind');
  const directory = await startedFor(
    openLdap.start({
      users: ['ann', 'bob'],
      entries: [person('off', LOCK)],
      groups: { contractors: ['ann'], staff: ['ann', 'bob', 'off'], blind: [] },
      database: [`access to attrs=${attribute} by group.exact="${switchDn}" none by * break`],
    }),
  );
  const reader = directory.settings['ldap.bind.dn'];
  return {
    ...directory,
    hide: (isHidden) => directory.modify(switchDn, isHidden ? 'add' : 'delete', 'member', [reader]),
  };
}

async function nodeOn(directory, settings = {}, options = {}) {
  const node = await started({ ...directory.settings, ...settings }, options);
  await addRules(node);
  return node;
}

const until = (check, value) => eventually(async () => expect(await check()).toEqual(value));
const stateOf = async (node) => (await statusOf(node)).state;

describe.skipIf(!openLdap)('a user who is deleted from the directory', () => {
  it('keeps its DENYs, and no token or certificate signs in under its name until it is back', async () => {
    const directory = await directoryHiding();
    const provider = await startedFor(startProvider({ people: {}, redirectUris: ['http://127.0.0.1/unused'] }));
    const node = await nodeOn(directory, { ...provider.settings, 'user.store': 'LDAP_WITH_OAUTH' });
    await node.bind('User:ann', 'UserAdmin');
    const ann = withToken(node, provider.sign({ sub: 'ann' }));
    await ann.get('/grantline/v1/users').expect(200);

    await directory.deleteUser('ann');
    for (const group of ['contractors', 'staff']) await directory.removeMember(group, 'ann');
    await until(() => writesOrders(node, 'ann'), false);
    await ann.get(ME).expect(401, /removed/);
    await expect(byCertificate(node, 'ANN')).rejects.toThrow(/removed/);
    expect((await pathToSecret(node, 'ann')).lastSeen.source).toBe('directory');
    expect([await readsSecret(node, 'ann'), await readsSecret(node, 'ANN'), await stateOf(node)]).toEqual([
      false,
      false,
      'ok',
    ]);

    await directory.addUser('ann');
    await until(() => readsSecret(node, 'ann'), true);
    await eventually(() => ann.get(ME).expect(200));
    expect(node.logs.filter(({ msg }) => /inherits the rules/.test(msg))).toMatchObject([{ users: ['ann'] }]);
  });

  it('while Grantline is down keeps them too', async () => {
    const [directory, store] = [await directoryHiding(), await emptyStore()];
    onTestFinished(store.remove);
    const first = await startGrantline(directory.settings, { store });
    await addRules(first);
    await first.stop();
    await directory.deleteUser('ann');
    await directory.removeMember('contractors', 'ann');
    const second = await started(directory.settings, { store });
    expect(await readsSecret(second, 'ann')).toBe(false);
    await expect(byCertificate(second, 'ann')).rejects.toThrow(/removed/);
  });
});

describe.skipIf(!openLdap)('a thin answer', () => {
  it('without members takes grants away and lifts no DENY, and status, the metric and check-ldap say so', async () => {
    const [directory, store] = [await directoryHiding('member'), await emptyStore()];
    onTestFinished(store.remove);
    const node = await nodeOn(directory, {}, { store });
    const check = () =>
      cli(['check-ldap', 'bob'], { env: environmentOf({ ...directory.settings, ...store.settings }) });
    const env = { GRANTLINE_URL: node.url, GRANTLINE_USER: 'admin', GRANTLINE_PASSWORD: ADMIN_PASSWORD };
    expect(await check()).toMatchObject({ code: 0, stdout: expect.stringMatching(/ok +compare/) });

    await directory.hide(true);
    await until(() => writesOrders(node, 'ann'), false);
    expect(await readsSecret(node, 'ann')).toBe(false);
    expect(await statusOf(node)).toMatchObject({ state: 'suspect', hold: { users: 3, lostGroups: 4 } });
    expect((await node.admin.get('/metrics').expect(200)).text).toContain('grantline_directory_held_users 3');
    expect(node.logs.filter(({ msg }) => /suspect answer/.test(msg))).toHaveLength(1);
    expect(await check()).toMatchObject({
      code: 1,
      stdout: expect.stringMatching(/FAILED +compare +This answer is suspect/),
    });
    expect(await cli(['directory', 'status'], { env })).toMatchObject({
      code: 1,
      stdout: expect.stringContaining('4 of 4 memberships'),
    });

    await directory.hide(false);
    await until(() => writesOrders(node, 'ann'), true);
    expect([await readsSecret(node, 'ann'), await stateOf(node)]).toEqual([false, 'ok']);
  });

  it('without the only lock leaves its account disabled until an admin confirms, unlike a real unlocking', async () => {
    const directory = await directoryHiding('pwdAccountLockedTime');
    const node = await nodeOn(directory);
    await directory.modify(userDn('off'), 'delete', 'pwdAccountLockedTime');
    await until(() => writesOrders(node, 'off'), true);
    await directory.modify(userDn('off'), 'add', 'pwdAccountLockedTime', [LOCK.pwdAccountLockedTime]);
    await until(() => writesOrders(node, 'off'), false);

    await directory.hide(true);
    await until(() => stateOf(node), 'suspect');
    expect(await writesOrders(node, 'off')).toBe(false);
    await expect(byCertificate(node, 'off')).rejects.toThrow(/disabled/);
    const { users, gains, previewId } = await confirm(node.admin, { dryRun: true });
    expect([users, gains]).toMatchObject([[{ name: 'off', unlocked: true }], [{ via: ['Group:staff'] }]]);
    await confirm(node.admin, { previewId });
    expect([await writesOrders(node, 'off'), await stateOf(node)]).toEqual([true, 'ok']);
  });

  it('without a group that a DENY names waits for an admin, and leaving that group does not', async () => {
    const directory = await directoryHiding();
    const node = await nodeOn(directory);
    await directory.removeMember('contractors', 'ann');
    await until(() => readsSecret(node, 'ann'), true);
    await directory.addMember('contractors', 'ann');
    await until(() => readsSecret(node, 'ann'), false);
    expect((await forget(node.admin, { users: ['ann'] })).count).toBe(0);

    await directory.delete(groupDn('contractors'));
    await until(() => stateOf(node), 'suspect');
    expect(await readsSecret(node, 'ann')).toBe(false);
    const env = { GRANTLINE_URL: node.url, GRANTLINE_USER: 'admin', GRANTLINE_PASSWORD: ADMIN_PASSWORD };
    expect(await cli(['directory', 'confirm', '--yes'], { env })).toMatchObject({
      code: 0,
      stdout: expect.stringMatching(/User:ann.*Read.*Topic:secret/),
    });
    expect([await readsSecret(node, 'ann'), await remembered(node, { held: true })]).toEqual([true, []]);
  });
});

describe.skipIf(!openLdap)("a local account with a directory user's name", () => {
  it('is made by a super user alone, in any spelling, and keeps the DENYs while the directory is down', async () => {
    const directory = await directoryHiding();
    const node = await nodeOn(directory, { 'ldap.retry.timeout.ms': 1500 });
    const keeper = await node.user('keeper');
    await node.bind('User:keeper', 'UserAdmin');
    for (const name of ['ann', 'Ann', 'off']) {
      await eventually(() =>
        keeper
          .put(`/grantline/v1/users/${name}`)
          .send({ password: PASSWORD })
          .expect(403, /would hide/),
      );
    }
    await node.user('bob');
    const removal = await node.admin.delete('/grantline/v1/users/bob').expect(204);
    expect(warningsIn(removal)).toMatchObject([{ code: 'unhides-user', message: expect.stringContaining('staff') }]);
    await node.user('ann');
    await directory.stop();
    await eventually(() => node.anonymous.get('/readyz').expect(503));
    expect([await attempt(node, 'ann'), await readsSecret(node, 'ann'), await writesOrders(node, 'ann')]).toEqual([
      200,
      false,
      false,
    ]);
  });
});

describe.skipIf(!postgres)('on PostgreSQL', () => {
  it('a node that first sees a thin answer, or no directory, knows what the others saw', async () => {
    const directory = await directoryHiding('member');
    const { node } = await deploymentOn(postgres);
    const first = await node(directory.settings);
    const plain = await node();
    await addRules(first);
    await directory.hide(true);
    const late = await node(directory.settings);
    await first.user('cy', ['contractors']);
    await first.admin.delete('/grantline/v1/users/cy').expect(204);
    for (const one of [first, plain, late]) {
      await one.live.reach(first.live.revision);
      expect([await readsSecret(one, 'ann'), await readsSecret(one, 'cy')]).toEqual([false, false]);
    }
    await until(() => stateOf(plain), 'suspect');
    await until(() => writesOrders(first, 'ann'), false);
    await confirm(late.admin);
    for (const one of [first, plain, late]) await until(() => readsSecret(one, 'ann'), true);
  });
});
