import { setTimeout as sleep } from 'node:timers/promises';
import { afterAll, beforeAll, describe, expect, it, onTestFinished, vi } from 'vitest';
import { HOME, kafka, literal, prefixed, startGrantline } from '../support/grantline.js';
import { eventually } from '../support/real.js';
import { emptyStore } from '../support/store.js';
import { add, binding, bindingsOf, change, HOUR, inMs, read, remove, V1 } from './rules.js';

const sweeps = async (admin) =>
  (await read(admin, 'history', { actor: 'System:grantline', resourceType: 'Topic' })).data;
const sweptNames = async (admin) =>
  (await sweeps(admin)).flatMap((sweep) => sweep.edits.map((edit) => edit.binding.pattern.name));

describe('the sweeper', () => {
  async function start() {
    const grantline = await startGrantline();
    onTestFinished(() => grantline.stop());
    return grantline;
  }

  it('removes each binding through the change log once it has expired, and no other', async () => {
    const { admin, ask } = await start();
    const expiries = { late: inMs(2500), soon: inMs(2000), extended: inMs(2000), far: '2999-01-01T00:00:00.000Z' };
    await add(admin, { bindings: Object.entries(expiries).map(([name, expiresAt]) => binding(name, { expiresAt })) });
    await add(admin, { bindings: [binding('extended')] });

    await eventually(async () => expect((await sweptNames(admin)).sort()).toEqual(['late', 'soon']));
    for (const { time, action, edits } of await sweeps(admin)) {
      expect(action).toBe('ExpireRoleBindings');
      for (const edit of edits) expect(edit.change === 'removed' && time >= edit.binding.expiresAt).toBe(true);
    }
    expect(await ask('User:ann', 'Read', 'Topic', 'soon')).toBe('DENIED');
    expect(await ask('User:ann', 'Read', 'Topic', 'far')).toBe('ALLOWED');
    expect(await ask('User:ann', 'Read', 'Topic', 'extended')).toBe('ALLOWED');
  });

  it('stays idle while the only expiry is further off than a timer can count', async () => {
    const { admin, server } = await start();
    const commit = vi.spyOn(server.context.changes, 'commitAsSystem');
    await add(admin, { bindings: [binding('far', { expiresAt: inMs(40 * 24 * HOUR) })] });
    await sleep(100);
    expect(commit).not.toHaveBeenCalled();
  });

  it('tries again when the store fails', async () => {
    const { admin, server, logs } = await start();
    vi.spyOn(server.context.changes, 'commitAsSystem').mockRejectedValueOnce(new Error('the disk is full'));
    await add(admin, { bindings: [binding('soon', { expiresAt: inMs(2000) })] });
    await eventually(async () => expect(await sweptNames(admin)).toEqual(['soon']));
    expect(logs.filter(({ msg }) => msg.includes('could not be removed'))).toHaveLength(1);
  });

  it.runIf(process.env.TEST_POSTGRES_URL)('removes a binding once, whichever nodes are left to do it', async () => {
    const store = await emptyStore();
    const [writer, ...others] = await Promise.all([1, 2, 3].map(() => startGrantline({}, { store })));
    onTestFinished(() => Promise.all(others.map((node) => node.stop())).then(store.remove));
    const revision = await add(writer.admin, { bindings: [binding('shared', { expiresAt: inMs(2000) })] });
    await writer.stop();
    for (const { admin, logs, server } of others) {
      await eventually(async () => expect(await sweptNames(admin)).toEqual(['shared']));
      expect(server.context.live.revision).toBe(revision + 1);
      expect(logs.filter(({ msg }) => msg.includes('could not be removed'))).toEqual([]);
    }
  });

  it('removes at the start what expired while it was down', async () => {
    const store = await emptyStore();
    const first = await startGrantline({}, { store });
    const expiresAt = inMs(1500);
    await add(first.admin, { bindings: [binding('missed', { expiresAt })] });
    await first.stop();
    await sleep(Date.parse(expiresAt) - Date.now());
    const second = await startGrantline({}, { store });
    onTestFinished(() => second.stop().then(store.remove));
    await eventually(async () => expect(await sweptNames(second.admin)).toEqual(['missed']));
  });
});

