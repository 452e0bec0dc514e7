import { invalid, quote } from './errors.js';
import { isCidr, parseCidr } from './host.js';
import { checkName, compareText } from './names.js';
import { covers, describePattern, type PatternType, type ResourcePattern } from './pattern.js';
import type { Principal } from './principal.js';
import { KAFKA_CLUSTER } from './products.js';

// These three lists are in the order of Kafka's codes, which is also the order of listings.
export const KAFKA_RESOURCE_TYPES = [
  'Topic',
  'Group',
  'Cluster',
  'TransactionalId',
  'DelegationToken',
  'User',
] as const;
export const KAFKA_OPERATIONS = [
  'All',
  'Read',
  'Write',
  'Create',
  'Delete',
  'Alter',
  'Describe',
  'ClusterAction',
  'DescribeConfigs',
  'AlterConfigs',
  'IdempotentWrite',
  'CreateTokens',
  'DescribeTokens',
  'TwoPhaseCommit',
] as const;
export const PERMISSIONS = ['DENY', 'ALLOW'] as const;

export type KafkaResourceType = (typeof KAFKA_RESOURCE_TYPES)[number];
export type KafkaOperation = (typeof KAFKA_OPERATIONS)[number];
export type Permission = (typeof PERMISSIONS)[number];

const kafkaResourceTypes: ReadonlySet<string> = new Set(KAFKA_RESOURCE_TYPES);
const kafkaOperations: ReadonlySet<string> = new Set(KAFKA_OPERATIONS);

export const isKafkaResourceType = (type: string): type is KafkaResourceType => kafkaResourceTypes.has(type);
export const isKafkaOperation = (operation: string): operation is KafkaOperation => kafkaOperations.has(operation);

/** The operations that a broker ever asks about on each type. Kafka stores other pairs too, and so do we. */
export const OPERATIONS_BY_TYPE: Readonly<Record<KafkaResourceType, readonly KafkaOperation[]>> = {
  Topic: ['Read', 'Write', 'Create', 'Delete', 'Alter', 'Describe', 'DescribeConfigs', 'AlterConfigs'],
  Group: ['Read', 'Delete', 'Describe', 'DescribeConfigs', 'AlterConfigs'],
  Cluster: ['Create', 'Alter', 'Describe', 'ClusterAction', 'DescribeConfigs', 'AlterConfigs', 'IdempotentWrite'],
  TransactionalId: ['Write', 'Describe', 'TwoPhaseCommit'],
  DelegationToken: ['Describe'],
  User: ['CreateTokens', 'DescribeTokens'],
};

/** Whether allowing `granted` also allows `requested`, by Kafka's rules. A DENY implies nothing. */
export function implies(granted: string, requested: string): boolean {
  if (requested === 'Describe') {
    return granted === 'Read' || granted === 'Write' || granted === 'Delete' || granted === 'Alter';
  }
  return requested === 'DescribeConfigs' && granted === 'AlterConfigs';
}

/** Kafka's seven values. An ACL has no other identity. */
export interface Acl extends ResourcePattern {
  readonly resourceType: KafkaResourceType;
  readonly principal: Principal;
  readonly host: string;
  readonly operation: KafkaOperation;
  readonly permission: Permission;
}

/** Refuses what Kafka refuses, in Kafka's words, followed by what would be right. */
export function checkAcl(acl: Acl): Acl {
  if (acl.name === '') throw invalid('Invalid empty resource name; use * for every resource of the type');
  if (acl.resourceType === 'Cluster' && acl.name !== KAFKA_CLUSTER) {
    throw invalid(`The only valid name for the CLUSTER resource is ${KAFKA_CLUSTER}, not ${quote(acl.name)}`);
  }
  if (!acl.principal.includes(':')) {
    throw invalid(
      `Could not parse principal from \`${quote(acl.principal).slice(1, -1)}\` (no colon is present separating the principal type from the principal name); write User:<name> or Group:<name>`,
    );
  }
  if (acl.host === '') throw invalid('Host pattern cannot be null or empty; use * for every host');
  checkName('resource name', acl.name);
  checkName('principal', acl.principal);
  checkName('host', acl.host);
  const range = isCidr(acl.host) ? parseCidr(acl.host) : undefined;
  if (typeof range === 'string') throw invalid(`Invalid CIDR notation '${quote(acl.host).slice(1, -1)}': ${range}`);
  return acl;
}

/** Equal for equal ACLs alone, since no stored name holds a NUL. */
export function aclKey(acl: Acl): string {
  return [acl.resourceType, acl.name, acl.patternType, acl.principal, acl.host, acl.operation, acl.permission].join(
    '\0',
  );
}

function compareIn<T>(order: readonly T[], a: T, b: T): number {
  return a === b ? 0 : order.indexOf(a) - order.indexOf(b);
}

/** The order in which REST v3 lists ACLs. */
export function compareAcls(a: Acl, b: Acl): number {
  return (
    compareIn(KAFKA_RESOURCE_TYPES, a.resourceType, b.resourceType) ||
    compareText(a.name, b.name) ||
    compareText(a.patternType, b.patternType) ||
    compareText(a.principal, b.principal) ||
    compareText(a.host, b.host) ||
    compareIn(KAFKA_OPERATIONS, a.operation, b.operation) ||
    compareIn(PERMISSIONS, a.permission, b.permission)
  );
}

export function describeAcl(acl: Acl): string {
  return `${acl.permission} ${quote(acl.principal)} ${acl.operation} on ${describePattern(acl)} from ${quote(acl.host)}`;
}

/** An absent field matches everything; an empty string is not absent. */
export interface AclFilter {
  readonly resourceType?: KafkaResourceType;
  readonly name?: string;
  /** MATCH finds every pattern that covers `name`. */
  readonly patternType?: PatternType | 'MATCH';
  readonly principal?: Principal;
  readonly host?: string;
  readonly operation?: KafkaOperation;
  readonly permission?: Permission;
}

export function matchesFilter(filter: AclFilter, acl: Acl): boolean {
  const accepts = (wanted: string | undefined, actual: string): boolean => wanted === undefined || wanted === actual;
  const patternMatches =
    filter.patternType === 'MATCH'
      ? filter.name === undefined || covers(acl, acl.resourceType, filter.name)
      : accepts(filter.patternType, acl.patternType) && accepts(filter.name, acl.name);
  return (
    patternMatches &&
    accepts(filter.resourceType, acl.resourceType) &&
    accepts(filter.principal, acl.principal) &&
    accepts(filter.host, acl.host) &&
    accepts(filter.operation, acl.operation) &&
    accepts(filter.permission, acl.permission)
  );
}
