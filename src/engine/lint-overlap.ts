// Rules that other rules make pointless.
import { KAFKA_OPERATIONS } from '../model/acl.js';
import type { ScopedAcl } from '../model/change.js';
import type { Remark } from '../model/finding.js';
import { ANY_HOST } from '../model/host.js';
import { contains } from '../model/pattern.js';
import type { Subject } from '../model/principal.js';
import { roleAllows } from '../model/role.js';
import type { RoleBinding } from '../model/role-binding.js';
import { type AccessRule, isAcl, operationsOn, patternOfRule, ruleKey } from '../model/rule.js';
import { aclGoverns, bindingsCovering } from './decide.js';
import { type PolicyView, WHOLE_SCOPE } from './policy.js';
import { probeOf, rangeContains, rangeOf } from './regions.js';
import { aclsCovering } from './survey.js';

/** `subject` is the rule's principal. */
export function overlapRemark(policy: PolicyView, rule: AccessRule, subject: Subject): Remark | undefined {
  const pattern = patternOfRule(rule) ?? WHOLE_SCOPE;
  const rules = policy.rulesIn(rule.scope);
  const acls = aclsCovering(policy, subject, rule.scope, pattern.resourceType, probeOf(pattern));
  const denials = cancelling(policy, rule, acls);
  if (denials) {
    const what = isAcl(rule) ? `the ${rule.operation} that this ACL allows` : 'all that this binding allows';
    const message = `A DENY cancels ${what}, however wide the DENY is; narrow the DENY, or remove this rule`;
    return { code: 'shadowed', severity: 'error', message, related: denials };
  }
  // An ACL and a binding never stand in for each other: a broker may hold the one and not the other.
  const wider = isAcl(rule)
    ? findWider(rule, acls, aclContains)
    : findWider(rule, bindingsCovering(rules, subject, pattern.resourceType, probeOf(pattern)), (outer, inner) =>
        bindingContains(policy, outer, inner),
      );
  const message = 'Another rule already does all that this one does';
  return wider && { code: 'redundant', severity: 'note', message, related: [wider] };
}

/** The DENYs that together leave nothing of what the rule names. */
function cancelling(policy: PolicyView, rule: AccessRule, acls: readonly ScopedAcl[]): ScopedAcl[] | undefined {
  if (isAcl(rule) && rule.permission === 'DENY') return undefined;
  const host = isAcl(rule) ? rule.host : ANY_HOST;
  const denials = acls.filter((acl) => acl.permission === 'DENY' && hostContains(acl.host, host));
  const type = denials[0]?.resourceType;
  if (!type) return undefined;
  const found = new Set<ScopedAcl>();
  for (const operation of operationsNamed(policy, rule, type)) {
    const denial = denials.find((acl) => aclGoverns(acl, operation));
    if (!denial) return undefined;
    found.add(denial);
  }
  return found.size > 0 ? [...found] : undefined;
}

function operationsNamed(policy: PolicyView, rule: AccessRule, resourceType: string): string[] {
  if (isAcl(rule) && rule.operation !== 'All') return [rule.operation];
  const role = isAcl(rule) ? undefined : policy.roles.get(rule.role);
  return operationsOn(resourceType, policy.roles.values()).filter((operation) =>
    isAcl(rule) ? aclGoverns(rule, operation) : role && roleAllows(role, resourceType, operation),
  );
}

/** Of two rules that contain each other only one is redundant, so that all redundant rules can go at once. */
function findWider<R extends AccessRule>(
  rule: R,
  others: readonly R[],
  covers: (outer: R, inner: R) => boolean,
): R | undefined {
  return others.find(
    (other) =>
      other !== rule &&
      covers(other, rule) &&
      (other.principal !== rule.principal || !covers(rule, other) || ruleKey(other) < ruleKey(rule)),
  );
}

function hostContains(outer: string, inner: string): boolean {
  if (outer === ANY_HOST || outer === inner) return true;
  const range = rangeOf(outer);
  return range !== undefined && rangeContains(range, rangeOf(inner));
}

function aclContains(outer: ScopedAcl, inner: ScopedAcl): boolean {
  return (
    outer.permission === inner.permission &&
    contains(outer, inner) &&
    hostContains(outer.host, inner.host) &&
    KAFKA_OPERATIONS.every((operation) => !aclGoverns(inner, operation) || aclGoverns(outer, operation))
  );
}

function bindingContains(policy: PolicyView, outer: RoleBinding, inner: RoleBinding): boolean {
  const [wide, narrow] = [policy.roles.get(outer.role), policy.roles.get(inner.role)];
  if (!wide || !narrow || (outer.expiresAt ?? Infinity) < (inner.expiresAt ?? Infinity)) return false;
  if (outer.pattern && !(inner.pattern && contains(outer.pattern, inner.pattern))) return false;
  // Some rights go by the name of a Cluster role, so only the same role repeats one.
  if (!inner.pattern) return wide === narrow;
  const { resourceType } = inner.pattern;
  return narrow.allowedOperations
    .flatMap((allowed) => allowed.operations)
    .every((operation) => !roleAllows(narrow, resourceType, operation) || roleAllows(wide, resourceType, operation));
}