describe('a right that expires', () => {
  const end = inMs(HOUR);
  const after = new Date(Date.parse(end) + 1).toISOString();
  const ownership = (principal, name, expiresAt?) =>
    binding('', { principal, role: 'ResourceOwner', pattern: prefixed('Topic', name), expiresAt });
  const mds = (principal, role) => `/security/1.0/principals/${principal}/roles/${role}`;
  const patterns = (...resourcePatterns) => ({ scope: HOME, resourcePatterns });
  let grantline = null;
  let admin = null;
  let owner = null;

  beforeAll(async () => {
    grantline = await startGrantline();
    admin = grantline.admin;
    owner = await grantline.user('owner', ['team']);
    await add(admin, { bindings: [ownership('User:owner', 'own.', end), ownership('Group:team', 'own.team.')] });
  });
  afterAll(() => grantline.stop());

  it('hands out bindings that end no later than itself', async () => {
    await add(owner, { bindings: [binding('own.a', { expiresAt: end })] });
    for (const outlasting of [
      binding('own.b'),
      binding('own.b', { expiresAt: after }),
      binding('own.a'),
      ownership('User:owner', 'own.'),
    ]) {
      const { body } = await change(owner, { add: { bindings: [outlasting] } }).expect(403);
      expect(body.message).toContain(`ends at ${end}`);
    }
  });

  it('hands out nothing permanent through the Metadata Service API', async () => {
    const path = `${mds('User:owner', 'ResourceOwner')}/bindings`;
    await owner
      .post(path)
      .send(patterns(prefixed('Topic', 'own.')))
      .expect(403);
    await owner
      .put(path)
      .send(patterns(prefixed('Topic', 'own.'), literal('Topic', 'own.x')))
      .expect(403);
    await owner
      .put(path)
      .send(patterns(prefixed('Topic', 'own.')))
      .expect(204);
    expect(await bindingsOf(admin, { principal: 'User:owner' })).toEqual([ownership('User:owner', 'own.', end)]);
  });

  it('hands out nothing that outlasts it through a policy file', async () => {
    const apply = (expiresAt?) => {
      const bindings = [{ principal: 'User:ann', role: 'DeveloperRead', resource: 'Topic:own.file', expiresAt }];
      return owner
        .post(`${V1}/policy:apply`)
        .send({ policy: { version: 1, scopes: [{ scope: HOME.clusters, bindings }] } });
    };
    await apply().expect(403);
    await apply(after).expect(403);
    await apply(end).expect(200);
  });

  it('brings back nothing permanent by a revert', async () => {
    await add(admin, { bindings: [binding('own.gone')] });
    const revision = await remove(owner, { bindings: [binding('own.gone')] });
    await owner.post(`${V1}/history/${revision}/revert`).expect(403);
  });

  it('counts the longest of the rights that cover the pattern', async () => {
    await change(owner, { add: { bindings: [binding('own.team.a')] } }).expect(200);
    await change(owner, { add: { bindings: [ownership('User:ann', 'own.team')] } }).expect(403);
  });

  it('holds an admin to its term, except where it is an owner for longer and no DENY cancels that', async () => {
    const temp = await grantline.user('temp');
    const userAdmin = { scope: HOME, principal: 'User:temp', role: 'UserAdmin', expiresAt: end };
    await add(admin, { bindings: [userAdmin, ownership('User:temp', 'mine.')] });
    await grantline.acl({ principal: 'User:temp', resource_name: 'mine.denied', operation: 'ALL', permission: 'DENY' });
    await temp.post(mds('User:temp', 'UserAdmin')).send(HOME).expect(403);
    await change(temp, { add: { bindings: [binding('other')] } }).expect(403);
    await change(temp, { add: { bindings: [binding('mine.denied')] } }).expect(403);
    await change(temp, { add: { bindings: [ownership('User:ann', 'mine.d')] } }).expect(403);
    await change(temp, { add: { bindings: [ownership('User:ann', 'mine.d', end)] } }).expect(200);
    await change(temp, { add: { bindings: [binding('mine.a'), binding('other', { expiresAt: end })] } }).expect(200);
  });

  it('sets no password or group, which would outlast it', async () => {
    const [locum, keeper] = [await grantline.user('locum'), await grantline.user('keeper')];
    const userAdmin = (principal, scope, expiresAt?) => ({ scope, principal, role: 'UserAdmin', expiresAt });
    await grantline.user('leaver');
    await add(admin, {
      bindings: [
        userAdmin('User:locum', HOME, end),
        userAdmin('User:keeper', HOME),
        userAdmin('User:keeper', kafka('other'), end),
        userAdmin('Group:abroad', kafka('other')),
      ],
    });
    const put = (client, name, body) => client.put(`${V1}/users/${name}`).send(body);
    expect((await put(locum, 'owner', { password: 'taken' }).expect(403)).body.message).toContain(`ends at ${end}`);
    await put(locum, 'locum', { groups: ['team'] }).expect(403);
    await put(locum, 'spare', { password: 'spare' }).expect(403);
    await put(keeper, 'spare', { password: 'spare', groups: ['abroad'] }).expect(403);
    await put(keeper, 'spare', { password: 'spare', groups: ['team'] }).expect(201);
    await locum.delete(`${V1}/users/leaver`).expect(204);
  });

  it('is kept when a client writes its patterns back, and lifted when one is added again', async () => {
    const path = `${mds('User:bob', 'DeveloperRead')}/bindings`;
    const expiries = async () => (await bindingsOf(admin, { principal: 'User:bob' })).map((bound) => bound.expiresAt);
    await add(admin, { bindings: [binding('a', { principal: 'User:bob', expiresAt: end })] });
    await admin
      .put(path)
      .send(patterns(literal('Topic', 'a'), literal('Topic', 'b')))
      .expect(204);
    expect(await expiries()).toEqual([end, undefined]);
    await admin
      .post(path)
      .send(patterns(literal('Topic', 'a')))
      .expect(204);
    expect(await expiries()).toEqual([undefined, undefined]);
  });
});
