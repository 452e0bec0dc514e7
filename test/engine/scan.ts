// Random policies, and the decision by reading every rule.
import fc from 'fast-check';
import { expect } from 'vitest';
import { decide } from '../../src/engine/decide.js';
import { Policy } from '../../src/engine/policy.js';
import { matchesFilter } from '../../src/model/acl.js';
import { keyOf } from '../../src/model/change.js';
import { parseHost } from '../../src/model/host.js';
import { PREDEFINED_ROLES } from '../../src/model/predefined-roles.js';
import { kafkaScope } from '../../src/model/scope.js';
import { matchingAcls } from '../../src/services/acls.js';

const one = fc.constantFrom;
export const text = (minLength, maxLength) => fc.string({ unit: one('a', 'b', '*', 'é'), minLength, maxLength });
const scope = one(kafkaScope('K'), kafkaScope('K'), kafkaScope('K'), kafkaScope('L'));
const resourceType = one('Topic', 'Topic', 'Topic', 'Group');
const patternFields = {
  resourceType,
  name: fc.oneof(text(1, 3), one('a', '*')),
  patternType: one('LITERAL', 'PREFIXED'),
};
export const pattern = fc.record(patternFields);
const holders = ['User:ann', 'User:bob', 'Group:a', 'Group:b', 'Group:*'];
const operations = ['Read', 'Write', 'Create', 'Describe', 'AlterConfigs', 'DescribeConfigs'];

const acl = fc.record({
  ...patternFields,
  scope,
  principal: one(...holders, 'User:*'),
  host: one('*', '*', '10.0.0.1', '10.0.0.0/30'),
  operation: one(...operations, 'All'),
  permission: one('ALLOW', 'ALLOW', 'ALLOW', 'ALLOW', 'DENY'),
});
const expiresAt = one(undefined, undefined, 1, 9e15);
const binding = fc.oneof(
  {
    weight: 9,
    arbitrary: fc.record({
      scope,
      principal: one(...holders),
      role: one('DeveloperRead', 'ResourceOwner'),
      pattern,
      expiresAt,
    }),
  },
  {
    weight: 1,
    arbitrary: fc.record({ scope, principal: one(...holders), role: one('Operator', 'ClusterAdmin'), expiresAt }),
  },
);
const step = fc.oneof(
  { weight: 6, arbitrary: acl.map((after) => ({ kind: 'acl', after })) },
  { weight: 2, arbitrary: binding.map((after) => ({ kind: 'binding', after })) },
  { weight: 3, arbitrary: fc.nat() },
);
const question = fc.record({
  subject: fc.record({
    principal: one('User:ann', 'User:bob', 'User:cy'),
    groups: fc.subarray(['Group:a', 'Group:b', 'Group:root']).map((groups) => new Set(groups)),
    denyOnlyGroups: one(undefined, undefined, new Set(['Group:b'])),
  }),
  action: fc.record({ scope, resourceType, name: text(0, 4), operation: one(...operations) }),
  address: one(undefined, '10.0.0.1', '10.0.0.3', '10.0.0.4'),
});

const IMPLIED = { Describe: ['Read', 'Write', 'Delete', 'Alter'], DescribeConfigs: ['AlterConfigs'] };
const HOSTS = { '10.0.0.1': ['10.0.0.1', '10.0.0.0/30'], '10.0.0.3': ['10.0.0.0/30'] };

