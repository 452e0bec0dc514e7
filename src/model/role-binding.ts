import { GrantlineError, invalid, quote } from './errors.js';
import { compareText } from './names.js';
import { checkPattern, comparePatterns, describePattern, type ResourcePattern } from './pattern.js';
import { EVERYONE, type Principal, parseUserOrGroup } from './principal.js';
import { ALL, type Role } from './role.js';
import { clusterTypeOf, describeScope, type Scope } from './scope.js';

/** One role for one principal in one scope. A Resource role has a binding per pattern; a Cluster role has no pattern. */
export interface RoleBinding {
  readonly scope: Scope;
  readonly principal: Principal;
  readonly role: string;
  readonly pattern?: ResourcePattern;
  /** From this instant, in milliseconds since the epoch, the binding no longer counts. No part of its identity. */
  readonly expiresAt?: number;
}

export function isInForce(binding: RoleBinding, now: number): boolean {
  return binding.expiresAt === undefined || now < binding.expiresAt;
}

/** Equal for bindings that differ at most in expiry. */
export function bindingKey({ scope, principal, role, pattern }: RoleBinding): string {
  return [scope, principal, role, pattern?.resourceType, pattern?.name, pattern?.patternType].join('\0');
}

export function compareBindings(a: RoleBinding, b: RoleBinding): number {
  return (
    compareText(a.scope, b.scope) ||
    compareText(a.principal, b.principal) ||
    compareText(a.role, b.role) ||
    (a.pattern && b.pattern ? comparePatterns(a.pattern, b.pattern) : 0)
  );
}

export function describeBinding({ principal, role, pattern, scope }: RoleBinding): string {
  return `${role} for ${quote(principal)}${pattern ? ` on ${describePattern(pattern)}` : ''} in ${describeScope(scope)}`;
}

function resourcesRequired(role: Role): GrantlineError {
  return new GrantlineError('invalid', `Resources must be specified for role ${role.name}`, {
    reason: 'resources-required',
  });
}

export function notAResourceRole(role: Role): GrantlineError {
  return invalid(`${role.name} holds for a whole scope and takes no resource patterns; bind or remove it without them`);
}

/** Refuses a new binding that could never grant anything. */
export function checkBinding(binding: RoleBinding, role: Role): RoleBinding {
  const { principal, scope, pattern } = binding;
  if (parseUserOrGroup(principal) === EVERYONE) {
    throw invalid(`${EVERYONE} means everyone only in an ACL; bind ${role.name} to a user or a group`);
  }
  if (role.clusterType !== undefined && role.clusterType !== clusterTypeOf(scope)) {
    throw invalid(`${role.name} binds only in a ${role.clusterType} scope, not in ${describeScope(scope)}`);
  }
  if (!pattern) {
    if (role.scopeType === 'Resource') throw resourcesRequired(role);
    return binding;
  }
  if (role.scopeType === 'Cluster') throw notAResourceRole(role);
  const types = role.allowedOperations.map((allowed) => allowed.resourceType);
  if (!types.includes(pattern.resourceType) && !types.includes(ALL)) {
    throw invalid(`${role.name} has no rights on ${pattern.resourceType}; it can be bound to ${types.join(', ')}`);
  }
  checkPattern(pattern);
  return binding;
}
