import { type AclFilter, compareAcls, KAFKA_RESOURCE_TYPES, matchesFilter } from '../model/acl.js';
import type { ScopedAcl } from '../model/change.js';
import { PATTERN_TYPES } from '../model/pattern.js';
import type { Scope } from '../model/scope.js';
import type { Policy } from './policy.js';
import type { RuleIndex } from './rule-index.js';

/** The ACLs that match a filter, in no particular order. */
export function matchingAcls(policy: Policy, scope: Scope, filter: AclFilter): ScopedAcl[] {
  const found: ScopedAcl[] = [];
  for (const acl of candidates(policy.rulesIn(scope).acls, filter)) if (matchesFilter(filter, acl)) found.push(acl);
  return found;
}

/** The same, in the order of listings. */
export function findAcls(policy: Policy, scope: Scope, filter: AclFilter): ScopedAcl[] {
  return matchingAcls(policy, scope, filter).sort(compareAcls);
}

function candidates(acls: RuleIndex<ScopedAcl>, filter: AclFilter): Iterable<ScopedAcl> {
  const { name, principal } = filter;
  if (name === undefined) return principal === undefined ? acls.all() : acls.of(principal);
  return (filter.resourceType ? [filter.resourceType] : KAFKA_RESOURCE_TYPES).flatMap((resourceType) =>
    filter.patternType === 'MATCH'
      ? acls.covering(resourceType, name)
      : PATTERN_TYPES.flatMap((patternType) => acls.at({ resourceType, name, patternType })),
  );
}
