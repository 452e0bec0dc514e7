import { describe, expect, it, vi } from 'vitest';
import { ECHO_MS } from '../../src/enforcement/kafka/copy.js';
import { Cautions } from '../../src/enforcement/kafka/warnings.js';
import { Compiler } from '../../src/engine/compile.js';
import { aclKey } from '../../src/model/acl.js';
import { acl, memorySync, rule } from './memory.js';

const READ = 'ALLOW User:ann Read Topic a';
const OTHER = 'ALLOW User:bob Read Topic b';
const many = (count) => Array.from({ length: count }, (_, index) => `ALLOW User:ann Read Topic t${index}`);
const differs = async (sync) => (await sync.report()).state === 'differs';
const localUser = (name, groups) => ({ kind: 'user', after: { name, groups } });

describe('compiling', () => {
  it("gives a group's roles and DENYs to each member, and never a Group: ACL", async () => {
    const sync = memorySync({ users: { ann: ['pay'], bob: [] } });
    await sync.run({ add: ['DeveloperWrite Group:pay Topic pay-…', 'DENY Group:pay All Topic pay-hr'] });
    expect(sync.held()).toEqual(['ALLOW User:ann Write Topic pay-…', 'DENY User:ann All Topic pay-hr']);
  });

  it('turns a whole-scope role into wildcards, and leaves out what is not Kafka', async () => {
    const sync = memorySync();
    await sync.run({ add: ['SystemAdmin User:ann', 'UserAdmin User:bob', 'DeveloperRead User:bob Subject a'] });
    const resources = [
      'Cluster kafka-cluster',
      'DelegationToken *',
      'Group *',
      'Topic *',
      'TransactionalId *',
      'User *',
    ];
    expect(sync.held()).toEqual(resources.map((resource) => `ALLOW User:ann All ${resource}`));
  });

  it('never makes User:* of a member named *', async () => {
    const sync = memorySync({ users: { '*': ['pay'] } });
    await sync.run({ add: ['ALLOW Group:pay Read Topic a'] });
    sync.setUsers({ '*': ['pay', 'other'] });
    await sync.run();
    expect(sync.held()).toEqual([]);
  });

  it('lets a local account hide the directory user of its name', async () => {
    const sync = memorySync({ users: { ann: ['pay'] } });
    await sync.run({ add: ['ALLOW Group:pay Read Topic a', 'ALLOW Group:ops Read Topic b'] });
    sync.edit([localUser('ann', ['ops'])]);
    expect(await sync.run()).toEqual([`-${READ}`, '+ALLOW User:ann Read Topic b']);
  });

  it("leaves a disabled user its groups' DENYs, and nothing else of theirs", async () => {
    const sync = memorySync({ users: { ann: ['pay'] } });
    await sync.run({ add: ['ALLOW Group:pay Read Topic a', 'Operator Group:pay', 'DENY Group:pay Read Topic b'] });
    sync.setUsers({ ann: ['!pay'] });
    await sync.run({ add: ['DENY Group:pay Read Topic c'] });
    expect(sync.held()).toEqual(['DENY User:ann Read Topic b', 'DENY User:ann Read Topic c']);
  });

  it("gives a user's DENYs to another spelling of its name, whichever comes last", async () => {
    const [allow, denial] = ['ALLOW User:ANN Read Topic *', 'DENY Group:pay Read Topic a'];
    const pushed = 'DENY User:ANN Read Topic a';
    for (const [first, last] of [
      [allow, denial],
      [denial, allow],
    ]) {
      const sync = memorySync({ users: { ann: ['pay'] } });
      await sync.run({ add: [first] });
      expect((await sync.run({ add: [last] })).slice(0, 2)).toContain(`+${pushed}`);
      sync.setUsers({ ann: [] });
      expect(await sync.run()).toContain(`-${pushed}`);
      sync.setUsers({ ann: ['pay'] });
      expect(await sync.run()).toContain(`+${pushed}`);
      sync.acls.clear();
      expect(await sync.restart()).toEqual(['+DENY User:ann Read Topic a', `+${pushed}`, `+${allow}`]);
    }
  });

  it('keeps an ACL until its last source has gone', async () => {
    const sync = memorySync({ users: { ann: ['pay'] } });
    await sync.run({ add: [READ, 'ALLOW Group:pay Read Topic a'] });
    expect(await sync.run({ remove: [READ] })).toEqual([]);
    expect(await sync.run({ remove: ['ALLOW Group:pay Read Topic a'] })).toEqual([`-${READ}`]);
  });

  it('never compiles an expired binding', async () => {
    const sync = memorySync();
    expect(await sync.run({ add: [rule('Operator User:ann', { expiresAt: Date.now() })] })).toEqual([]);
  });

  it('looks at as many ACLs as the change touches', async () => {
    const sync = memorySync();
    await sync.run({ add: many(5000) });
    const looks = vi.spyOn(Compiler.prototype, 'sourcesOf');
    expect(await sync.run({ add: [READ], remove: many(1) })).toHaveLength(2);
    expect(looks.mock.calls.length).toBeLessThan(10);
    looks.mockRestore();
  });
});

