import type { Reader, Acl as WireAcl, AclFilter as WireFilter } from '@platformatic/kafka';
import { ANY, MATCH, OPERATIONS, PATTERNS, PERMISSION_TYPES, RESOURCE_TYPES } from '../../kafka/acl-codes.js';
import type { Acl, AclFilter } from '../../model/acl.js';
import { mapInSteps } from '../../model/pace.js';

export function wireAcl(acl: Acl): WireAcl {
  return {
    resourceType: RESOURCE_TYPES.codeOf(acl.resourceType),
    resourceName: acl.name,
    resourcePatternType: PATTERNS.codeOf(acl.patternType),
    principal: acl.principal,
    host: acl.host,
    operation: OPERATIONS.codeOf(acl.operation),
    permissionType: PERMISSION_TYPES.codeOf(acl.permission),
  } as WireAcl;
}

export function wireFilter(filter: AclFilter): WireFilter {
  const { resourceType, name, patternType, principal, host, operation, permission } = filter;
  return {
    resourceType: resourceType ? RESOURCE_TYPES.codeOf(resourceType) : ANY,
    resourceName: name ?? null,
    resourcePatternType: patternType === 'MATCH' ? MATCH : patternType ? PATTERNS.codeOf(patternType) : ANY,
    principal: principal ?? null,
    host: host ?? null,
    operation: operation ? OPERATIONS.codeOf(operation) : ANY,
    permissionType: permission ? PERMISSION_TYPES.codeOf(permission) : ANY,
  } as WireFilter;
}

/** Undefined for an ACL with a code that we do not know. */
export function aclOf(wire: WireAcl): Acl | undefined {
  const { resourceName: name, principal, host } = wire;
  const [resourceType, patternType] = [RESOURCE_TYPES.find(wire.resourceType), PATTERNS.find(wire.resourcePatternType)];
  const [operation, permission] = [OPERATIONS.find(wire.operation), PERMISSION_TYPES.find(wire.permissionType)];
  if (!resourceType || !patternType || !operation || !permission) return undefined;
  return { resourceType, name, patternType, principal, host, operation, permission };
}

/**
 * Reads the resources of a DescribeAcls answer. The library's own parser reads a long one without a pause, and in time
 * that grows with its square. An ACL with a code that we do not know, from a newer Kafka, is left out, and so left alone.
 */
export function readAcls(reader: Reader): Promise<Acl[]> {
  function* entries(): Generator<Acl> {
    for (let resources = reader.readUnsignedVarInt() - 1; resources > 0; resources--) {
      const resourceType = RESOURCE_TYPES.find(reader.readInt8());
      const name = reader.readString();
      const patternType = PATTERNS.find(reader.readInt8());
      for (let count = reader.readUnsignedVarInt() - 1; count > 0; count--) {
        const [principal, host] = [reader.readString(), reader.readString()];
        const operation = OPERATIONS.find(reader.readInt8());
        const permission = PERMISSION_TYPES.find(reader.readInt8());
        readTaggedFields(reader);
        if (resourceType && patternType && operation && permission) {
          yield { resourceType, name, patternType, principal, host, operation, permission };
        }
      }
      readTaggedFields(reader);
    }
  }
  return mapInSteps(entries(), (acl) => acl);
}

/** The library's reader cannot yet read or skip these. */
function readTaggedFields(reader: Reader, visit?: (tag: number) => void): void {
  for (let count = reader.readUnsignedVarInt(); count > 0; count--) {
    const tag = reader.readUnsignedVarInt();
    const size = reader.readUnsignedVarInt();
    const end = reader.position + size;
    visit?.(tag);
    reader.position = end;
  }
}

export interface Versions {
  /** The newest version of each API, by its key. */
  readonly apis: ReadonlyMap<number, number>;
  /** The level of the cluster's `metadata.version`, or 0 on ZooKeeper. */
  readonly metadataLevel: number;
}

const FINALIZED_FEATURES_TAG = 2;

/** Reads version 3 of an ApiVersions answer, from after its error code. */
export function readVersions(reader: Reader): Versions {
  const apis = new Map<number, number>();
  for (let count = reader.readUnsignedVarInt() - 1; count > 0; count--) {
    const [key, , newest] = [reader.readInt16(), reader.readInt16(), reader.readInt16()];
    apis.set(key, newest);
    readTaggedFields(reader);
  }
  reader.readInt32();
  let metadataLevel = 0;
  readTaggedFields(reader, (tag) => {
    if (tag !== FINALIZED_FEATURES_TAG) return;
    for (let count = reader.readUnsignedVarInt() - 1; count > 0; count--) {
      const [name, level] = [reader.readString(), reader.readInt16(), reader.readInt16()];
      if (name === 'metadata.version') metadataLevel = level;
      readTaggedFields(reader);
    }
  });
  return { apis, metadataLevel };
}
