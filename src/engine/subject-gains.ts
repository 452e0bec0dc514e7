import type { Principal, Subject } from '../model/principal.js';
import type { AccessChange } from '../model/reach.js';
import { isDeny, operationsOn, patternsOfRule } from '../model/rule.js';
import { decide } from './decide.js';
import { outermostOf } from './impact.js';
import type { Policy } from './policy.js';
import { isOpen, reachIn } from './reach.js';
import { patternKey, regionOf } from './regions.js';
import type { Steps } from './steps.js';
import { Survey } from './survey.js';

/** What one policy allows `after` and not `before`, where these are one user with other groups, or nobody and a user. */
export function* gainsOf(policy: Policy, before: Subject, after: Subject): Steps<AccessChange> {
  const { principal } = after;
  const granting = [principal, ...after.groups].filter((one) => one !== before.principal && !before.groups.has(one));
  const isKept = (group: Principal): boolean => after.groups.has(group) || after.denyOnlyGroups?.has(group) === true;
  const lifted = [...before.groups, ...(before.denyOnlyGroups ?? [])].filter((group) => !isKept(group));
  for (const scope of policy.scopes().sort()) {
    const { acls, bindings } = policy.rulesIn(scope);
    const rules = [
      ...granting.flatMap((holder) => [...acls.of(holder).filter((acl) => !isDeny(acl)), ...bindings.of(holder)]),
      ...lifted.flatMap((group) => acls.of(group).filter(isDeny)),
    ];
    yield;
    if (rules.length === 0) continue;
    const patterns = rules.flatMap(patternsOfRule).map(regionOf);
    const roots = yield* outermostOf(new Map(patterns.map((pattern) => [patternKey(pattern), pattern])));
    const survey = new Survey([policy], scope);
    for (const root of roots) survey.choose(root);
    // Every rule that may tell the two apart.
    const subject = { principal, groups: new Set([...after.groups, ...(after.denyOnlyGroups ?? []), ...lifted]) };
    const via = [...new Set(rules.map((rule) => rule.principal))].filter((holder) => holder !== principal);
    for (const root of roots) {
      const { resourceType } = root;
      const reaches = yield* reachIn(survey, root, {
        subject,
        operations: operationsOn(resourceType, policy.roles.values()),
        isOpen: isOpen(policy, scope, root),
        holds: (operation, name, host) => {
          const action = { scope, resourceType, name, operation };
          return decide(policy, after, action, host).allowed && !decide(policy, before, action, host).allowed;
        },
      });
      for (const reach of reaches) yield { ...reach, scope, principal, exceptPrincipals: [], via };
    }
  }
}
