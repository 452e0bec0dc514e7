// Who may manage what. Each `require…` returns the rule that admits the caller, or throws a Refusal.
import { clusterTarget, securityMetadata, type Target } from '../audit/facts.js';
import { aclGoverns, bindingAllows, bindingsCovering, decide, superUserOf } from '../engine/decide.js';
import { bindingsOf, clusterBindingsOf } from '../engine/find-bindings.js';
import type { Policy } from '../engine/policy.js';
import { aclsCovering } from '../engine/survey.js';
import type { Acl } from '../model/acl.js';
import type { Caller } from '../model/caller.js';
import { type Decision, NO_RULE } from '../model/decision.js';
import { GrantlineError, quote } from '../model/errors.js';
import { ANY_HOST, parseHost } from '../model/host.js';
import { contains, describePattern, type ResourcePattern } from '../model/pattern.js';
import type { Principal, Subject } from '../model/principal.js';
import { type AccessOperation, ALL, ALTER_ACCESS, DESCRIBE_ACCESS } from '../model/role.js';
import type { RoleBinding } from '../model/role-binding.js';
import { describeScope, isKafkaScope, type Scope } from '../model/scope.js';

export class Refusal extends GrantlineError {
  /** Whom the refused question or edit was about. */
  about: Principal | undefined;
  /** Whether it has its audit event. */
  isRecorded = false;

  constructor(
    caller: Subject,
    needs: string,
    readonly target: Target,
    readonly decision: Decision = NO_RULE,
  ) {
    super('forbidden', `${quote(caller.principal)} is not authorized: this needs ${needs}`);
  }
}

const ADMIN_ROLES = {
  [DESCRIBE_ACCESS]: 'SystemAdmin, UserAdmin or SecurityAdmin',
  [ALTER_ACCESS]: 'SystemAdmin or UserAdmin',
};

function superUserRight(policy: Policy, subject: Subject): Decision | undefined {
  const principal = superUserOf(policy, subject);
  return principal === undefined ? undefined : { allowed: true, reason: 'super-user', principal };
}

function roleRight(binding: RoleBinding | undefined): Decision | undefined {
  return binding && { allowed: true, reason: 'role', binding };
}

/** Each of these makes the subject an admin: a role for the whole scope with the operation on `All`. */
export function adminBindingsOf(
  policy: Policy,
  subject: Subject,
  scope: Scope,
  operation: AccessOperation,
): RoleBinding[] {
  return clusterBindingsOf(policy, subject, scope).filter((binding) => bindingAllows(policy, binding, ALL, operation));
}

/** Super users are admins everywhere. */
export function adminRight(
  policy: Policy,
  subject: Subject,
  scope: Scope,
  operation: AccessOperation,
): Decision | undefined {
  return superUserRight(policy, subject) ?? roleRight(adminBindingsOf(policy, subject, scope, operation)[0]);
}

export function requireAdmin(policy: Policy, caller: Subject, scope: Scope, operation: AccessOperation): Decision {
  const right = adminRight(policy, caller, scope, operation);
  if (right) return right;
  throw notAnAdmin(caller, scope, operation);
}

function notAnAdmin(caller: Subject, scope: Scope, operation: AccessOperation): Refusal {
  const needs = `${ADMIN_ROLES[operation]} in ${describeScope(scope)}`;
  return new Refusal(caller, needs, securityMetadata(scope, operation));
}

/** Anyone may ask about themselves. */
export function requireAdminOrSelf(policy: Policy, caller: Subject, scope: Scope, about: Principal): void {
  if (caller.principal === about || adminRight(policy, caller, scope, DESCRIBE_ACCESS)) return;
  throw Object.assign(notAnAdmin(caller, scope, DESCRIBE_ACCESS), { about });
}

export function requireSuperUser(policy: Policy, caller: Subject, target: Target): Decision {
  const right = superUserRight(policy, caller);
  if (right) return right;
  throw new Refusal(caller, 'a super user', target);
}

/** Whether the ACL takes the managing of its resources away from an owner that it holds for. */
export function cancelsOwnership(acl: Acl, operation: AccessOperation): boolean {
  return acl.permission === 'DENY' && acl.host === ANY_HOST && aclGoverns(acl, operation);
}

/** Each of these makes the subject an owner of all of the pattern. There are none where a DENY covers it. */
export function ownershipsOf(
  policy: Policy,
  subject: Subject,
  scope: Scope,
  pattern: ResourcePattern,
  operation: AccessOperation,
): RoleBinding[] {
  const { resourceType, name } = pattern;
  const ownerships = bindingsCovering(policy.rulesIn(scope), subject, resourceType, name).filter(
    (binding) =>
      (!binding.pattern || contains(binding.pattern, pattern)) &&
      bindingAllows(policy, binding, resourceType, operation),
  );
  const isDenied = (): boolean =>
    aclsCovering(policy, subject, scope, resourceType, name).some(
      (acl) => cancelsOwnership(acl, operation) && contains(acl, pattern),
    );
  return ownerships.length > 0 && isDenied() ? [] : ownerships;
}

