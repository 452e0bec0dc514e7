import { ANY_HOST } from '../model/host.js';
import type { ResourcePattern } from '../model/pattern.js';
import type { Subject } from '../model/principal.js';
import { isInForce } from '../model/role-binding.js';
import { type AccessRule, isAcl, patternOfRule, patternsOfScope, wildcardOf } from '../model/rule.js';
import type { Scope } from '../model/scope.js';
import { aclAnswers, decide } from './decide.js';
import type { Policy } from './policy.js';
import { patternKey, probeOf, regionOf } from './regions.js';
import type { Work } from './steps.js';
import { aclsCovering } from './survey.js';

/** What a subject may do on a pattern, apart from the narrower patterns inside it, from a host that no ACL names. */
export interface Cell {
  readonly allowed: readonly string[];
  /** By a DENY. */
  readonly denied: readonly string[];
  /** Whether an ACL for some hosts has a say too. */
  readonly dependsOnHost: boolean;
}

export function cellOf(
  policy: Policy,
  subject: Subject,
  scope: Scope,
  pattern: ResourcePattern,
  operations: readonly string[],
): Cell | undefined {
  const { resourceType } = pattern;
  const name = probeOf(pattern);
  const allowed: string[] = [];
  const denied: string[] = [];
  for (const operation of operations) {
    const decision = decide(policy, subject, { scope, resourceType, name, operation });
    if (decision.allowed) allowed.push(operation);
    else if (decision.reason === 'acl') denied.push(operation);
  }
  const dependsOnHost = aclsCovering(policy, subject, scope, resourceType, name).some(
    (acl) => acl.host !== ANY_HOST && operations.some((operation) => aclAnswers(acl, operation)),
  );
  return allowed.length + denied.length > 0 || dependsOnHost ? { allowed, denied, dependsOnHost } : undefined;
}

export interface ColumnQuery {
  readonly resourceType?: string;
  /** The key of the last pattern of the page before. */
  readonly after: string;
  readonly count: number;
  isWanted(pattern: ResourcePattern, rule: AccessRule): boolean;
}

/** The first patterns that these rules name, in one pass that keeps only a few. */
export function* columnsOf(rules: Iterable<AccessRule>, query: ColumnQuery): Work<ResourcePattern[]> {
  const { resourceType, after, count } = query;
  let first = new Map<string, ResourcePattern>();
  let bound: string | undefined;
  const trim = (): void => {
    first = new Map([...first].sort(([a], [b]) => (a < b ? -1 : 1)).slice(0, count));
    if (first.size === count) bound = [...first.keys()].at(-1);
  };
  for (const rule of rules) {
    yield;
    // A role for the whole scope shows in every column, and makes sure that there is one.
    const named = patternOfRule(rule) ?? (resourceType ? wildcardOf(resourceType) : patternsOfScope(rule.scope)[0]);
    if (!named || (resourceType && named.resourceType !== resourceType)) continue;
    const pattern = regionOf(named);
    const key = patternKey(pattern);
    if (key <= after || (bound !== undefined && key >= bound) || first.has(key)) continue;
    if ((isAcl(rule) || isInForce(rule, Date.now())) && query.isWanted(pattern, rule)) first.set(key, pattern);
    if (first.size > 4 * count) trim();
  }
  trim();
  return [...first.values()];
}
