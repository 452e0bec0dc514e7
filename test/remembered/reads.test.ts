import { describe, expect, it, vi } from 'vitest';
import { Compiler } from '../../src/engine/compile.js';
import { MAX_MISSING_GROUPS } from '../../src/identity/remembered/listing.js';
import { holdOf } from '../../src/model/remembered-user.js';
import { brokerRosterOf } from '../../src/services/broker-roster.js';
import { rule, SCOPE } from '../sync/memory.js';
import { copyOf, openCluster } from './cluster.js';

const crowd = (count, user, prefix = 'u') =>
  Object.fromEntries(Array.from({ length: count }, (_, index) => [`${prefix}${index}`, user]));
const STAFF = crowd(100, { groups: ['staff'] }, 's');
const holdOn = ({ live }) => holdOf(live.current().remembered.held());
const signIn = ({ accounts }, name) =>
  accounts.confirm({ principal: `User:${name}`, origin: { kind: 'vouched' }, signedInAt: 0 });

async function nodeAfter(users) {
  const cluster = await openCluster();
  const node = await cluster.startNode();
  await node.commit({ kind: 'acl', after: rule('DENY Group:barred Read Topic secret').entity });
  await node.read({ ...STAFF, ...users });
  return { ...node, ...cluster };
}

describe('a complete read', () => {
  it('ends a group and a lock at once, and a group that a DENY names when the next agrees', async () => {
    const node = await nodeAfter({ ann: { groups: ['barred', 'other', 'staff'], isLocked: true } });
    for (const groups of [['!barred', 'staff'], ['staff']]) {
      await node.read({ ...STAFF, ann: { groups: ['staff'] } });
      expect([node.groupsOf('ann'), holdOn(node)]).toEqual([groups, undefined]);
    }
  });

  it('that catches a user in the middle of being deleted ends no DENY', async () => {
    const node = await nodeAfter({ ann: { groups: ['barred'] } });
    for (const users of [{ ...STAFF, ann: {} }, STAFF, STAFF]) {
      await node.read(users);
      expect(node.groupsOf('ann')).toEqual(['!barred']);
    }
  });

  it('writes nothing when nothing has changed', async () => {
    const users = { ...STAFF, ann: { groups: ['barred'] }, bob: { groups: ['old'] } };
    const node = await nodeAfter({ ...users, gone: { groups: ['staff'] } });
    await node.read(users, { hiddenGroups: ['barred', 'old'] });
    const write = vi.spyOn(node.database, 'write');
    await node.read(users, { hiddenGroups: ['barred', 'old'] });
    expect(write).not.toHaveBeenCalled();
  });

  it('takes a user whose entry goes before its memberships for removed, in every spelling, until it is back', async () => {
    const node = await nodeAfter({ ann: { groups: ['barred', 'staff'] } });
    await node.read({ ...STAFF, ann: { groups: ['staff'], isStranger: true } });
    expect(() => signIn(node, 'ann')).toThrow(/removed/);
    await node.read(STAFF);
    for (const name of ['ann', 'ANN']) {
      expect(node.groupsOf(name)).toEqual(['!barred', '!staff']);
      expect(() => signIn(node, name)).toThrow(/removed/);
    }
    await node.read({ ...STAFF, Ann: { groups: ['staff'] } });
    expect(node.groupsOf('Ann')).toEqual(['staff']);
    expect(signIn(node, 'ann').groups.size).toBe(0);
  });
});

describe("another spelling of a directory user's name", () => {
  it("gets that user's DENYs on the brokers once a token has signed in under it", async () => {
    const node = await nodeAfter({ ann: { groups: ['barred'] } });
    const denied = () => {
      const policy = node.live.current();
      const compiler = new Compiler(
        policy,
        SCOPE,
        brokerRosterOf(policy, node.accounts.userStore.memberships()),
        false,
      );
      return [...new Set([...compiler.candidates()].map(({ principal }) => principal))].sort();
    };
    expect(denied()).toEqual(['User:ann']);
    const origin = { kind: 'provider', groups: new Set(), claim: { issuer: 'idp', issuedAt: 1, isComplete: true } };
    await node.accounts.admit({ principal: 'User:ANN', origin, signedInAt: 0 });
    expect(denied()).toEqual(['User:ANN', 'User:ann']);
  });
});

