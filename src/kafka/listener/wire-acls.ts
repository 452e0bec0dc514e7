import { type Acl, type AclFilter, checkAcl } from '../../model/acl.js';
import { MATCH, OPERATIONS, PATTERNS, PERMISSION_TYPES, RESOURCE_TYPES } from '../acl-codes.js';
import type { WireAcl, WireFilter } from './messages.js';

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