describe('on an allow-everyone cluster', () => {
  it('closes a resource for an ACL of an empty group, and not for a role', async () => {
    const sync = memorySync({ allowEveryone: true });
    await sync.run({ add: ['ALLOW Group:empty Read Topic a1', 'DeveloperRead User:ann Topic a…'] });
    expect(sync.held()).toEqual(['ALLOW User:ann Read Topic a1', 'DENY Grantline:nobody All Topic a1']);
  });

  it('lets the sync in before it closes the Cluster resource, and keeps it in', async () => {
    const sync = memorySync({ allowEveryone: true });
    const own = 'ALLOW User:sync Alter Cluster kafka-cluster';
    expect((await sync.run({ add: ['ALLOW User:ann Create Cluster kafka-cluster'] }))[0]).toBe(`+${own}`);
    await sync.compare();
    expect(sync.held()).toContain(own);
  });

  it('warns of the first ACL on a resource, and of names that Kafka matches unreliably', async () => {
    const sync = memorySync({ onBroker: ['ALLOW User:x Read Topic closed…'] });
    await sync.run();
    const [open, shut] = [
      await Cautions.of(sync.standings.copy.acls, true),
      await Cautions.of(sync.standings.copy.acls, false),
    ];
    expect(open.about(acl(READ))).toMatch(/first ACL on Topic LITERAL "a" closes it/);
    expect(open.about(acl('ALLOW User:ann Read Topic closed.1'))).toBeUndefined();
    expect(shut.about(acl('ALLOW User:ann Read Topic *'))).toBeUndefined();
    expect(shut.about(acl('DENY User:ann Read Group $x'))).toMatch(/start with "\$" unreliably/);
  });
});