describe('a suspect read', () => {
  it.each([
    ['a fifth of all memberships', crowd(30, { groups: ['other'] }), crowd(30, {}), /30 of 130 memberships/],
    [
      'half of a group that a DENY names',
      crowd(10, { groups: ['barred'] }),
      { ...crowd(10, { groups: ['barred'] }), ...crowd(5, {}) },
      /5 of 10 members of "barred"/,
    ],
    ['all of a small group that a DENY names', crowd(2, { groups: ['barred'] }), crowd(2, {}), /2 of 2 members/],
    ['all locks', crowd(2, { isLocked: true }), crowd(2, {}), /2 of 2 locks/],
    ['a fifth of all accounts', crowd(30, {}), {}, /30 of 130 accounts/],
  ])('is one that loses %s, and it ends when they are back', async (_, before, after, reason) => {
    const node = await nodeAfter(before);
    await node.read({ ...STAFF, ...after, newcomer: { groups: ['staff'] } });
    expect(holdOn(node).reason).toMatch(reason);
    expect(node.groupsOf('newcomer')).toEqual(['!staff']);
    await node.read({ ...STAFF, ...before, newcomer: { groups: ['staff'] } });
    expect([holdOn(node), node.groupsOf('newcomer')]).toEqual([undefined, ['staff']]);
  });

  it('is not one in which a few leave, or a group that no DENY names is emptied', async () => {
    const node = await nodeAfter({ ...crowd(10, { groups: ['barred'] }), ...crowd(8, { groups: ['project'] }, 'p') });
    await node.read({ ...STAFF, ...crowd(10, { groups: ['barred'] }), ...crowd(4, {}), ...crowd(8, {}, 'p') });
    expect([holdOn(node), node.groupsOf('u0'), node.groupsOf('p0')]).toEqual([undefined, ['!barred'], []]);
  });

  it('stays held as the directory grows around it, and does not hold up later grants', async () => {
    const node = await nodeAfter(crowd(30, { groups: ['other'] }));
    await node.read({ ...STAFF, ...crowd(30, {}) });
    await node.read({ ...STAFF, ...crowd(30, {}), late: { groups: ['staff'] } });
    await node.read({ ...STAFF, ...crowd(30, {}), ...crowd(500, { groups: ['staff'] }, 'n') });
    await node.read({ ...STAFF, ...crowd(30, {}), ...crowd(500, { groups: ['staff'] }, 'n') });
    expect([node.groupsOf('u0'), node.groupsOf('n0')]).toEqual([['!other'], ['staff']]);
  });
});

describe('a group whose members the directory does not show', () => {
  it('stays remembered without troubling an admin, until a DENY names it', async () => {
    const users = { ...STAFF, ann: { groups: ['project'] } };
    const node = await nodeAfter(users);
    await node.read(users, { hiddenGroups: ['project'] });
    expect([node.groupsOf('ann'), holdOn(node)]).toEqual([['!project'], undefined]);
    await node.commit({ kind: 'acl', after: rule('DENY Group:project Read Topic secret').entity });
    await node.read(users, { hiddenGroups: ['project'] });
    expect(holdOn(node)).toMatchObject({ lostGroups: 1, reason: expect.stringContaining('"project"') });
  });

  it('is dropped beyond the limit only where no DENY names it', async () => {
    const many = Array.from({ length: MAX_MISSING_GROUPS + 5 }, (_, index) => `g${index}`);
    const others = crowd(100, { groups: many.slice(0, 60).map((group) => `other-${group}`) }, 'o');
    const users = { ...STAFF, ...others, ann: { groups: ['barred', ...many] } };
    const node = await nodeAfter(users);
    await node.read(users, { hiddenGroups: ['barred', ...many] });
    expect(node.groupsOf('ann')).toHaveLength(MAX_MISSING_GROUPS + 1);
    expect(node.groupsOf('ann')).toContain('!barred');
  });
});

describe('with several nodes', () => {
  it('a slow read does not undo what a later one saw', async () => {
    const node = await nodeAfter({ ann: {}, bob: {} });
    const other = await node.startNode();
    const finish = other.beginRead();
    await node.read({ ...STAFF, ann: { groups: ['barred'], isLocked: true }, cy: {} });
    await finish(copyOf({ ...STAFF, ann: {}, bob: {} }));
    await node.follow();
    for (const one of [node, other]) {
      expect(one.groupsOf('ann')).toEqual(['!barred']);
      expect(() => signIn(one, 'ann')).toThrow(/disabled/);
      expect(signIn(one, 'cy').principal).toBe('User:cy');
    }
    expect(() => signIn(node, 'bob')).toThrow(/removed/);
  });

  it('one that was away while empty rows were removed loads afresh', async () => {
    const node = await nodeAfter({ ann: { groups: ['barred'] } });
    await node.read(STAFF);
    const away = await node.startNode({ hasDirectory: false });
    await node.live.remember(() => ({ users: [{ name: 'ann', entries: [] }] }));
    vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + 7_200_000 });
    await node.read({ ...STAFF, bob: { groups: ['barred'] } }).finally(() => vi.useRealTimers());
    expect(await node.database.read((sql) => sql.all('SELECT 1 FROM remembered_users WHERE is_empty = 1'))).toEqual([]);
    await away.follow();
    expect([away.groupsOf('ann'), away.groupsOf('bob')]).toEqual([[], ['!barred']]);
  });
});

describe('where a clock is wrong', () => {
  it('a token that looks older adds groups and ends none', async () => {
    const node = await nodeAfter({});
    for (const [group, minutesAhead] of [
      ['barred', 90],
      ['other', 60],
    ]) {
      const claim = { issuer: 'idp', issuedAt: Date.now() + minutesAhead * 60_000, isComplete: true };
      await node.accounts.admit({
        principal: 'User:ann',
        origin: { kind: 'provider', groups: new Set([`Group:${group}`]), claim },
        signedInAt: 0,
      });
    }
    expect(node.groupsOf('ann')).toEqual(['!barred', '!other']);
  });
});

describe('while the store cannot be written', () => {
  it('a read takes effect, nothing is forgotten, and it is stored later', async () => {
    const node = await nodeAfter({ bob: { groups: ['staff'] } });
    const write = vi.spyOn(node.database, 'write').mockRejectedValue(new Error('The disk is full'));
    await node.read({ ...STAFF, bob: {}, ann: { groups: ['barred'] } });
    await node.read({ ...STAFF, bob: {} });
    expect([node.groupsOf('ann'), node.groupsOf('bob')]).toEqual([['!barred'], []]);
    write.mockRestore();
    await node.reads.retry();
    expect((await node.startNode({ hasDirectory: false })).groupsOf('ann')).toEqual(['!barred']);
  });
});
