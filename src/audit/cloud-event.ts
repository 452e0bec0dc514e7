import type { AuditRecord } from '../model/audit-event.js';
import { crnOf, formatCrn, formatElement, resourceElementOf } from '../model/crn.js';
import type { Decision } from '../model/decision.js';
import { type Clusters, clustersOf, type Scope } from '../model/scope.js';
import { randomUuid } from '../model/uuid.js';
import type { AuditFact } from './facts.js';

/** Events that follow each other mostly share their scope and their millisecond. */
function rememberingLast<First, Second, Result>(
  compute: (first: First, second: Second) => Result,
): (first: First, second: Second) => Result {
  let last: { first: First; second: Second; result: Result } | undefined;
  return (first, second) => {
    if (!last || last.first !== first || last.second !== second)
      last = { first, second, result: compute(first, second) };
    return last.result;
  };
}

const sourceOf = rememberingLast((authority: string, scope: Scope) => formatCrn(crnOf(authority, scope)));
const clustersIn = rememberingLast<Scope, void, Clusters>(clustersOf);
const timeOf = rememberingLast<number, void, string>((time) => new Date(time).toISOString());

/** Writes a fact in the shape of Confluent's audit events. */
export function recordOf(authority: string, topic: string, fact: AuditFact): AuditRecord {
  const { actor, target, signIn } = fact;
  const source = sourceOf(authority, fact.scope);
  const element = target && resourceElementOf(fact.scope, target);
  const resource = element ? `${source}/${formatElement(element)}` : source;
  const event = {
    specversion: '1.0',
    id: randomUuid(),
    type: `io.confluent.kafka.server/${signIn ? 'authentication' : 'authorization'}`,
    source,
    subject: resource,
    time: timeOf(fact.time),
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
    caller: actor.principal,
    principal: fact.principal,
    resource,
    event: JSON.stringify(event),
  };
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
      const boundIn = { outerScope: [], clusters: clustersIn(scope) };
      return { rbacAuthorization: { role, scope: boundIn, actingPrincipal: principal, pattern } };
    }
    case 'no-acl-found':
      return { noAclAuthorization: true };
    default:
      return {};
  }
}
