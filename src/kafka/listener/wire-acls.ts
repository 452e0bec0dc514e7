import { type Acl, type AclFilter, checkAcl } from '../../model/acl.js';
import { Pace } from '../../model/pace.js';
import { MATCH, OPERATIONS, PATTERNS, PERMISSION_TYPES, RESOURCE_TYPES } from '../acl-codes.js';
import { mapped } from './codec.js';
import type { DESCRIBE_ACLS, ResponseOf, WireAcl, WireFilter } from './messages.js';

export function aclOf(wire: WireAcl): Acl {
  return checkAcl({
    resourceType: RESOURCE_TYPES.wordOf(wire.resourceType),
    name: wire.name,
    patternType: PATTERNS.wordOf(wire.patternType),
    principal: wire.principal,
    host: wire.host,
    operation: OPERATIONS.wordOf(wire.operation),
    permission: PERMISSION_TYPES.wordOf(wire.permission),
  });
}

export function filterOf(wire: WireFilter): AclFilter {
  return {
    resourceType: RESOURCE_TYPES.filterOf(wire.resourceType),
    name: wire.name ?? undefined,
    patternType: wire.patternType === MATCH ? 'MATCH' : PATTERNS.filterOf(wire.patternType),
    principal: wire.principal ?? undefined,
    host: wire.host ?? undefined,
    operation: OPERATIONS.filterOf(wire.operation),
    permission: PERMISSION_TYPES.filterOf(wire.permission),
  };
}

export function wireAclOf(acl: Acl): WireAcl {
  return {
    resourceType: RESOURCE_TYPES.codeOf(acl.resourceType),
    name: acl.name,
    patternType: PATTERNS.codeOf(acl.patternType),
    principal: acl.principal,
    host: acl.host,
    operation: OPERATIONS.codeOf(acl.operation),
    permission: PERMISSION_TYPES.codeOf(acl.permission),
  };
}

const startsResource = (acl: Acl, before: Acl | undefined): boolean =>
  acl.name !== before?.name || acl.resourceType !== before.resourceType || acl.patternType !== before.patternType;

/** The ACLs by pattern. In the order of listings, those of one pattern are neighbours. */
export async function resourcesOf(acls: readonly Acl[]): Promise<ResponseOf<typeof DESCRIBE_ACLS>['resources']> {
  const starts: number[] = [];
  const pace = new Pace(256);
  for (const [index, acl] of acls.entries()) {
    if (startsResource(acl, acls[index - 1])) starts.push(index);
    if (pace.isDue()) await pace.rest();
  }
  return mapped(starts, (start, index) => {
    const own = acls.slice(start, starts[index + 1]) as [Acl, ...Acl[]];
    const { resourceType, name, patternType } = wireAclOf(own[0]);
    return { resourceType, name, patternType, acls: mapped(own, wireAclOf) };
  });
}
