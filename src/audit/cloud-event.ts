import { randomUUID } from 'node:crypto';
import type { AuditRecord } from '../model/audit-event.js';
import { crnOf, formatCrn } from '../model/crn.js';
import type { Decision } from '../model/decision.js';
import { clustersOf } from '../model/scope.js';
import type { AuditFact } from './facts.js';

/** Writes a fact in the shape of Confluent's audit events. */
export function recordOf(authority: string, topic: string, fact: AuditFact): AuditRecord {
  const { actor, target, signIn } = fact;
  const source = formatCrn(crnOf(authority, fact.scope));
  const resource = formatCrn(crnOf(authority, fact.scope, target));
  const event = {
    specversion: '1.0',
    id: randomUUID(),
    type: `io.confluent.kafka.server/${signIn ? 'authentication' : 'authorization'}`,
    source,
    subject: resource,
    time: new Date(fact.time).toISOString(),
    datacontenttype: 'application/json',
    data: {
      serviceName: source,
      methodName: fact.methodName,
      resourceName: resource,
      authenticationInfo: {
        principal: actor.principal,
        impersonator: actor.impersonator,
        metadata: signIn && { mechanism: signIn.mechanism, identifier: signIn.identifier },
      },
      authorizationInfo: target && {
        granted: fact.allowed,
        principal: fact.principal,
        operation: target.operation,
        resourceType: target.resourceType,
        resourceName: target.name,
        patternType: target.patternType ?? 'LITERAL',
        ...decidingRule(fact.decision),
      },
      result: signIn && { status: fact.allowed ? 'SUCCESS' : 'UNAUTHENTICATED', message: signIn.message },
      request: { correlation_id: '-1', ...fact.request },
      requestMetadata: actor.address === undefined ? {} : { client_address: `/${actor.address}` },
    },
  };
  return {
    time: fact.time,
    topic,
    kind: fact.kind,
    category: fact.category,
    outcome: fact.allowed ? 'allowed' : 'denied',
    caller: storable(actor.principal),
    principal: storable(fact.principal),
    resource,
    event: JSON.stringify(event),
  };
}

/** A refused sign-in can carry any name, and PostgreSQL would reject the whole batch for one NUL. */
function storable(principal: string): string {
  return principal.replaceAll('\0', '\uFFFD');
}

function decidingRule(decision: Decision | undefined): object {
  switch (decision?.reason) {
    case 'super-user':
      return { superUserAuthorization: true };
    case 'acl': {
      const { permission, host, principal, operation, resourceType, name, patternType } = decision.acl;
      const pattern = { resourceType, name, patternType };
      return { aclAuthorization: { permissionType: permission, host, actingPrincipal: principal, operation, pattern } };
    }
    case 'role': {
      const { role, scope, principal, pattern } = decision.binding;
      const boundIn = { outerScope: [], clusters: clustersOf(scope) };
      return { rbacAuthorization: { role, scope: boundIn, actingPrincipal: principal, pattern } };
    }
    case 'no-acl-found':
      return { noAclAuthorization: true };
    default:
      return {};
  }
}
