import { type AclFilter, KAFKA_RESOURCE_TYPES } from '../model/acl.js';
import type { ScopedAcl } from '../model/change.js';
import { PATTERN_TYPES } from '../model/pattern.js';
import type { Scope } from '../model/scope.js';
import type { Policy } from './policy.js';

/** Every ACL that matches, and perhaps others, in a list that later changes leave alone. */
export function candidateAcls(policy: Policy, scope: Scope, filter: AclFilter): ScopedAcl[] {
  const { acls } = policy.rulesIn(scope);
  const { name, principal } = filter;
  if (name === undefined) return principal === undefined ? acls.snapshot() : acls.of(principal);
  return (filter.resourceType ? [filter.resourceType] : KAFKA_RESOURCE_TYPES).flatMap((resourceType) =>
    filter.patternType === 'MATCH'
      ? [...acls.covering(resourceType, name)]
      : PATTERN_TYPES.flatMap((patternType) => [...acls.at({ resourceType, name, patternType })]),
  );
}