/** The decision as the manual states it, by reading every rule. */
function scan(rules, { subject, action, address }, { superUsers, allowEveryoneIfNoAcl }) {
  const own = [subject.principal, ...subject.groups];
  if (own.some((principal) => superUsers.has(principal))) return true;
  const inScope = (kind) =>
    rules.filter((rule) => rule.kind === kind && rule.after.scope === action.scope).map((rule) => rule.after);
  const reaches = ({ resourceType: type, name, patternType }) =>
    type === action.resourceType &&
    (patternType === 'PREFIXED' ? action.name.startsWith(name) : [action.name, '*'].includes(name));
  const covering = inScope('acl').filter(reaches);
  const matching = covering.filter(
    ({ principal, host, permission }) =>
      [...own, 'User:*', ...(permission === 'DENY' ? (subject.denyOnlyGroups ?? []) : [])].includes(principal) &&
      ['*', ...(HOSTS[address] ?? [])].includes(host),
  );
  const exact = [action.operation, 'All'];
  const enough = [...exact, ...(IMPLIED[action.operation] ?? [])];
  if (matching.some(({ permission, operation }) => permission === 'DENY' && exact.includes(operation))) return false;
  if (matching.some(({ permission, operation }) => permission === 'ALLOW' && enough.includes(operation))) return true;
  const byRole = inScope('binding')
    .filter(
      (bound) => own.includes(bound.principal) && bound.expiresAt !== 1 && (!bound.pattern || reaches(bound.pattern)),
    )
    .flatMap((bound) => PREDEFINED_ROLES.find((role) => role.name === bound.role).allowedOperations)
    .some(
      (allowed) =>
        allowed.resourceType === action.resourceType && allowed.operations.some((granted) => enough.includes(granted)),
    );
  return byRole || (allowEveryoneIfNoAcl && covering.length === 0);
}

/** Checks that the index decides and filters as a plain scan of the rules does, through adds and removes. */
export async function checkAgainstScan(numRuns) {
  const filter = fc.record(
    { ...patternFields, patternType: one('LITERAL', 'PREFIXED', 'MATCH'), principal: one(...holders) },
    { requiredKeys: [] },
  );
  const round = fc.record({
    steps: fc.array(step, { maxLength: 150, size: 'max' }),
    questions: fc.array(question, { minLength: 30, maxLength: 30 }),
    filter,
  });
  const reasons = new Set();
  const property = fc.asyncProperty(
    fc.array(round, { minLength: 4, maxLength: 4 }),
    fc.boolean(),
    fc.boolean(),
    async (rounds, allowEveryoneIfNoAcl, hasRoot) => {
      const options = {
        superUsers: new Set(hasRoot ? ['Group:root'] : []),
        hasLocalAdmin: false,
        allowEveryoneIfNoAcl,
      };
      const policy = new Policy(options);
      const rules = new Map();
      const remove = (key) => {
        const { kind, after } = rules.get(key);
        policy.apply([{ kind, before: { ...after } }]);
        rules.delete(key);
      };
      for (const { steps, questions, filter: wanted } of rounds) {
        for (const next of steps) {
          if (typeof next !== 'number') {
            policy.apply([next]);
            rules.set(keyOf(next.kind, next.after), next);
          } else if (rules.size > 0) remove([...rules.keys()][next % rules.size]);
        }
        const stored = [...rules.values()];
        for (const asked of questions) {
          const decision = decide(policy, asked.subject, asked.action, asked.address && parseHost(asked.address));
          expect(decision.allowed).toBe(scan(stored, asked, options));
          reasons.add(`${decision.reason} ${decision.allowed}`);
        }
        const acls = stored
          .filter(({ kind, after }) => kind === 'acl' && after.scope === kafkaScope('K'))
          .map(({ after }) => after);
        const keys = (found) => found.map((each) => keyOf('acl', each)).sort();
        expect(keys(await matchingAcls(policy, kafkaScope('K'), wanted))).toEqual(
          keys(acls.filter((each) => matchesFilter(wanted, each))),
        );
        const { acls: aclIndex, bindings: bindingIndex } = policy.rulesIn(kafkaScope('K'));
        expect(aclIndex.principals().sort()).toEqual([...new Set(acls.map(({ principal }) => principal))].sort());
        const owners = stored.filter(({ after }) => after.role === 'ResourceOwner' && after.scope === kafkaScope('K'));
        expect(new Set(bindingIndex.ofRole('ResourceOwner'))).toEqual(new Set(owners.map(({ after }) => after)));
      }
      for (const key of [...rules.keys()]) remove(key);
      expect(policy.scopes()).toEqual([]);
    },
  );
  await fc.assert(property, { seed: 21, numRuns });
  expect(reasons.size, 'every kind of decision came up').toBe(6);
}