describe('the order of writes', () => {
  it('is DENYs in, revoked ALLOWs out, ALLOWs in, DENYs out', async () => {
    const sync = memorySync();
    const before = ['DENY User:ann Read Topic a1', 'ALLOW User:ann Read Topic a…'];
    const after = ['ALLOW User:ann Read Topic b…', 'DENY User:ann Read Topic b1'];
    await sync.run({ add: before });
    const writes = await sync.run({ add: after, remove: before });
    expect(writes).toEqual([`+${after[1]}`, `-${before[1]}`, `+${after[0]}`, `-${before[0]}`]);
  });

  it('withholds, and takes back, the ALLOWs under a DENY that the broker cannot express', async () => {
    const sync = memorySync();
    sync.cannotExpress = ({ host }) => (host.includes('/') ? 'no ranges' : undefined);
    const denial = 'DENY User:ann Describe Topic a… 10.0.0.0/8';
    const under = [READ, 'ALLOW User:* Write Topic *', 'ALLOW User:ann All Topic a1 10.1.1.1'];
    const apart = [OTHER, 'ALLOW User:ann Create Topic a', 'ALLOW User:ann Read Topic a 11.0.0.1'];
    await sync.run({ add: [...under, ...apart] });
    await sync.run({ add: [denial] });
    expect(sync.held()).toEqual(apart.toSorted());
    expect(sync.standings.reasonFor(aclKey(acl(READ)), acl(READ))).toMatch(/overlaps DENY "User:ann"/);
    await sync.run({ remove: [denial] });
    expect(sync.held()).toEqual([...under, ...apart].sort());
  });

  it('holds back the ALLOWs under a DENY that the broker refuses, until it takes it', async () => {
    const sync = memorySync();
    sync.refuses = (_sign, { permission }) => (permission === 'DENY' ? 'POLICY_VIOLATION' : undefined);
    expect(await sync.run({ add: [READ, OTHER, 'DENY User:* Read Topic a'] })).toEqual([`+${OTHER}`]);
    sync.refuses = () => undefined;
    expect(await sync.compare()).toEqual(['+DENY User:* Read Topic a', `+${READ}`]);
  });

  it('leaves a DENY while an ALLOW under it cannot be removed', async () => {
    const sync = memorySync();
    const rules = [READ, 'DENY User:ann Read Topic *'];
    await sync.run({ add: rules });
    sync.refuses = (_sign, { permission }) => (permission === 'ALLOW' ? 'UNKNOWN_SERVER_ERROR' : undefined);
    expect(await sync.run({ remove: rules })).toEqual([]);
  });

  it('is not in step while the broker refuses a revocation', async () => {
    const sync = memorySync();
    await sync.run({ add: [READ] });
    sync.refuses = () => 'UNKNOWN_SERVER_ERROR';
    await sync.run({ remove: [READ] });
    expect(await differs(sync)).toBe(true);
  });

  it('only takes access away while the memberships are stale', async () => {
    const sync = memorySync({ users: { ann: ['pay'] } });
    const [lifted, added] = ['DENY User:ann Read Topic x', 'DENY User:ann Read Topic y'];
    await sync.run({ add: ['ALLOW Group:pay Read Topic a', lifted] });
    sync.isStale = true;
    const writes = await sync.run({ add: [OTHER, added], remove: ['ALLOW Group:pay Read Topic a', lifted] });
    expect(writes).toEqual([`+${added}`, `-${READ}`]);
    sync.isStale = false;
    expect(await sync.run()).toEqual([`+${OTHER}`, `-${lifted}`]);
  });
});

describe('when the user store comes back', () => {
  it('catches up on changes of groups that were judged by the last copy, before it grants', async () => {
    const sync = memorySync({ users: { ann: ['pay'] } });
    await sync.run({ add: ['ALLOW Group:pay Read Topic a', 'DENY Group:ops Read Topic b'] });
    sync.isStale = true;
    sync.session.noteUsers(new Set(['ann']));
    await sync.run({ add: ['ALLOW User:ann Read Topic *'] });
    Object.assign(sync, { isStale: false, users: { ann: ['ops'] } });
    expect(await sync.run()).toEqual(['+DENY User:ann Read Topic b', '+ALLOW User:ann Read Topic *', `-${READ}`]);
  });
});

describe('ownership', () => {
  it('does not take an ACL that was there first, even if it came after the last comparison', async () => {
    const sync = memorySync({ onBroker: [READ] });
    await sync.run({ add: [READ] });
    sync.put(OTHER);
    await sync.run({ add: [OTHER] });
    expect(await sync.run({ remove: [READ, OTHER] })).toEqual([]);
    expect(sync.standings.counts().foreign).toBe(2);
  });

  it('believes its own writes over a list that lags, but not for ever', async () => {
    const sync = memorySync();
    await sync.run({ add: [READ] });
    await sync.run({ add: [OTHER], remove: [READ] });
    sync.lagging = [acl(READ)];
    expect(await sync.compare()).toEqual([]);
    await sync.run({ add: [READ] });
    expect(sync.owned.size).toBe(2);
    sync.lagging = undefined;
    sync.acls.clear();
    const later = vi.spyOn(performance, 'now').mockReturnValue(performance.now() + ECHO_MS + 1);
    expect(await sync.compare()).toHaveLength(2);
    later.mockRestore();
  });

  it.each([1, 2, 3, 4, 5, 6, 7, 8, 9])('survives a crash at step %i', async (step) => {
    const sync = memorySync({ onBroker: [OTHER] });
    await sync.run({ add: [READ] });
    let steps = 0;
    sync.beforeStep = async () => {
      if (++steps === step) throw new Error('crash');
    };
    const added = ['DENY User:ann Read Topic c', 'ALLOW User:ann Read Topic c…'];
    await expect(sync.run({ add: added, remove: [READ] })).rejects.toThrow('crash');
    sync.change({ add: ['UserAdmin User:ann'], remove: added });
    await sync.restart();
    expect([sync.held(), sync.owned.size]).toEqual([[OTHER], 0]);
  });
});

