// On random clusters, every answer that denies what the brokers allow says so.
import { expect, it } from 'vitest';
import { Compiler } from '../../src/engine/compile.js';
import { decide } from '../../src/engine/decide.js';
import { Policy } from '../../src/engine/policy.js';
import { Accounts } from '../../src/identity/accounts.js';
import { aclKey } from '../../src/model/acl.js';
import { parseHost } from '../../src/model/host.js';
import { kafkaScope } from '../../src/model/scope.js';
import { rosterOf } from '../../src/services/roster.js';
import { on } from '../answers/support.js';
import { questionsOf } from './views.js';

const scope = kafkaScope('K');
const root = { principal: 'User:root', groups: new Set() };
const USERS = ['User:ann', 'User:bob', 'User:cy'];
const PATTERNS = ['*', 'a…', 'ab…', 'ab', 'abc', 'b'].map((name) => on(`Topic:${name}`));
const NAMES = ['ab', 'abc', 'abx', 'ax', 'b', 'z'];
const HOSTS = ['10.0.0.1', '10.0.0.2', '11.0.0.1'];

function worldOf(seed) {
  let state = seed;
  const random = () => {
    state = (Math.imul(state, 1_664_525) + 1_013_904_223) >>> 0;
    return state / 2 ** 32;
  };
  const pick = (items) => items[Math.floor(random() * items.length)];
  const some = (most, make) => Array.from({ length: Math.floor(random() * (most + 1)) }, make);
  const aclFor = (principals) => ({
    ...pick(PATTERNS),
    principal: pick(principals),
    host: pick(['*', '*', '*', '10.0.0.1', '10.0.0.0/8']),
    operation: pick(['Read', 'Write', 'Describe', 'All']),
    permission: pick(['ALLOW', 'ALLOW', 'DENY']),
  });
  const policyOf = (allowEveryoneIfNoAcl, edits) => {
    const policy = new Policy({ superUsers: new Set([root.principal]), hasLocalAdmin: false, allowEveryoneIfNoAcl });
    policy.apply(edits);
    return policy;
  };
  const aclEdit = (acl) => ({ kind: 'acl', after: { ...acl, scope } });
  const holders = [...USERS, 'Group:g', 'Group:h'];
  const [isOpen, areBrokersOpen] = [random() < 0.3, random() < 0.4];
  const policy = policyOf(isOpen, [
    ...['ann', 'bob'].map((name) => ({ kind: 'user', after: { name, groups: some(1, () => pick(['g', 'h'])) } })),
    ...some(4, () => aclEdit(aclFor([...holders, 'User:*']))),
    ...some(2, () => ({
      kind: 'binding',
      after: {
        scope,
        principal: pick(holders),
        role: pick(['DeveloperRead', 'DeveloperWrite']),
        pattern: pick(PATTERNS),
      },
    })),
  ]);
  const accounts = new Accounts(() => policy);
  const roster = {
    groupsOf: (user) => accounts.subjectOf(user).groups,
    membersOf: (group) => [...rosterOf(policy, accounts).membersOf(group)],
  };
  const compiler = new Compiler(policy, scope, roster, isOpen && areBrokersOpen);
  const byKey = (acls) => new Map(acls.map((acl) => [aclKey(acl), acl]));
  const wanted = byKey([...compiler.candidates()].filter((acl) => compiler.sourcesOf(acl).length > 0));
  const isInStep = seed % 5 === 0;
  const missing = [...wanted.values()].filter(() => !isInStep && random() < 0.25);
  // More than a few, at times, so that the index is used.
  const others = some(isInStep ? 0 : pick([3, 3, 60]), () => aclFor([...USERS, 'User:*']));
  const extra = [...byKey(others).values()].filter((acl) => !wanted.has(aclKey(acl)));
  const surplus = extra.filter(() => random() < 0.5);
  const listOf = (acls, cause) => ({ entries: acls.map((acl) => ({ acl, cause })) });
  const only = (permission, acls) => acls.filter((acl) => acl.permission === permission);
  const differences = {
    revision: 1,
    revocations: listOf([...only('ALLOW', surplus), ...only('DENY', missing)], 'pending'),
    grants: listOf([...only('ALLOW', missing), ...only('DENY', surplus)], 'pending'),
    foreign: listOf(
      extra.filter((acl) => !surplus.includes(acl)),
      'foreign',
    ),
    isPropagating: false,
  };
  const status = {
    name: 'main',
    mode: 'manage',
    clusterId: 'K',
    state: 'syncing',
    allowEveryone: String(areBrokersOpen),
  };
  const all = async () => [{ status, differences }];
  const core = { live: { current: () => policy, revision: 1 }, accounts, home: scope };
  const onBrokers = [...wanted.values()].filter((acl) => !missing.includes(acl)).concat(extra);
  const brokers = policyOf(areBrokersOpen, onBrokers.map(aclEdit));
  // A DENY that is about to go, or one that is missing where nothing allows, gives a notice without access.
  const isExact = only('DENY', [...surplus, ...missing]).length === 0 && !areBrokersOpen;
  return { policy, accounts, brokers, isExact, ...questionsOf(core, { all, of: all }) };
}

it('never denies in silence what the brokers allow, and is silent where they agree', async () => {
  const seen = { excess: 0, agreed: 0 };
  for (let seed = 1; seed <= 250; seed++) {
    const { policy, accounts, brokers, isExact, explain, whoCan, access, map } = worldOf(seed);
    const ofMap = (await map(root)).brokers;
    for (const principal of USERS) {
      const ofAccess = (await access(root, { principal })).brokers;
      for (const [name, operation] of NAMES.flatMap((each) => [
        [each, 'Read'],
        [each, 'Describe'],
      ])) {
        const [action, resource] = [{ scope, resourceType: 'Topic', name, operation }, on(`Topic:${name}`)];
        for (const host of HOSTS) {
          const where = `seed ${seed}: ${principal} ${operation} ${name} from ${host}`;
          if (decide(policy, accounts.subjectOf(principal), action, parseHost(host)).allowed) continue;
          const told = (await explain(root, { principal, operation, resources: [resource], host })).brokers;
          if (decide(brokers, { principal, groups: new Set() }, action, parseHost(host)).allowed) {
            seen.excess++;
            const withoutHost = await explain(root, { principal, operation, resources: [resource] });
            const ofWhoCan = (await whoCan(root, { operation, resource })).brokers;
            const isTold = {
              can: !!told,
              anyHost: !!withoutHost.brokers,
              whoCan: !!ofWhoCan,
              access: !!ofAccess,
              map: !!ofMap,
            };
            expect(isTold, where).toEqual({ can: true, anyHost: true, whoCan: true, access: true, map: true });
          } else if (isExact) {
            seen.agreed++;
            expect(told, where).toBeUndefined();
          }
        }
      }
    }
  }
  expect(Math.min(seen.excess, seen.agreed)).toBeGreaterThan(1000);
}, 120_000);
