import { describe, expect, it, vi } from 'vitest';
import { Compiler } from '../../src/engine/compile.js';
import { MAX_MISSING_GROUPS } from '../../src/identity/remembered/listing.js';
import { holdOf } from '../../src/model/remembered-user.js';
import { kafkaScope } from '../../src/model/scope.js';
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
    for (const _ of [1, 2]) await node.read({ ...STAFF, Ann: { groups: ['staff'] } });
    expect(node.groupsOf('Ann')).toEqual(['staff']);
    expect(signIn(node, 'ann').groups.size).toBe(0);
  });
});

describe("another spelling of a directory user's name", () => {
  it("gets that user's DENYs on the brokers once a token has signed in under it, or a local account has it", async () => {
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
    await node.commit({ kind: 'user', after: { name: 'Ann', groups: [], credentialId: 'one', secret: 'none' } });
    expect(denied()).toEqual(['User:ANN', 'User:Ann', 'User:ann']);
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

describe('a hold', () => {
  const LOCKED = crowd(3, { groups: ['barred'], isLocked: true });

  it('outlasts the accounts that it is about', async () => {
    const node = await nodeAfter({ ...LOCKED, eve: {} });
    const rest = { ...STAFF, eve: { groups: ['vip'] } };
    for (const users of [
      { ...rest, ...crowd(3, {}) },
      rest,
      rest,
      { ...rest, ...crowd(3, {}) },
      { ...rest, ...crowd(3, {}) },
    ]) {
      await node.read(users);
      expect([node.groupsOf('eve'), node.groupsOf('u0')]).toEqual([['!vip'], ['!barred']]);
      expect(() => signIn(node, 'u0')).toThrow(/disabled|removed/);
    }
  });

  it('begins for removed accounts that are back without their locks and groups', async () => {
    const node = await nodeAfter(LOCKED);
    await node.read(STAFF);
    for (const _ of [1, 2]) await node.read({ ...STAFF, ...crowd(3, {}) });
    expect(node.groupsOf('u0')).toEqual(['!barred']);
    expect(() => signIn(node, 'u0')).toThrow(/disabled/);
  });

  it('keeps out a removed account that an old replica still has, also after another node has ended it', async () => {
    const node = await nodeAfter({ gone: { groups: ['vip'] }, eve: {} });
    await node.read({ ...STAFF, eve: {} });
    const other = await node.startNode();
    await other.read({ ...crowd(40, { groups: ['staff'] }, 's'), gone: { groups: ['vip'] }, eve: { groups: ['vip'] } });
    for (const isEnded of [false, true]) {
      expect([other.groupsOf('gone'), other.groupsOf('eve')]).toEqual([['!vip'], ['!vip']]);
      expect(() => signIn(other, 'gone')).toThrow(/disabled/);
      if (isEnded) break;
      await node.follow();
      await node.read({ ...STAFF, eve: {} });
      await other.follow();
    }
  });

  it('begins when a membership that only ever denied would grant, and ends when an admin confirms', async () => {
    const node = await nodeAfter({ ann: { groups: ['twin'], denyOnlyGroups: ['twin'] }, bob: { groups: ['twin'] } });
    await node.read({
      ...STAFF,
      ...Object.fromEntries(['ann', 'bob'].map((name) => [name, { groups: ['twin'], denyOnlyGroups: ['twin'] }])),
    });
    const users = { ...STAFF, ann: { groups: ['twin'] }, bob: { groups: ['twin'] } };
    for (const _ of [1, 2]) await node.read(users);
    expect([node.groupsOf('ann'), node.groupsOf('bob'), holdOn(node).users]).toEqual([['!twin'], ['twin'], 1]);
    await node.service.confirm(signIn(node, 'root'), {});
    await node.read(users);
    expect([node.groupsOf('ann'), holdOn(node)]).toEqual([['twin'], undefined]);
  });

  it('is confirmed with a preview of the DENYs that it lifts, and only while that preview holds', async () => {
    const node = await nodeAfter(LOCKED);
    await node.commit({ kind: 'acl', after: rule('ALLOW User:* Read Topic secret').entity });
    await node.read({ ...STAFF, ...crowd(3, {}) });
    const { gains, previewId } = await node.service.confirm(signIn(node, 'root'), { dryRun: true });
    expect(gains.map(({ principal, pattern }) => `${principal} ${pattern.name}`)).toEqual([
      'User:u0 secret',
      'User:u1 secret',
      'User:u2 secret',
    ]);
    await node.commit({ kind: 'acl', after: rule('ALLOW User:u0 Write Topic more').entity });
    await expect(node.service.confirm(signIn(node, 'root'), { previewId })).rejects.toThrow(/preview/);
  });
});

describe('a removed user', () => {
  it('gets no grant from a directory that passes for one that gives only groups', async () => {
    const node = await nodeAfter({ ann: { groups: ['vip'], isLocked: true } });
    await node.read({ ann: { groups: ['vip'], isStranger: true } }, { isGroupsOnly: true });
    expect(node.groupsOf('ann')).toEqual(['!vip']);
  });

  it('is released only by an admin of all that its other spellings hold, who sees what they gain', async () => {
    const node = await nodeAfter({ ann: {} });
    const elsewhere = { ...rule('DeveloperRead User:Ann Topic theirs').entity, scope: kafkaScope('other') };
    await node.commit(
      { kind: 'binding', after: elsewhere },
      { kind: 'binding', after: rule('UserAdmin User:s0').entity },
    );
    await node.read(STAFF);
    await expect(node.service.release(signIn(node, 's0'), { users: ['ann'] }, {})).rejects.toThrow(/not authorized/);
    const { gains } = await node.service.release(signIn(node, 'root'), { users: ['ann'] }, { dryRun: true });
    expect(gains).toMatchObject([{ principal: 'User:Ann', pattern: { name: 'theirs' } }]);
  });
});

describe('a name that a directory entry loses', () => {
  it('keeps its DENYs until they are forgotten', async () => {
    const node = await nodeAfter({ ann: { groups: ['barred'], aliases: ['asmith'] } });
    for (const _ of [1, 2]) await node.read({ ...STAFF, ann: { groups: ['barred'] } });
    expect(node.groupsOf('asmith')).toEqual(['!barred']);
    await node.service.forget(signIn(node, 'root'), { users: ['ann'] }, {});
    expect([node.groupsOf('asmith'), node.groupsOf('ann')]).toEqual([[], ['barred']]);
  });

  it('hands them on to its new spelling', async () => {
    const node = await nodeAfter({ ann: { groups: ['barred'] } });
    await node.read({ ...STAFF, Ann: { groups: ['barred'] } }, { hiddenGroups: ['barred'] });
    expect(node.groupsOf('Ann')).toEqual(['!barred']);
  });
});

describe('a database that has lost its last writes', () => {
  it('gets them back from a node that has them', async () => {
    const node = await nodeAfter({});
    const { version } = node.live.remembered;
    await node.read({ ...STAFF, ann: { groups: ['barred'] } });
    await node.read(STAFF);
    await node.database.write(async (sql) => {
      await sql.run('DELETE FROM remembered_users WHERE version > ?', [version]);
      await sql.run('UPDATE remembered_head SET version = ?', [version]);
    });
    await node.follow();
    await node.reads.retry();
    for (const one of [node, await node.startNode({ hasDirectory: false })])
      expect(one.groupsOf('ann')).toEqual(['!barred']);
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
