// Small random policies in which rules often meet, and every request that can tell two of them apart.
import fc from 'fast-check';
import { Policy } from '../../src/engine/policy.js';
import { keyOf } from '../../src/model/change.js';
import { hostMatches, parseHost } from '../../src/model/host.js';
import { covers } from '../../src/model/pattern.js';
import { defineRole } from '../../src/model/role.js';
import { isAcl } from '../../src/model/rule.js';
import { kafkaScope } from '../../src/model/scope.js';

export const scope = kafkaScope('cluster-1');

export const GROUPS = { 'User:ann': ['Group:a'], 'User:bob': ['Group:a', 'Group:b'], 'User:root': ['Group:b'] };
const DISABLED = { 'User:cy': ['Group:b'] };
const LISTED = { ...GROUPS, ...DISABLED };
export const directory = {
  subjectOf: (principal) => ({
    principal,
    groups: new Set(GROUPS[principal] ?? []),
    denyOnlyGroups: new Set(DISABLED[principal] ?? []),
  }),
  membersOf: (group) => Object.keys(LISTED).filter((user) => LISTED[user].includes(group)),
};

const NAMED = ['User:ann', 'User:bob', 'User:cy', 'Group:a', 'Group:b'];
export const PRINCIPALS = [...NAMED, 'User:root', 'User:stranger'];
const NAMES = ['a', 'ab', 'abc', 'abx', 'ax', 'b', 'bx', 'x', '*', '*x'];
const ADDRESSES = [undefined, '10.0.0.0', '10.0.0.1', '10.0.0.2', '10.9.9.9', '11.0.0.1', '::1'];
const OPERATIONS = ['Read', 'Write', 'Describe', 'Delete', 'AlterAccess'];
const ACL_HOSTS = ['10.0.0.0', '10.0.0.1', '10.0.0.1/32', '10.0.0.1/31', '10.0.0.0/8', '::1', '0:0:0:0:0:0:0:1'];

const pattern = fc.record({
  resourceType: fc.constant('Topic'),
  name: fc.constantFrom('a', 'ab', 'abc', 'b', '*'),
  patternType: fc.constantFrom('LITERAL', 'PREFIXED'),
});

export const acl = fc
  .tuple(
    pattern,
    fc.record({
      principal: fc.constantFrom(...NAMED, 'User:*'),
      host: fc.oneof(fc.constant('*'), fc.constantFrom(...ACL_HOSTS)),
      operation: fc.constantFrom('Read', 'Write', 'Describe', 'All'),
      permission: fc.constantFrom('ALLOW', 'ALLOW', 'DENY'),
    }),
  )
  .map(([on, entry]) => ({ scope, ...on, ...entry }));

const binding = fc
  .record({
    principal: fc.constantFrom(...NAMED),
    role: fc.constantFrom('DeveloperRead', 'DeveloperWrite', 'ResourceOwner', 'Custom', 'Operator', 'SystemAdmin'),
    pattern,
    expiresAt: fc.constantFrom(undefined, undefined, 1, 9e12),
  })
  .map((rule) => ({ ...rule, scope, pattern: /Operator|Admin/.test(rule.role) ? undefined : rule.pattern }));

const rule = fc.oneof({ arbitrary: acl, weight: 3 }, { arbitrary: binding, weight: 1 });
export const kindOf = (given) => (isAcl(given) ? 'acl' : 'binding');
export const rules = (maxLength) =>
  fc.uniqueArray(rule, { maxLength, size: 'max', selector: (given) => keyOf(kindOf(given), given) });
export const customRole = (operations) => defineRole('Custom', 'Resource', { Topic: operations });

export function policyOf(given, allowEveryoneIfNoAcl = false) {
  const policy = new Policy({ superUsers: new Set(['User:root']), hasLocalAdmin: false, allowEveryoneIfNoAcl });
  policy.apply([{ kind: 'role', after: customRole(['Write']) }]);
  policy.apply(given.map((after) => ({ kind: kindOf(after), after })));
  return policy;
}

export const world = fc.record({ rules: fc.oneof(rules(8), rules(40)), isOpen: fc.boolean() });

export const REQUESTS = NAMES.flatMap((name) =>
  OPERATIONS.flatMap((operation) =>
    ADDRESSES.map((address) => ({
      action: { scope, resourceType: 'Topic', name, operation },
      address,
      host: address && parseHost(address),
    })),
  ),
);

const isFrom = ({ host, exceptHosts }, client) =>
  hostMatches(host, client) && !exceptHosts.some((except) => hostMatches(except, client));

/** Reads a reach as its documentation says to. */
export function reaches(reach, { action, host }) {
  const isOn = (on) => covers(on, action.resourceType, action.name);
  return (
    reach.operations.includes(action.operation) &&
    isOn(reach.pattern) &&
    !reach.exceptPatterns.some(isOn) &&
    isFrom(reach, host)
  );
}

export const items = (steps) => [...steps].filter((item) => item !== undefined);

/** Reads an answer of who-can as its documentation says to. */
export function mayByWhoCan({ data, denied, everyone }, principal, host) {
  const holder = [...data, ...denied].find((listed) => listed.principal === principal) ?? everyone;
  return holder?.from.some((hosts) => isFrom(hosts, host)) ?? false;
}
