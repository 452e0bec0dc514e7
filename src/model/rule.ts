import { isKafkaResourceType, OPERATIONS_BY_TYPE } from './acl.js';
import { keyOf, type ScopedAcl, scopedAcl } from './change.js';
import type { Decision } from './decision.js';
import { type ResourcePattern, WILDCARD } from './pattern.js';
import { productOf } from './products.js';
import { ALL, ALTER_ACCESS, DESCRIBE_ACCESS, type Role } from './role.js';
import type { RoleBinding } from './role-binding.js';
import { clusterTypeOf, type Scope } from './scope.js';

export type AccessRule = ScopedAcl | RoleBinding;

export const isAcl = (rule: AccessRule): rule is ScopedAcl => 'permission' in rule;
export const isDeny = (rule: AccessRule): boolean => isAcl(rule) && rule.permission === 'DENY';

/** Undefined for a binding that holds for the whole scope. */
export const patternOfRule = (rule: AccessRule): ResourcePattern | undefined => (isAcl(rule) ? rule : rule.pattern);

export const ruleKey = (rule: AccessRule): string => (isAcl(rule) ? keyOf('acl', rule) : keyOf('binding', rule));

/** The rule that decided, where one did. */
export function ruleOf(decision: Decision, scope: Scope): AccessRule | undefined {
  if (decision.reason === 'acl') return scopedAcl(scope, decision.acl);
  return decision.reason === 'role' ? decision.binding : undefined;
}

export function wildcardOf(resourceType: string): ResourcePattern {
  return { resourceType, name: WILDCARD, patternType: 'LITERAL' };
}

/** Every resource of the scope's product. */
export function patternsOfScope(scope: Scope): ResourcePattern[] {
  return Object.keys(productOf(clusterTypeOf(scope))?.resourceTypes ?? {}).map(wildcardOf);
}

export function patternsOfRule(rule: AccessRule): ResourcePattern[] {
  const pattern = patternOfRule(rule);
  return pattern ? [pattern] : patternsOfScope(rule.scope);
}

/** The operations that anything asks about on a type: Kafka's, those that a role names, and the managing of roles. */
export function operationsOn(resourceType: string, roles: Iterable<Role>): string[] {
  const named = isKafkaResourceType(resourceType)
    ? OPERATIONS_BY_TYPE[resourceType]
    : [...roles]
        .flatMap((role) => role.allowedOperations)
        .filter((allowed) => allowed.resourceType === resourceType || allowed.resourceType === ALL)
        .flatMap((allowed) => allowed.operations);
  const managing = [DESCRIBE_ACCESS, ALTER_ACCESS];
  return [...new Set(named.filter((operation) => operation !== ALL && !managing.includes(operation))), ...managing];
}
