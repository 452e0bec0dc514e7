import { implies, isKafkaResourceType } from './acl.js';
import type { Grants } from './products.js';

/** As a resource type or an operation of a role: any at all. */
export const ALL = 'All';
/** The operations of seeing and of changing role bindings. */
export const DESCRIBE_ACCESS = 'DescribeAccess';
export const ALTER_ACCESS = 'AlterAccess';
export type AccessOperation = typeof DESCRIBE_ACCESS | typeof ALTER_ACCESS;

export interface AllowedOperations {
  readonly resourceType: string;
  readonly operations: readonly string[];
}

export interface Role {
  readonly name: string;
  /** A Cluster role holds for a whole scope; a Resource role is bound to patterns. */
  readonly scopeType: 'Cluster' | 'Resource';
  readonly allowedOperations: readonly AllowedOperations[];
  /** Set on the roles of one product, which bind in its scopes alone. */
  readonly clusterType?: string;
}

export function defineRole(name: string, scopeType: Role['scopeType'], grants: Grants): Role {
  const allowedOperations = Object.entries(grants).map(([resourceType, operations]) => ({ resourceType, operations }));
  return { name, scopeType, allowedOperations };
}

/** Kafka's implied operations hold on Kafka's resource types, and nowhere else. */
export function roleAllows(role: Role, resourceType: string, operation: string): boolean {
  for (const allowed of role.allowedOperations) {
    if (allowed.resourceType !== resourceType && allowed.resourceType !== ALL) continue;
    for (const granted of allowed.operations) {
      if (granted === operation || granted === ALL) return true;
      if (implies(granted, operation) && isKafkaResourceType(resourceType)) return true;
    }
  }
  return false;
}
