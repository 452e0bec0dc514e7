import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { decide } from '../../src/engine/decide.js';
import { impactOf } from '../../src/engine/impact.js';
import { policyAfter } from '../../src/services/preview.js';
import {
  customRole,
  directory,
  items,
  kindOf,
  PRINCIPALS,
  policyOf,
  REQUESTS,
  reaches,
  rules,
  scope,
  world,
} from './worlds.js';

const change = fc.record({
  add: rules(3),
  remove: fc.array(fc.nat(), { maxLength: 3 }),
  role: fc.constantFrom(undefined, undefined, ['Read'], ['Write', 'Delete']),
});

function editsOf(policy, stored, { add, remove, role }) {
  const { acls, bindings } = policy.rulesIn(scope);
  const added = add.map((after) => {
    const kind = kindOf(after);
    return { kind, before: (kind === 'acl' ? acls : bindings).find(after), after };
  });
  const removed = stored
    .filter((rule, index) => remove.some((at) => at % stored.length === index) && !added.some((e) => e.before === rule))
    .map((before) => ({ kind: kindOf(before), before }));
  const redefined = role ? [{ kind: 'role', before: policy.roles.get('Custom'), after: customRole(role) }] : [];
  return [...added, ...removed, ...redefined];
}

const concerns = (entry, principal) =>
  entry.principal === principal ||
  (entry.principal === 'User:*' && principal !== 'User:root' && !entry.exceptPrincipals.includes(principal));

describe('the impact of edits', () => {
  it('is exactly the requests whose decision changes, and leaves the policy alone', async () => {
    const seen = { gains: 0, losses: 0 };
    await fc.assert(
      fc.asyncProperty(world, change, async ({ rules: stored, isOpen }, wanted) => {
        const [live, before, after] = [0, 1, 2].map(() => policyOf(stored, isOpen));
        const edits = editsOf(live, stored, wanted);
        after.apply(edits);
        const edited = await policyAfter(live, edits);
        const [gains, losses] = ['gains', 'losses'].map((side) => items(impactOf(edited, edits, directory, side)));
        seen.gains += gains.length;
        seen.losses += losses.length;
        for (const principal of PRINCIPALS) {
          const subject = directory.subjectOf(principal);
          const wrong = REQUESTS.find((request) => {
            const [was, is, previewed, still] = [before, after, edited, live].map(
              (policy) => decide(policy, subject, request.action, request.host).allowed,
            );
            const listed = (list) => list.some((entry) => concerns(entry, principal) && reaches(entry, request));
            return (
              previewed !== is || still !== was || listed(gains) !== (is && !was) || listed(losses) !== (was && !is)
            );
          });
          expect(wrong, principal).toBeUndefined();
        }
      }),
      { seed: 8, numRuns: 400 },
    );
    expect(Math.min(seen.gains, seen.losses)).toBeGreaterThan(200);
  });

  it('takes no more steps in a large policy than in a small one', async () => {
    const entry = { scope, resourceType: 'Topic', host: '*', operation: 'Read', permission: 'ALLOW' };
    const edits = [{ kind: 'acl', after: { ...entry, name: 't', patternType: 'PREFIXED', principal: 'Group:a' } }];
    const stepsAmong = async (length) => {
      const others = Array.from({ length }, (_, n) => ({
        ...entry,
        name: `t${n}`,
        patternType: 'LITERAL',
        principal: `User:u${n}`,
      }));
      return [...impactOf(await policyAfter(policyOf(others), edits), edits, directory, 'gains')].length;
    };
    expect(await stepsAmong(5000)).toBe(await stepsAmong(5));
  });
});
