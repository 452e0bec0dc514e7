import fc from 'fast-check';
import { expect, it } from 'vitest';
import { Policy } from '../../src/engine/policy.js';
import { entityOf, keyOf } from '../../src/model/change.js';
import { kafkaScope } from '../../src/model/scope.js';

const one = fc.constantFrom;
const SCOPES = ['K', 'L', 'M'].map(kafkaScope);
const options = { superUsers: new Set(), hasLocalAdmin: false, allowEveryoneIfNoAcl: false };
const common = { scope: one(SCOPES[0], SCOPES[0], ...SCOPES), principal: one('User:ann', 'User:bob', 'Group:a') };
const pattern = { resourceType: one('Topic'), name: one('a', 'ab', 'b', '*'), patternType: one('LITERAL', 'PREFIXED') };
const acl = fc.record({
  ...common,
  ...pattern,
  host: one('*'),
  operation: one('Read', 'Write', 'All'),
  permission: one('ALLOW', 'DENY'),
});
const binding = fc.record({ ...common, role: one('DeveloperRead', 'DeveloperWrite'), pattern: fc.record(pattern) });
const creation = fc.oneof(
  acl.map((after) => ({ kind: 'acl', after })),
  binding.map((after) => ({ kind: 'binding', after })),
  fc.record({ name: one('ann', 'bob'), groups: one(['a']) }).map((after) => ({ kind: 'user', after })),
);
const creations = (maxLength) =>
  fc.uniqueArray(creation, { maxLength, size: 'max', selector: (edit) => keyOf(edit.kind, entityOf(edit)) });

/** The policy as each of its indexes shows it. */
function contentOf(policy) {
  const keys = (kind, rules) => [...rules].map((rule) => keyOf(kind, rule)).sort();
  const inScope = (scope) => {
    const { acls, bindings, size } = policy.rulesIn(scope);
    return [
      size,
      [acls.snapshot(), acls.covering('Topic', 'ab'), acls.of('User:ann')].map((rules) => keys('acl', rules)),
      [bindings.all(), bindings.ofRole('DeveloperRead')].map((rules) => keys('binding', rules)),
    ];
  };
  return [policy.scopes().sort(), SCOPES.map(inScope), [...policy.users.keys()].sort()];
}

it('a prepared change shows nowhere until it is put in force, and then equals one applied directly', () => {
  const property = fc.property(creations(300), creations(40), fc.nat(300), (stored, added, removals) => {
    const edits = [...stored.slice(0, removals).map(({ kind, after }) => ({ kind, before: { ...after } })), ...added];
    const [direct, prepared] = [new Policy(options), new Policy(options)];
    direct.apply(stored);
    for (const edit of stored) prepared.load(edit.kind, [edit.after]);
    const before = contentOf(direct);
    const work = prepared.prepare(edits);
    let step = work.next();
    while (!step.done) step = work.next();
    expect(contentOf(prepared)).toEqual(before);

    const held = prepared.hasRulesIn(SCOPES[0]) && prepared.rulesIn(SCOPES[0]);
    step.value();
    direct.apply(edits);
    expect(contentOf(prepared)).toEqual(contentOf(direct));
    if (held && prepared.hasRulesIn(SCOPES[0])) expect(held.size).toBe(direct.rulesIn(SCOPES[0]).size);
    for (const scope of SCOPES) {
      const { bindings } = prepared.rulesIn(scope);
      expect(bindings.ofRole('DeveloperRead').length + bindings.ofRole('DeveloperWrite').length).toBe(bindings.size);
    }
  });
  fc.assert(property, { seed: 31, numRuns: 100 });
});
