import { securityMetadata } from '../audit/facts.js';
import { bindingAllows, bindingsCovering, decide } from '../engine/decide.js';
import { clusterBindingsOf } from '../engine/find-bindings.js';
import type { Policy } from '../engine/policy.js';
import { type Edit, entityOf } from '../model/change.js';
import type { Decision } from '../model/decision.js';
import { contains } from '../model/pattern.js';
import type { Subject } from '../model/principal.js';
import { ALL, ALTER_ACCESS } from '../model/role.js';
import { describeBinding, type RoleBinding } from '../model/role-binding.js';
import { adminRight, patternRight, Refusal, requireAdmin, requirePatternRight } from './access.js';

type Place = Pick<RoleBinding, 'scope' | 'pattern'>;

export function mayRemoveBinding(policy: Policy, subject: Subject, { scope, pattern }: Place): boolean {
  const right = pattern
    ? patternRight(policy, subject, scope, pattern, ALTER_ACCESS)
    : adminRight(policy, subject, scope, ALTER_ACCESS);
  return right !== undefined;
}

/** Admins may change any binding, and owners those inside their own patterns. None may outlast the right that made it. */
export function requireBindingRight(policy: Policy, caller: Subject, edit: Edit<'binding'>): Decision {
  const { scope, pattern } = entityOf<'binding'>(edit);
  const right = pattern
    ? requirePatternRight(policy, caller, scope, pattern)
    : requireAdmin(policy, caller, scope, ALTER_ACCESS);
  if (!edit.after || right.reason !== 'role' || right.binding.expiresAt === undefined) return right;

  const end = bindingsThatManage(policy, caller, edit.after).reduce(
    (latest, { expiresAt = Infinity }) => Math.max(latest, expiresAt),
    right.binding.expiresAt,
  );
  if ((edit.after.expiresAt ?? Infinity) <= end) return right;
  throw new Refusal(
    caller,
    `a right that lasts as long as the binding of ${describeBinding(edit.after)}; its own ends at ${new Date(end).toISOString()}, so give the binding an expiry no later than that`,
    pattern ? { scope, ...pattern, operation: ALTER_ACCESS } : securityMetadata(scope, ALTER_ACCESS),
  );
}

/** Each of these would admit the caller by itself. Call it only for a caller who has been admitted. */
function bindingsThatManage(policy: Policy, caller: Subject, { scope, pattern }: Place): RoleBinding[] {
  const asAdmin = clusterBindingsOf(policy, caller, scope).filter((held) =>
    bindingAllows(policy, held, ALL, ALTER_ACCESS),
  );
  if (!pattern) return asAdmin;
  const { resourceType, name } = pattern;
  // An admin was admitted without a look at the DENYs, which would cancel its ownership.
  if (asAdmin.length > 0 && !decide(policy, caller, { scope, resourceType, name, operation: ALTER_ACCESS }).allowed)
    return asAdmin;
  return bindingsCovering(policy.rulesIn(scope), caller, resourceType, name).filter(
    (held) =>
      (!held.pattern || contains(held.pattern, pattern)) && bindingAllows(policy, held, resourceType, ALTER_ACCESS),
  );
}
