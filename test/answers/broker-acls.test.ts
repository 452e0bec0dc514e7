import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { Compiler } from '../../src/engine/compile.js';
import { Policy } from '../../src/engine/policy.js';
import { Accounts } from '../../src/identity/accounts.js';
import { aclKey } from '../../src/model/acl.js';
import { keyOf } from '../../src/model/change.js';
import { unavailable } from '../../src/model/errors.js';
import { defineRole } from '../../src/model/role.js';
import { kafkaScope, scopeOf } from '../../src/model/scope.js';
import { countBrokerAcls } from '../../src/services/broker-acls.js';
import { brokerRosterOf, currentMembers } from '../../src/services/broker-roster.js';
import { FindingService } from '../../src/services/findings.js';
import { policyAfter, previewEdits } from '../../src/services/preview.js';
import { Sight } from '../../src/services/sight.js';
import { allow, bind, deny } from './support.js';

const scope = kafkaScope('cluster-1');
const callerOf = (name: string) => ({ principal: `User:${name}`, groups: new Set<string>() });
const root = callerOf('root');
const kindOf = (rule) => (rule.role ? 'binding' : 'acl');
const adding = (rules, to = scope) => rules.map((rule) => ({ kind: kindOf(rule), after: { ...rule, scope: to } }));
const removing = (rules) => adding(rules).map(({ kind, after }) => ({ kind, before: after }));
const times = <Item>(count: number, make: (index: number) => Item): Item[] =>
  Array.from({ length: count }, (_, index) => make(index));
const prefixes = (count: number, group = 'staff', role = 'DeveloperRead') =>
  times(count, (index) => bind(`Group:${group}`, role, `Topic:team-${index}.…`));

/** From members by group. A member that starts with `!` is disabled, and names are the same in any letter case. */
function directoryOf(groups: Record<string, string[]>) {
  const listed = new Map<string, Set<string>>();
  for (const [group, members] of Object.entries(groups)) {
    for (const member of members) listed.set(member, (listed.get(member) ?? new Set()).add(`Group:${group}`));
  }
  return {
    has: (user) => listed.has(user),
    groupsOf: (user) => listed.get(user) ?? new Set(),
    denyOnlyGroupsOf: (user) => listed.get(`!${user}`) ?? new Set(),
    membersOf: (group) => (groups[group] ?? []).filter((member) => member[0] !== '!'),
    denyOnlyMembersOf: (group) => (groups[group] ?? []).flatMap((member) => (member[0] === '!' ? member.slice(1) : [])),
    namesakesOf: (user) =>
      [user.toLowerCase()].filter((name) => listed.has(name) || listed.has(`!${name}`)).map((name) => ({ name })),
    groups: () => Object.keys(groups),
  };
}

function coreOf(groups: Record<string, string[]>, rules = [], isOpen = false) {
  const policy = new Policy({
    superUsers: new Set([root.principal]),
    hasLocalAdmin: false,
    allowEveryoneIfNoAcl: isOpen,
  });
  policy.apply(adding(rules));
  const directory = directoryOf(groups);
  const store = { memberships: () => directory };
  const accounts = new Accounts(() => policy, store);
  return { policy, store, accounts, live: { current: () => policy, revision: 1 }, home: scope, served: new Set() };
}

const staffOf = (size: number) => ({ staff: times(size, (index) => `u${index}`) });

function compiled({ policy, store }, where = scope): Set<string> {
  const roster = brokerRosterOf(policy, store.memberships());
  const compiler = new Compiler(policy, where, roster, policy.options.allowEveryoneIfNoAcl);
  return new Set([...compiler.candidates()].filter((acl) => compiler.sourcesOf(acl).length > 0).map(aclKey));
}

async function counted(core, edits, maxSteps?: number) {
  const { policy, accounts } = core;
  const edited = await policyAfter(policy, edits);
  return countBrokerAcls(edited, edits, currentMembers(policy, accounts), new Sight(policy, root), maxSteps);
}

async function expansions(core, caller = root) {
  const { findings } = await new FindingService(core).list(caller, { code: 'expansion' }, { after: '', limit: 100 });
  return findings.map(({ finding }) => finding);
}

