import { afterAll, beforeAll, describe, expect, it, onTestFinished, vi } from 'vitest';
import { unavailable } from '../../src/model/errors.js';
import { evictUnneeded } from '../../src/services/remembered/eviction.js';
import { ME, started, withToken } from '../sign-in/support.js';
import { PASSWORD, startGrantline } from '../support/grantline.js';
import { startProvider } from '../support/oidc.js';
import { emptyStore } from '../support/store.js';
import {
  addRules,
  forget,
  pathToSecret,
  readsSecret,
  release,
  remembered,
  warningsIn,
  writesOrders,
} from './support.js';

let provider = null;
beforeAll(async () => {
  provider = await startProvider({ people: {}, redirectUris: ['http://127.0.0.1/unused'] });
});
afterAll(() => provider.stop());

const settingsOf = (more = {}) => ({ ...provider.settings, 'user.store': 'OAUTH', ...more });

async function start(settings = {}) {
  const node = await started(settingsOf(settings));
  await addRules(node);
  return node;
}

/** Presents a token that the provider issued `age` seconds ago. */
const present = (node, sub, groups, age = 0) =>
  withToken(node, provider.sign({ sub, groups, iat: Math.floor(Date.now() / 1000) - age })).get(ME);

describe('a group that only a token claims', () => {
  it('denies when somebody else asks, and grants nothing then', async () => {
    const node = await start();
    await present(node, 'ann', ['contractors', 'staff']).expect(200);
    expect([await readsSecret(node, 'ann'), await writesOrders(node, 'ann')]).toEqual([false, false]);
    expect((await pathToSecret(node, 'ann')).lastSeen.source).toBe('token');
  });

  it("denies under its plain name too when it is Keycloak's full path, and grants only under the path", async () => {
    const node = await start();
    const { body } = await present(node, 'ann', ['/teams/contractors', '/staff']).expect(200);
    expect(body.groups).not.toContain('Group:staff');
    expect(await readsSecret(node, 'ann')).toBe(false);
  });

  it('ends with a newer token that lists the groups, and with no other', async () => {
    const node = await start();
    await present(node, 'ann', ['contractors'], 100).expect(200);
    await present(node, 'ann', undefined).expect(200);
    await present(node, 'ann', [], 200).expect(200);
    expect(await readsSecret(node, 'ann')).toBe(false);
    await present(node, 'ann', ['staff'], 50).expect(200);
    expect(await readsSecret(node, 'ann')).toBe(true);
  });

  it('is not ended by a token that was kept from between two that claim it, also after a restart', async () => {
    const store = await emptyStore();
    onTestFinished(store.remove);
    const first = await startGrantline(settingsOf(), { store });
    await addRules(first);
    await present(first, 'ann', ['contractors'], 300).expect(200);
    await present(first, 'ann', ['contractors'], 100).expect(200);
    await present(first, 'ann', [], 200).expect(200);
    await first.stop();
    const second = await started(settingsOf(), { store });
    await present(second, 'ann', [], 201).expect(200);
    expect(await readsSecret(second, 'ann')).toBe(false);
  });

  it('costs a request no write unless it has changed, and then refuses it if it cannot be stored', async () => {
    const node = await start();
    await present(node, 'ann', ['staff'], 100).expect(200);
    vi.spyOn(node.server.context.live, 'remember').mockRejectedValue(unavailable('The disk is full'));
    await present(node, 'ann', ['staff'], 50).expect(200);
    await present(node, 'ann', undefined, 40).expect(200);
    await present(node, 'ann', ['contractors'], 30).expect(503);
    vi.restoreAllMocks();
    await present(node, 'ann', ['contractors'], 30).expect(200);
    expect(await readsSecret(node, 'ann')).toBe(false);
  });

  it('is forgotten by another admin, and never by its own member', async () => {
    const node = await start();
    await node.bind('User:ann', 'SystemAdmin');
    const ann = withToken(node, provider.sign({ sub: 'ann', groups: ['contractors'] }));
    await forget(ann, { users: ['ann'] }, 403);
    await forget(ann, { group: 'contractors' }, 403);
    await forget(node.admin, { users: ['ann'] });
    expect(await readsSecret(node, 'ann')).toBe(true);
  });
});

describe("a provider's user", () => {
  it("does not sign in under a deleted local user's name, nor change what is remembered of it", async () => {
    const node = await start();
    await node.user('bob', ['contractors']);
    await node.bind('User:bob', 'SystemAdmin');
    await present(node, 'bob', ['staff']).expect(401);
    await node.admin.delete('/grantline/v1/users/bob').expect(204);
    await present(node, 'bob', []).expect(401, /removed/);
    expect((await remembered(node))[0].sources).toHaveLength(1);
    await release(node.admin, { users: ['bob'] });
    await present(node, 'bob', []).expect(200);
    expect(await readsSecret(node, 'bob')).toBe(false);
  });

  it('can be the super user admin, once the built-in one has made way', async () => {
    const store = await emptyStore();
    onTestFinished(store.remove);
    await (await startGrantline({}, { store })).stop();
    const node = await started(settingsOf({ 'admin.password': undefined, 'super.users': 'User:admin' }), { store });
    await present(node, 'admin', []).expect(200);
  });

  it('is hidden behind a local account by a super user alone, and the name keeps its DENYs', async () => {
    const node = await start({ 'super.users': 'Group:bosses' });
    const keeper = await node.user('keeper');
    await node.bind('User:keeper', 'UserAdmin');
    await present(node, 'boss', ['bosses']).expect(200);
    await present(node, 'ann', ['contractors']).expect(200);
    await present(node, 'cy', undefined).expect(200);
    await forget(keeper, { users: ['cy'] });
    for (const name of ['boss', 'ann', 'cy']) {
      await keeper
        .put(`/grantline/v1/users/${name}`)
        .send({ password: PASSWORD })
        .expect(403, /super user/);
    }
    const creation = await node.admin.put('/grantline/v1/users/ann').send({ password: PASSWORD }).expect(201);
    expect(warningsIn(creation).map(({ code }) => code)).toEqual(['hides-user', 'denies-kept']);
    expect(await readsSecret(node, 'ann')).toBe(false);
  });
});

describe('at remembered.users.max', () => {
  it('only users on whom no rule depends make room, and nobody gets past a DENY for lack of it', async () => {
    const node = await start({ 'remembered.users.max': 3 });
    await node.bind('User:named', 'Operator');
    await present(node, 'ann', ['contractors']).expect(200);
    await present(node, 'named', []).expect(200);
    await present(node, 'idle', ['staff']).expect(200);
    await present(node, 'harmless', ['staff']).expect(200);
    await present(node, 'bob', ['contractors']).expect(503, /remembered.users.max/);
    const { live, log } = node.server.context;
    await evictUnneeded(live, 3, log);
    await present(node, 'bob', ['contractors']).expect(200);
    expect((await remembered(node)).map(({ name }) => name)).toEqual(['ann', 'bob', 'named']);
    await expect(evictUnneeded(live, 3, log)).rejects.toThrow(/raise it/);
  });
});
