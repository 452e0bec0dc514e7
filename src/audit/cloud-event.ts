import { hash } from 'node:crypto';
import {
  type AuditEvent,
  type AuditRecord,
  type AuditRule,
  resourceOf,
  type StoredAuditRecord,
  sourceOf,
} from '../model/audit-event.js';
import { clustersOf } from '../model/scope.js';

/** Writes a stored event in the shape of Confluent's audit events. The same record always gives the same text. */
export function auditEventOf({ id, topic, event }: StoredAuditRecord): AuditEvent {
  return { id, topic, event: typeof event === 'string' ? event : JSON.stringify(cloudEventOf(event)) };
}

function cloudEventOf(record: AuditRecord): object {
  const { target, signIn, address } = record;
  const source = sourceOf(record);
  const resource = resourceOf(record);
  const isAllowed = record.outcome === 'allowed';
  return {
    specversion: '1.0',
    id: uuidOf(record.key),
    type: `io.confluent.kafka.server/${signIn ? 'authentication' : 'authorization'}`,
    source,
    subject: resource,
    time: new Date(record.time).toISOString(),
    datacontenttype: 'application/json',
    data: {
      serviceName: source,
      methodName: record.methodName,
      resourceName: resource,
      authenticationInfo: {
        principal: record.caller,
        impersonator: record.impersonator ?? undefined,
        metadata: signIn ? { mechanism: signIn[0], identifier: signIn[1] } : undefined,
      },
      authorizationInfo: target
        ? {
            granted: isAllowed,
            principal: record.principal,
            operation: target[0],
            resourceType: target[1],
            resourceName: target[2],
            patternType: target[3],
            ...decidingRule(record.rule),
          }
        : undefined,
      result: signIn ? { status: isAllowed ? 'SUCCESS' : 'UNAUTHENTICATED', message: signIn[2] } : undefined,
      request: { correlation_id: '-1', ...JSON.parse(record.request || '{}') },
      requestMetadata: address === null ? {} : { client_address: `/${address}` },
      truncated: record.isTruncated || undefined,
    },
  };
}

/** In the form of a random UUID, which is what consumers have been given. */
function uuidOf(key: string): string {
  return hash('sha256', key).replace(/^(.{8})(.{4}).(.{3}).(.{3})(.{12}).*/, '$1-$2-4$3-8$4-$5');
}

function decidingRule(rule: AuditRule | null): object {
  switch (rule?.[0]) {
    case 'super-user':
      return { superUserAuthorization: true };
    case 'acl': {
      const [, permissionType, host, actingPrincipal, operation, resourceType, name, patternType] = rule;
      const pattern = { resourceType, name, patternType };
      return { aclAuthorization: { permissionType, host, actingPrincipal, operation, pattern } };
    }
    case 'role': {
      const [, role, scope, actingPrincipal, resourceType, name, patternType] = rule;
      const pattern = resourceType === undefined ? undefined : { resourceType, name, patternType };
      const boundIn = { outerScope: [], clusters: clustersOf(scope) };
      return { rbacAuthorization: { role, scope: boundIn, actingPrincipal, pattern } };
    }
    case 'no-acl-found':
      return { noAclAuthorization: true };
    default:
      return {};
  }
}