describe('the count of broker ACLs', () => {
  const { constantFrom, tuple, array, subarray, oneof, record, option } = fc;
  const holders = ['User:ann', 'User:bob', 'User:ANN', 'User:CY', 'User:cy', 'Group:a', 'Group:b', 'Group:c'];
  const topics = ['a', 'a…', 'ab', 'ab…', 'abc', '*', '*…'].map((name) => `Topic:${name}`);
  const resources = [...topics, 'Group:a', 'Cluster:kafka-cluster'];
  const expiry = constantFrom({}, {}, { expiresAt: 1 }, { expiresAt: Date.parse('2999-01-01') });
  const rule = oneof(
    tuple(
      constantFrom(allow, deny),
      constantFrom(...holders, 'User:*', 'Grantline:nobody'),
      constantFrom('Read', 'Read', 'Describe', 'All'),
      constantFrom(...resources, 'Cluster:kafka-cluster…'),
      constantFrom('*', '*', '*', '10.0.0.1'),
    ).map(([make, ...values]) => make(...values)),
    tuple(
      constantFrom(...holders),
      oneof(
        tuple(constantFrom('DeveloperRead', 'ResourceOwner', 'Own'), constantFrom(...resources, 'Subject:a')),
        tuple(constantFrom('DeveloperRead', 'Own'), constantFrom(...topics)),
        tuple(constantFrom('SystemAdmin', 'Operator', 'ClusterAdmin'), fc.constant(undefined)),
      ),
      expiry,
    ).map(([principal, [role, resource], more]) => bind(principal, role, resource, more)),
  );
  const role = subarray(['Read', 'Write', 'Describe', 'All']).map((operations) =>
    defineRole('Own', 'Resource', { All: operations }),
  );
  const members = subarray(['ann', 'bob', '!cy', '!ANN', '*', 'local']);
  const world = record({
    isOpen: fc.boolean(),
    groups: record({ a: members, b: members, c: members }),
    local: subarray(['a', 'b']),
    rules: array(rule, { maxLength: 30, size: 'max' }),
    roles: tuple(role, option(role, { nil: undefined, freq: 2 })),
    add: array(rule, { maxLength: 5 }),
    changed: array(tuple(fc.nat(), option(expiry, { nil: undefined, freq: 2 })), { maxLength: 5 }),
  });

  it('is the difference between a full compilation before and one after', async () => {
    await fc.assert(
      fc.asyncProperty(world, async ({ isOpen, groups, local, rules, roles: [before, after], add, changed }) => {
        const core = coreOf(groups, rules, isOpen);
        core.policy.apply([
          { kind: 'role', after: before },
          { kind: 'user', after: { name: 'local', groups: local } },
        ]);
        const { acls, bindings } = core.policy.rulesIn(scope);
        const byKey = new Map();
        const put = (given, isKept: boolean) => {
          const [kind, entity] = [kindOf(given), { ...given, scope }];
          const stored = (kind === 'acl' ? acls : bindings).find(entity);
          if (stored || isKept)
            byKey.set(keyOf(kind, entity), { kind, before: stored, after: isKept ? entity : undefined });
        };
        for (const [index, expires] of rules.length > 0 ? changed : []) {
          const old = rules[index % rules.length];
          put(old.role ? { ...old, expiresAt: expires?.expiresAt } : old, Boolean(old.role && expires));
        }
        for (const added of add) put(added, true);
        const edits = [...byKey.values(), ...(after ? [{ kind: 'role', before, after }] : [])];

        const { brokerAcls = { created: 0, deleted: 0 }, omissions } = await counted(core, edits);
        const old = compiled(core);
        core.policy.apply(edits);
        const now = compiled(core);
        const only = (these: Set<string>, others: Set<string>) => [...these].filter((key) => !others.has(key)).length;
        expect(brokerAcls).toEqual({ created: only(now, old), deleted: only(old, now) });
        expect(omissions).toEqual([]);
      }),
      { seed: 14, numRuns: 2000 },
    );
  });

  it.each([
    [5000, 50],
    [50_000, 500],
  ])('takes steps in proportion to %i members plus %i prefixes, also beside another group', async (size, count) => {
    const groups = { ...staffOf(size), half: staffOf(size / 2).staff };
    const steps = 5 * size + 50 * count;
    const granted = await counted(coreOf(groups), adding(prefixes(count)), steps);
    expect(granted).toEqual({ brokerAcls: { created: size * count, deleted: 0 }, omissions: [] });
    const both = coreOf(groups, [...prefixes(count), ...prefixes(count, 'half')]);
    const revoked = await counted(both, removing(prefixes(count)), steps);
    expect(revoked).toEqual({ brokerAcls: { created: 0, deleted: (size * count) / 2 }, omissions: [] });
  });

  it('is a lower bound, and says so, when it takes too many steps', async () => {
    const { brokerAcls, omissions } = await counted(coreOf(staffOf(10)), adding(prefixes(500)), 100);
    expect(brokerAcls).toMatchObject({ deleted: 0, partial: true });
    expect(brokerAcls.created).toBeGreaterThan(0);
    expect(brokerAcls.created).toBeLessThan(5000);
    expect(omissions).toEqual([expect.stringContaining('stopped after 100 steps')]);
  });

  it('sums up Kafka clusters, and is absent for other products', async () => {
    const core = coreOf(staffOf(3));
    const two = [...adding(prefixes(1)), ...adding(prefixes(2), kafkaScope('other'))];
    expect((await previewEdits(core, root, two)).brokerAcls).toEqual({ created: 9, deleted: 0 });
    const connect = scopeOf({ 'kafka-cluster': 'cluster-1', 'connect-cluster': 'c' });
    const other = await previewEdits(core, root, adding([bind('Group:staff', 'SystemAdmin')], connect));
    expect([other.brokerAcls, other.omissions]).toEqual([undefined, []]);
  });

  it('is left out, with the reason, while the directory cannot be trusted', async () => {
    const core = coreOf(staffOf(3), prefixes(1));
    core.store.memberships = () => {
      throw unavailable('The directory is too old');
    };
    const { brokerAcls, omissions, edits } = await previewEdits(core, root, removing(prefixes(1)));
    expect([brokerAcls, edits.length]).toEqual([undefined, 1]);
    expect(omissions).toContain('The number of broker ACLs is not known: The directory is too old.');
  });
});

