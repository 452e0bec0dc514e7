import { covers, type PatternType, type ResourcePattern } from './pattern.js';
import type { Principal } from './principal.js';
import { ALL, type Role } from './role.js';
import type { RoleBinding } from './role-binding.js';
import type { ScopeRef } from './scope.js';

/** What ACLs, role bindings and their history are searched by. An absent field matches everything. */
export interface RuleFilter {
  readonly scope?: ScopeRef;
  readonly principal?: Principal;
  readonly resourceType?: string;
  readonly name?: string;
  /** MATCH finds every pattern that covers `name`. */
  readonly patternType?: PatternType | 'MATCH';
}

export function namesResource({ resourceType, name, patternType }: RuleFilter): boolean {
  return resourceType !== undefined || name !== undefined || patternType !== undefined;
}

export function matchesPattern({ resourceType, name, patternType }: RuleFilter, pattern: ResourcePattern): boolean {
  if (resourceType !== undefined && resourceType !== pattern.resourceType) return false;
  if (patternType === 'MATCH') return name === undefined || covers(pattern, pattern.resourceType, name);
  return (name ?? pattern.name) === pattern.name && (patternType ?? pattern.patternType) === pattern.patternType;
}

/** A binding for a whole scope has no pattern, so only MATCH finds it: when its role has a say on the type. */
export function matchesBoundResource(filter: RuleFilter, { pattern }: RoleBinding, role: Role | undefined): boolean {
  if (pattern) return matchesPattern(filter, pattern);
  if (filter.patternType !== 'MATCH') return !namesResource(filter);
  if (!role || filter.resourceType === undefined) return true;
  return role.allowedOperations.some(
    ({ resourceType }) => resourceType === filter.resourceType || resourceType === ALL,
  );
}