describe('the guards', () => {
  const ON_CLUSTER = 'Cluster kafka-cluster';

  it("never lock out the sync's own principal", async () => {
    const own = `ALLOW User:sync Alter ${ON_CLUSTER}`;
    const sync = memorySync({ mode: 'exclusive', onBroker: [own, `ALLOW User:* All ${ON_CLUSTER}`] });
    sync.users = { sync: ['bots'] };
    await sync.run({ add: [`DENY Group:bots All ${ON_CLUSTER}`, `DENY User:* Describe ${ON_CLUSTER}`] });
    expect(sync.held()).toEqual([own]);
    expect(sync.standings.counts()).toMatchObject({ withheld: 2, kept: 1 });
  });

  it('keep an ALLOW for everyone when the sync has no other', async () => {
    const sync = memorySync({ mode: 'exclusive', onBroker: [`ALLOW User:* All ${ON_CLUSTER}`] });
    expect(await sync.run({ add: [READ] })).toEqual([`+${READ}`]);
  });

  it('remove an ALLOW for everyone as soon as the sync has its own', async () => {
    const [everyone, own] = [`ALLOW User:* All ${ON_CLUSTER}`, `ALLOW User:sync Alter ${ON_CLUSTER}`];
    const sync = memorySync();
    await sync.run({ add: [everyone, READ] });
    expect([await sync.run({ remove: [everyone] }), await differs(sync)]).toEqual([[], true]);
    expect(await sync.run({ add: [own] })).toEqual([`+${own}`, `-${everyone}`]);
    expect([await sync.run({ remove: [own] }), await differs(sync)]).toEqual([[], false]);
  });

  it('hold a mass removal, with the DENYs over it, and let later revocations pass', async () => {
    const sync = memorySync({ holdAboveCount: 20 });
    const denial = 'DENY User:ann Read Topic t1';
    await sync.run({ add: [...many(30), denial, OTHER, READ] });
    expect(await sync.run({ remove: many(30) })).toEqual([]);
    expect(await sync.run({ remove: [OTHER, denial] })).toEqual([`-${OTHER}`]);
    const { holds: removals } = sync.standings;
    expect(removals.hold).toMatchObject({ removals: 30, reason: '30 of 33 ACLs would go at once' });
    await sync.store.setConfirmedHold('main', 'another');
    expect(await sync.compare()).toEqual([]);
    await sync.store.setConfirmedHold('main', removals.hold.id);
    expect((await sync.run()).at(-1)).toBe(`-${denial}`);
    expect(sync.held()).toEqual([READ]);
  });

  it('hold what a directory that lists nobody would remove, until it is back', async () => {
    const sync = memorySync({ users: { ann: ['pay'] } });
    await sync.run({ add: ['ALLOW Group:pay Read Topic a'] });
    sync.setUsers({});
    expect(await sync.run()).toEqual([]);
    expect(sync.standings.holds.hold.reason).toBe('the user store lists nobody');
    sync.setUsers({ ann: ['pay'] });
    expect([await sync.run(), sync.standings.holds.hold]).toEqual([[], undefined]);
  });

  it('hold what an empty store would remove', async () => {
    const sync = memorySync({ mode: 'exclusive', onBroker: [READ] });
    expect(await sync.run()).toEqual([]);
    expect(sync.standings.holds.hold.reason).toBe('Grantline has no rules for this cluster');
  });

  it('never hold an expiry', async () => {
    const sync = memorySync({ holdAboveCount: 0 });
    await sync.run({ add: [rule('SystemAdmin User:ann', { expiresAt: Date.now() + 60_000 })] });
    expect(await sync.run({ remove: [rule('SystemAdmin User:ann', { expiresAt: Date.now() })] })).toHaveLength(6);
  });
});