describe('who learns the size of a group', () => {
  const CLUSTER = 'Cluster:kafka-cluster';
  const core = coreOf(staffOf(5000), [
    ...prefixes(50),
    bind('User:owner', 'ResourceOwner', 'Topic:team-1…'),
    allow('User:lister', 'Alter', CLUSTER),
    bind('User:denied', 'UserAdmin'),
    deny('User:denied', 'Describe', CLUSTER),
    deny('Group:staff', 'Write', 'Topic:secret'),
  ]);
  const NOT_COUNTED = expect.stringContaining('you may not see are not counted');

  it('an owner, inside its patterns alone', async () => {
    const owner = callerOf('owner');
    const [inside, outside] = [prefixes(2).slice(1), prefixes(1)];
    expect((await previewEdits(core, owner, removing(inside))).brokerAcls).toEqual({ created: 0, deleted: 5000 });
    const { brokerAcls, omissions } = await previewEdits(core, owner, removing([...inside, ...outside]));
    expect(brokerAcls).toEqual({ created: 0, deleted: 5000, partial: true });
    expect(omissions).toContainEqual(NOT_COUNTED);
    expect(await expansions(core, owner)).toMatchObject([
      { message: expect.stringContaining('11 rules for it become 55,000') },
    ]);
  });

  it("an owner, without the DENYs elsewhere that another spelling of a member's name would get", async () => {
    const edits = adding([bind('User:U1', 'DeveloperRead', 'Topic:team-1')]);
    expect((await previewEdits(core, root, edits)).brokerAcls).toEqual({ created: 2, deleted: 0 });
    expect((await previewEdits(core, callerOf('owner'), edits)).brokerAcls).toEqual({
      created: 1,
      deleted: 0,
      partial: true,
    });
  });

  it.each([
    ['one who only manages ACLs', callerOf('lister')],
    ['an admin who is denied the ACLs', callerOf('denied')],
    ['a member', { principal: 'User:u1', groups: new Set(['Group:staff']) }],
  ])('not %s', async (_who, caller) => {
    const edits = adding(times(3, (index) => allow('Group:staff', 'Read', `Topic:t${index}`)));
    const { brokerAcls, omissions, warnings } = await previewEdits(core, caller, edits);
    expect([brokerAcls, warnings, await expansions(core, caller)]).toEqual([undefined, [], []]);
    expect(omissions).toContainEqual(NOT_COUNTED);
  });
});

describe('the finding on expansion', () => {
  it('names a large group once, alike when planned and when stored, with its largest rules first', async () => {
    const rules = [...prefixes(50), bind('Group:staff', 'DeveloperManage', 'Topic:team-7.…')];
    const { warnings } = await previewEdits(coreOf(staffOf(5000)), root, adding(rules));
    expect(warnings).toMatchObject([{ code: 'expansion', severity: 'note', rule: { role: 'DeveloperManage' } }]);
    expect(warnings[0].message).toMatch(
      /^"Group:staff" has 5,000 members, so 51 rules for it become 265,000 ACLs on synced brokers, 15,000 of them by this one\. .*wider prefixes/,
    );
    expect(warnings[0].related).toHaveLength(9);
    expect(await expansions(coreOf(staffOf(5000), rules))).toEqual(warnings);
  });

  it('adds up medium rules, and is silent below 10,000 ACLs', async () => {
    const core = coreOf(staffOf(200), prefixes(49));
    expect(await expansions(core)).toEqual([]);
    const last = deny('Group:staff', 'Write', 'Topic:t');
    const { warnings } = await previewEdits(core, root, adding([last]));
    expect(warnings).toMatchObject([{ rule: { name: 't' }, message: expect.stringContaining('become 10,000 ACLs') }]);
    expect((await previewEdits(core, root, [...adding([last]), ...removing(prefixes(1))])).warnings).toEqual([]);
  });

  it.each([
    ['a shared ACL once', false, [...prefixes(3), allow('Group:staff', 'Read', 'Topic:team-0.…')], '15,000'],
    ['no expired binding', false, prefixes(3).map((rule) => ({ ...rule, expiresAt: 1 })), undefined],
    [
      'nothing of other products',
      false,
      times(3, (n) => bind('Group:staff', 'DeveloperRead', `Subject:${n}`)),
      undefined,
    ],
    ['no binding that is open to everyone anyway', true, prefixes(50), undefined],
    [
      'each closed part of an allow-everyone cluster',
      true,
      [...prefixes(1), ...times(8, (n) => allow(`User:app${n}`, 'Write', `Topic:team-0.${n % 4}`))],
      '20,000',
    ],
  ])('counts %s', async (_what, isOpen, rules, total) => {
    const found = await expansions(coreOf(staffOf(5000), rules, isOpen));
    expect(found.map(({ message }) => /([\d,]+) ACLs/.exec(message)[1])).toEqual(total ? [total] : []);
  });
});
