import { afterEach, beforeEach, describe, expect, it } from 'vitest';
import { allow, bind, deny, rulesOf } from '../answers/support.js';
import { kafka } from '../support/grantline.js';
import { causesOf, entry, startWithViews } from './views.js';

const ANN_READS = allow('User:ann', 'Read', 'Topic:orders');
const BOB_READS = allow('User:bob', 'Read', 'Topic:orders');
const omitting = (omitted) => ({ entries: [], omitted: { count: 1, revisions: [], ...omitted } });

let service = null;

const enforcementOf = (revision, as = 'admin') => service.enforcement.ofChange(service.callerOf(as), revision);
const latest = () => service.context.live.revision;
const setGroups = (name, groups) => service.admin.put(`/grantline/v1/users/${name}`).send({ groups }).expect(200);

async function syncOf(revision, sync) {
  service.syncs(sync);
  return (await enforcementOf(revision)).syncs[0];
}

const stateOf = async (revision, sync) => (await syncOf(revision, sync)).state;

async function revoked(...rules) {
  await service.change({ add: rules });
  return service.change({ remove: rules });
}

beforeEach(async () => {
  service = await startWithViews();
});
afterEach(() => service.stop());

describe('the enforcement of a change', () => {
  it('follows a revocation, whatever else the sync has to do', async () => {
    const revision = await revoked(bind('User:ann', 'DeveloperRead', 'Topic:orders'));
    const progress = { done: 1, total: 9 };
    const status = { state: 'held', hold: { id: 'h1' }, progress };
    expect(await stateOf(revision, { revision: revision - 1 })).toBe('pending');
    expect(await syncOf(revision, { status, revocations: [entry('pending', ANN_READS)] })).toMatchObject({
      state: 'pending',
      progress,
    });
    expect(await syncOf(revision, { status, revocations: [entry('held', ANN_READS)] })).toMatchObject({
      state: 'held',
      holdId: 'h1',
      notices: [{ next: 'grantline sync confirm main' }],
    });
    expect(await stateOf(revision, { revocations: [entry('blocked', ANN_READS)] })).toBe('blocked');
    expect(await stateOf(revision, { isPropagating: true })).toBe('pending');
    const unrelated = [
      BOB_READS,
      allow('User:ann', 'Read', 'Topic:other'),
      allow('User:ann', 'AlterConfigs', 'Topic:orders'),
    ];
    expect(
      await syncOf(revision, {
        status,
        revocations: unrelated.map((acl) => entry('held', acl)),
        grants: [entry('blocked', ANN_READS)],
      }),
    ).toEqual({ sync: 'main', clusterId: 'cluster-1', state: 'enforced', syncState: 'held', notices: [] });
  });

  it('is undercut by a foreign ALLOW, unless the policy gives the same or a DENY stops it', async () => {
    const revision = await revoked(ANN_READS);
    const foreign = [entry('foreign', allow('User:*', 'All', 'Topic:o…'))];
    expect(await syncOf(revision, { foreign })).toMatchObject({ state: 'undercut', notices: [{ cause: 'foreign' }] });
    expect(await stateOf(revision, { foreign: [entry('foreign', BOB_READS)] })).toBe('enforced');
    await service.change({ add: [bind('User:ann', 'DeveloperRead', 'Topic:*')] });
    expect(await stateOf(revision, { foreign })).toBe('enforced');
    const denial = deny('User:ann', 'All', 'Topic:orders');
    const denied = await service.change({ add: [denial] });
    expect(await stateOf(revision, { foreign })).toBe('enforced');
    expect(await stateOf(denied, { foreign })).toBe('enforced');
    expect(await stateOf(denied, { revocations: [entry('blocked', denial)] })).toBe('blocked');
  });

  it('is undercut where it leaves a resource open, and only warns where that is unknown', async () => {
    const revision = await revoked(ANN_READS);
    const open = { notices: [{ cause: 'open' }] };
    expect(await syncOf(revision, { status: { allowEveryone: 'true' } })).toMatchObject({ state: 'undercut', ...open });
    expect(await syncOf(revision, { status: { allowEveryone: 'unknown' } })).toMatchObject({
      state: 'enforced',
      ...open,
    });
    await service.change({ add: [BOB_READS] });
    expect(await syncOf(revision, { status: { allowEveryone: 'true' } })).toMatchObject({
      state: 'enforced',
      notices: [],
    });
  });

  it('follows a grant and the removal of a DENY', async () => {
    const granted = await service.change({ add: [bind('User:ann', 'DeveloperRead', 'Topic:orders')] });
    expect(await syncOf(granted, { grants: [entry('blocked', ANN_READS, 'the budget is used up')] })).toMatchObject({
      state: 'blocked',
      notices: [{ message: expect.stringMatching(/lack ALLOW.*the budget is used up/) }],
    });
    expect(
      await stateOf(granted, { grants: [entry('blocked', BOB_READS)], foreign: [entry('foreign', ANN_READS)] }),
    ).toBe('enforced');
    const denial = deny('User:ann', 'All', 'Topic:orders');
    expect(await stateOf(await revoked(denial), { grants: [entry('pending', denial)] })).toBe('pending');
  });

  it("follows a group's rule to its members, also when the group has emptied since", async () => {
    await Promise.all([service.user('ann', ['pay']), service.user('bob')]);
    const revision = await revoked(bind('Group:pay', 'DeveloperRead', 'Topic:orders'));
    expect(await stateOf(revision, { revocations: [entry('held', ANN_READS)] })).toBe('held');
    expect(await stateOf(revision, { revocations: [entry('held', BOB_READS)] })).toBe('enforced');
    await setGroups('ann', []);
    expect(await stateOf(revision, { revocations: [entry('held', ANN_READS)] })).toBe('held');
  });

  it('follows a change of groups or of a role on every sync', async () => {
    const accessPolicy = (...operations) => ({
      accessPolicy: { scopeType: 'Resource', allowedOperations: [{ resourceType: 'Topic', operations }] },
    });
    await service.admin.put('/grantline/v1/roles/Mine').send(accessPolicy('Read', 'Write')).expect(201);
    await service.change({ add: [bind('Group:pay', 'Mine', 'Topic:orders')] });
    await service.user('ann', ['pay']);
    expect(await stateOf(latest(), { grants: [entry('pending', ANN_READS)] })).toBe('pending');
    await service.admin.put('/grantline/v1/roles/Mine').send(accessPolicy('Write')).expect(200);
    expect(await stateOf(latest(), { revocations: [entry('held', ANN_READS)] })).toBe('held');

    const left = Number((await setGroups('ann', [])).headers['grantline-change']);
    expect(left).toBe(latest());
    expect((await setGroups('ann', [])).headers['grantline-change']).toBeUndefined();
    service.syncs(
      { foreign: [entry('foreign', allow('User:ann', 'Write', 'Topic:*'))] },
      { status: { name: 'empty', clusterId: 'empty' }, revocations: [entry('held', ANN_READS)] },
      { status: { name: 'new', clusterId: undefined, state: 'starting' }, isCompared: false },
    );
    const states = (await enforcementOf(left)).syncs.map(({ sync, state }) => `${sync} ${state}`);
    expect(states.sort()).toEqual(['empty held', 'main undercut', 'new pending']);
  });

  it('is not claimed while the lists may leave it out', async () => {
    const revision = await revoked(ANN_READS);
    expect(await stateOf(revision, { revocations: omitting({ revisions: [revision] }) })).toBe('pending');
    expect(await stateOf(revision, { revocations: omitting({ revisions: [0] }) })).toBe('pending');
    expect(await stateOf(revision, { revocations: omitting({ stuck: 'held', revisions: [revision] }) })).toBe('held');
    expect(await stateOf(revision, { revocations: omitting({ revisions: [revision - 1] }) })).toBe('enforced');
    expect(await stateOf(revision, { grants: omitting({ stuck: 'blocked' }) })).toBe('enforced');
    expect(causesOf((await syncOf(revision, { foreign: omitting({}) })).notices)).toEqual(['unknown']);
  });

  it('names a sync that fails or observes, and a cluster that has none', async () => {
    const revision = await revoked(ANN_READS);
    expect(await stateOf(revision, { status: { state: 'failing' }, revision: 0 })).toBe('failing');
    expect(await stateOf(revision, { status: { state: 'failing' } })).toBe('enforced');
    expect(await stateOf(revision, { status: { state: 'stopped' } })).toBe('failing');
    expect(await stateOf(revision, { status: { mode: 'observe' } })).toBe('observing');
    const elsewhere = await service.change({ add: [{ ...ANN_READS, scope: kafka('other') }] });
    expect(await enforcementOf(elsewhere)).toMatchObject({ syncs: [], unsynced: ['other'] });
    const subject = await service.change({ add: [bind('User:ann', 'DeveloperRead', 'Subject:orders')] });
    expect(await enforcementOf(subject)).toMatchObject({ syncs: [], unsynced: [] });
  });

  it('is told to an author who has lost its right, and to an admin only for its own cluster', async () => {
    const [olga] = await Promise.all([service.user('olga'), service.user('otto')]);
    const [owner, binding] = [
      bind('User:olga', 'ResourceOwner', 'Topic:orders'),
      bind('User:ann', 'DeveloperRead', 'Topic:orders'),
    ];
    await service.change({ add: [owner, binding, { ...bind('User:otto', 'SecurityAdmin'), scope: kafka('other') }] });
    const own = await service.change({ remove: [binding, owner] }, olga);
    service.syncs({ revocations: [entry('held', ANN_READS)] }, { status: { name: 'second', clusterId: 'other' } });
    const [{ state, notices }] = (await enforcementOf(own, 'olga')).syncs;
    expect(state).toBe('held');
    expect(JSON.stringify(notices)).not.toContain('User:ann');
    await expect(enforcementOf(own, 'otto')).rejects.toThrow('There is no revision');
    const both = await service.change({ add: [BOB_READS, { ...BOB_READS, scope: kafka('other') }] });
    expect((await enforcementOf(both, 'otto')).syncs).toMatchObject([{ sync: 'second' }]);
  });

  it('matches 20,000 edits against 100,000 differences', async () => {
    const acls = Array.from({ length: 100_000 }, (_, n) => allow(`User:u${n % 10}`, 'Read', `Topic:t${n}.…`));
    const revision = await service.change({ add: acls.slice(0, 20_000) });
    const { state, notices } = await syncOf(revision, { grants: acls.map((acl) => entry('pending', acl)) });
    expect([state, notices.at(-1).more]).toEqual(['pending', 19_995]);
  }, 120_000);
});

describe('the enforcement of a part of the policy', () => {
  it('looks at the rules, the user or the scopes that are named', async () => {
    const { home } = service.context;
    const stateFor = async (part) => (await service.enforcement.ofPart(service.callerOf('admin'), part)).syncs[0].state;
    const rules = (acl) => rulesOf({ ...acl, scope: home });
    service.syncs({ grants: [entry('blocked', ANN_READS)] });
    expect(await stateFor({ rules: rules(ANN_READS) })).toBe('blocked');
    expect(await stateFor({ rules: rules(BOB_READS) })).toBe('enforced');
    service.syncs({ revocations: [entry('held', ANN_READS)] });
    expect(await stateFor({ scopes: [home] })).toBe('held');
    expect(await stateFor({ user: 'User:ann' })).toBe('held');
    expect(await stateFor({ user: 'User:bob' })).toBe('enforced');
    service.syncs({ foreign: [entry('foreign', ANN_READS)] });
    expect((await service.enforcement.ofPart(service.callerOf('admin'), { scopes: [home] })).syncs).toMatchObject([
      { state: 'enforced', notices: [{ cause: 'foreign' }] },
    ]);
    await expect(stateFor({})).rejects.toThrow('exactly one');
  });
});