/** An admin's right, or an owner's. */
export function patternRight(
  policy: Policy,
  subject: Subject,
  scope: Scope,
  pattern: ResourcePattern,
  operation: AccessOperation,
): Decision | undefined {
  return (
    adminRight(policy, subject, scope, operation) ??
    roleRight(ownershipsOf(policy, subject, scope, pattern, operation)[0])
  );
}

export function requirePatternRight(policy: Policy, caller: Subject, scope: Scope, pattern: ResourcePattern): Decision {
  const right = patternRight(policy, caller, scope, pattern, ALTER_ACCESS);
  if (right) return right;
  throw new Refusal(
    caller,
    `${ADMIN_ROLES[ALTER_ACCESS]}, or ResourceOwner of all of ${describePattern(pattern)}, in ${describeScope(scope)}`,
    { scope, ...pattern, operation: ALTER_ACCESS },
  );
}

/** The right of a role that has the operation on at least some resources of the scope. Super users are not counted. */
export function someAccessRight(
  policy: Policy,
  subject: Subject,
  scope: Scope,
  operation: AccessOperation,
): Decision | undefined {
  const typesOf = ({ pattern, role }: RoleBinding): readonly string[] =>
    pattern
      ? [pattern.resourceType]
      : (policy.roles.get(role)?.allowedOperations.map((allowed) => allowed.resourceType) ?? []);
  return roleRight(
    bindingsOf(policy, subject, scope).find((binding) =>
      typesOf(binding).some((type) => bindingAllows(policy, binding, type, operation)),
    ),
  );
}

export function requireAdminOrOwner(
  policy: Policy,
  caller: Subject,
  scope: Scope,
  operation: AccessOperation,
): Decision {
  const right = superUserRight(policy, caller) ?? someAccessRight(policy, caller, scope, operation);
  if (right) return right;
  throw notAnOwner(caller, scope, operation);
}

export function notAnOwner(caller: Subject, scope: Scope, operation: AccessOperation): Refusal {
  const needs = `ResourceOwner, ${ADMIN_ROLES[operation]} in ${describeScope(scope)}`;
  return new Refusal(caller, needs, securityMetadata(scope, operation));
}

/** As on a broker: Describe or Alter on the cluster, from the caller's address. A DENY beats the admin roles too. */
export function aclRight(policy: Policy, caller: Caller, scope: Scope, operation: 'Describe' | 'Alter'): Decision {
  const decision = decide(policy, caller, clusterTarget(scope, operation), parseHost(caller.address ?? ''));
  if (decision.reason !== 'no-rule' && decision.reason !== 'no-acl-found') return decision;
  return adminRight(policy, caller, scope, operation === 'Alter' ? ALTER_ACCESS : DESCRIBE_ACCESS) ?? NO_RULE;
}

export function requireAclRight(
  policy: Policy,
  caller: Caller,
  scope: Scope,
  operation: 'Describe' | 'Alter',
): Decision {
  const decision = aclRight(policy, caller, scope, operation);
  if (decision.allowed) return decision;
  const roles = ADMIN_ROLES[operation === 'Alter' ? ALTER_ACCESS : DESCRIBE_ACCESS];
  const needs =
    decision.reason === 'acl'
      ? `${operation} on the Cluster resource of ${describeScope(scope)}, which an ACL denies to ${quote(decision.acl.principal)}`
      : `${operation} on the Cluster resource, or ${roles}, in ${describeScope(scope)}`;
  throw new Refusal(caller, needs, clusterTarget(scope, operation), decision);
}

export const isAuditRole = ({ role }: RoleBinding): boolean => role === 'AuditAdmin' || role === 'SystemAdmin';

/** The home cluster and every registered Kafka cluster: one audit configuration governs them all. */
export function auditScopesOf(policy: Policy, home: Scope): Scope[] {
  return [home, ...[...policy.clusters.values()].map(({ scope }) => scope).filter(isKafkaScope)];
}

/** By role name, in each of those scopes. */
export function requireAuditAdmin(policy: Policy, caller: Subject, home: Scope): Decision {
  const rightIn = (scope: Scope): Decision => {
    const right =
      superUserRight(policy, caller) ?? roleRight(clusterBindingsOf(policy, caller, scope).find(isAuditRole));
    if (right) return right;
    throw new Refusal(
      caller,
      `AuditAdmin on the home cluster and on every registered Kafka cluster, and it is missing in ${describeScope(scope)}`,
      securityMetadata(home, 'Alter', 'audit-config'),
    );
  };
  for (const scope of auditScopesOf(policy, home)) rightIn(scope);
  return rightIn(home);
}

/** Whether the subject is a super user or has any role in the scope. */
export function isVisible(policy: Policy, subject: Subject, scope: Scope): boolean {
  return superUserOf(policy, subject) !== undefined || bindingsOf(policy, subject, scope).length > 0;
}
