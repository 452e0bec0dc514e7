// What the answers share: how a question names resources and scopes, and what it is answered from.
import type { Roster } from '../engine/lint.js';
import type { Policy } from '../engine/policy.js';
import { clusterResourceName, parseResourceType } from '../model/action.js';
import type { Caller } from '../model/caller.js';
import { checkName } from '../model/names.js';
import { checkPattern, type PatternType, type ResourcePattern } from '../model/pattern.js';
import { fixedNameOf } from '../model/products.js';
import type { Scope, ScopeRef } from '../model/scope.js';
import { type Core, resolveScope, subjectFor } from './core.js';
import { rosterOf } from './roster.js';
import { Sight } from './sight.js';

export interface AskedResource {
  readonly resourceType: string;
  readonly name: string;
  readonly patternType?: PatternType;
}

export function parseAskedResource(
  scope: Scope,
  { resourceType, name, patternType = 'LITERAL' }: AskedResource,
): ResourcePattern {
  const resource = { resourceType: parseResourceType(resourceType), name, patternType };
  const own = clusterResourceName(scope, resource.resourceType);
  if (own !== undefined) return { ...resource, name: own, patternType: 'LITERAL' };
  if (fixedNameOf(resource.resourceType) !== undefined) return checkPattern(resource);
  // Kafka asks about the empty group ID, which the wildcard covers.
  if (name !== '' || patternType === 'PREFIXED') checkName('resource name', name);
  return resource;
}

export interface Vantage {
  readonly policy: Policy;
  /** When the answer was begun. A long answer may also show later changes. */
  readonly revision: number;
  readonly sight: Sight;
  readonly roster: Roster;
}

export function vantageOf({ live, accounts }: Core, caller: Caller): Vantage {
  const policy = live.current();
  const roster: Roster = {
    ...rosterOf(policy, accounts),
    subjectOf: (principal) => subjectFor(accounts, caller, principal),
  };
  return { policy, revision: live.revision, sight: new Sight(policy, caller), roster };
}

/** The one scope that is named, or else all, in order. */
export function scopesAsked(policy: Policy, home: Scope, ref: ScopeRef | undefined): Scope[] {
  return ref === undefined ? [...new Set([home, ...policy.scopes()])].sort() : [resolveScope(policy, ref)];
}

/** Pages over several scopes have keys that start with the scope. Gives the rest, or undefined for a scope that is past. */
export function keyWithin(scope: Scope, after: string): string | undefined {
  if (after.startsWith(`${scope}\0`)) return after.slice(scope.length + 1);
  return `${scope}\0` < after ? undefined : '';
}
