import { securityMetadata } from '../audit/facts.js';
import type { Policy } from '../engine/policy.js';
import { isOneName } from '../engine/regions.js';
import { kept } from '../engine/steps.js';
import { type Edit, entityOf, type ScopedAcl } from '../model/change.js';
import type { Decision } from '../model/decision.js';
import { contains, describePattern } from '../model/pattern.js';
import type { Subject } from '../model/principal.js';
import { ALTER_ACCESS } from '../model/role.js';
import { describeBinding, type RoleBinding } from '../model/role-binding.js';
import type { Scope } from '../model/scope.js';
import {
  adminBindingsOf,
  adminRight,
  cancelsOwnership,
  ownershipsOf,
  patternRight,
  Refusal,
  requireAdmin,
  requirePatternRight,
} from './access.js';

type Place = Pick<RoleBinding, 'scope' | 'pattern'>;

export function mayRemoveBinding(policy: Policy, subject: Subject, { scope, pattern }: Place): boolean {
  const right = pattern
    ? patternRight(policy, subject, scope, pattern, ALTER_ACCESS)
    : adminRight(policy, subject, scope, ALTER_ACCESS);
  return right !== undefined;
}

/** When the last of the bindings expires. Infinity if one never does. */
export function endOf(bindings: readonly RoleBinding[]): number {
  return bindings.reduce((latest, { expiresAt = Infinity }) => Math.max(latest, expiresAt), 0);
}

/**
 * Gives the rule that lets the caller make an edit, or throws a Refusal. Admins may change any binding, and owners those
 * inside their own patterns. None may outlast the right that made it, nor take in what a DENY keeps from its maker.
 */
export function bindingRights(policy: Policy, caller: Subject): (edit: Edit<'binding'>) => Decision {
  const denials = new Map<Scope, ScopedAcl[]>();
  const denialInside = ({ scope, pattern }: Place): ScopedAcl | undefined =>
    pattern && !isOneName(pattern)
      ? kept(denials, scope, () => denialsOf(policy, caller, scope)).find((denial) => contains(pattern, denial))
      : undefined;

  return (edit) => {
    const { scope, pattern } = entityOf<'binding'>(edit);
    const right = pattern
      ? requirePatternRight(policy, caller, scope, pattern)
      : requireAdmin(policy, caller, scope, ALTER_ACCESS);
    if (!edit.after || right.reason === 'super-user') return right;
    const asAdmin = adminBindingsOf(policy, caller, scope, ALTER_ACCESS);
    const { expiresAt = Infinity } = edit.after;
    if (expiresAt <= endOf(asAdmin)) return right;

    const target = pattern ? { scope, ...pattern, operation: ALTER_ACCESS } : securityMetadata(scope, ALTER_ACCESS);
    const denial = denialInside(edit.after);
    if (denial && asAdmin.length === 0) {
      const needs = `a pattern that leaves out ${describePattern(denial)}, which an ACL denies to the caller`;
      throw new Refusal(caller, needs, target, { allowed: false, reason: 'acl', acl: denial });
    }
    const asOwner = pattern && !denial ? ownershipsOf(policy, caller, scope, pattern, ALTER_ACCESS) : [];
    const end = endOf([...asAdmin, ...asOwner]);
    if (expiresAt <= end) return right;
    throw new Refusal(
      caller,
      `a right that lasts as long as the binding of ${describeBinding(edit.after)}; its own ends at ${new Date(end).toISOString()}, so give the binding an expiry no later than that`,
      target,
    );
  };
}

/** Those for everyone are left out: they hold for whoever gets the binding too. */
function denialsOf(policy: Policy, { principal, groups, denyOnlyGroups }: Subject, scope: Scope): ScopedAcl[] {
  const { acls } = policy.rulesIn(scope);
  return [principal, ...groups, ...(denyOnlyGroups ?? [])].flatMap((holder) =>
    acls.of(holder).filter((acl) => cancelsOwnership(acl, ALTER_ACCESS)),
  );
}
