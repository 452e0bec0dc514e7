import { isKafkaOperation, isKafkaResourceType } from '../model/acl.js';
import type { Edit } from '../model/change.js';
import type { Decision } from '../model/decision.js';
import { isKind } from '../model/errors.js';
import { ANY_HOST } from '../model/host.js';
import type { Need } from '../model/need.js';
import type { ResourcePattern } from '../model/pattern.js';
import { ALL, type Role, roleAllows } from '../model/role.js';
import { checkBinding, type RoleBinding } from '../model/role-binding.js';
import { isKafkaScope } from '../model/scope.js';
import { decide } from './decide.js';
import { EditedPolicy } from './edited-policy.js';
import { actionOn, type Requester } from './explain.js';
import type { Policy } from './policy.js';

export type Grant = readonly Edit<'acl' | 'binding'>[];

type Propose = (resource: ResourcePattern, operation: string) => Grant[number] | undefined;

/**
 * The fewest new rules that meet these unmet needs: by ACLs, then by the narrowest roles. There is none where a DENY
 * stands in the way.
 */
export function smallestGrants(policy: Policy, requester: Requester, unmet: readonly Need[]): Grant[] {
  const byAcls = grantBy(policy, requester, unmet, (resource, operation) => aclFor(requester, resource, operation));
  // A role for the whole scope is no fair offer beside an ACL.
  const roles = [...policy.roles.values()].filter((role) => !byAcls || role.scopeType === 'Resource');
  const byRoles = grantBy(policy, requester, unmet, (resource, operation) => {
    const after = bindingFor(roles, requester, resource, operation);
    return after && { kind: 'binding', after };
  });
  return [byAcls, byRoles].filter((grant) => grant !== undefined);
}

function grantBy(policy: Policy, requester: Requester, unmet: readonly Need[], propose: Propose): Grant | undefined {
  const { subject, scope, host } = requester;
  const edited = new EditedPolicy(policy);
  const edits: Grant[number][] = [];
  const decideOn = (resource: ResourcePattern, operation: string): Decision =>
    decide(edited, subject, actionOn(scope, resource, operation), host);
  const granted = new Set<string>();

  for (const need of unmet) {
    const isMetByNow = need.some(({ resource, resourceType, operation }) =>
      resource ? decideOn(resource, operation).allowed : granted.has(`${operation} ${resourceType}`),
    );
    if (isMetByNow) continue;
    const open = need.find(({ resource, operation }) => resource && decideOn(resource, operation).reason === 'no-rule');
    const edit = open?.resource && open.resource.name !== '' ? propose(open.resource, open.operation) : undefined;
    if (!open || !edit) return undefined;
    edited.apply(edit);
    edits.push(edit);
    granted.add(`${open.operation} ${open.resourceType}`);
  }
  return edits.length > 0 ? edits : undefined;
}

function aclFor(requester: Requester, resource: ResourcePattern, operation: string): Edit<'acl'> | undefined {
  const { subject, scope, host } = requester;
  const { resourceType, name, patternType } = resource;
  if (!isKafkaScope(scope) || !isKafkaResourceType(resourceType) || !isKafkaOperation(operation)) return undefined;
  const entry = { principal: subject.principal, host: host?.text ?? ANY_HOST, operation, permission: 'ALLOW' } as const;
  return { kind: 'acl', after: { scope, resourceType, name, patternType, ...entry } };
}

function bindingFor(
  roles: readonly Role[],
  { subject, scope }: Requester,
  resource: ResourcePattern,
  operation: string,
): RoleBinding | undefined {
  const { resourceType } = resource;
  const fitting = roles.filter((role) => roleAllows(role, resourceType, operation));
  for (const role of fitting.sort((a, b) => breadthOf(a, resourceType) - breadthOf(b, resourceType))) {
    const pattern = role.scopeType === 'Resource' ? resource : undefined;
    try {
      return checkBinding({ scope, principal: subject.principal, role: role.name, pattern }, role);
    } catch (error) {
      if (!isKind(error, 'invalid')) throw error;
    }
  }
  return undefined;
}

/** Any number of operations is less than all of them, and any role on a pattern less than one for the scope. */
function breadthOf({ scopeType, allowedOperations }: Role, type: string): number {
  const operations = allowedOperations
    .filter(({ resourceType }) => scopeType === 'Cluster' || resourceType === type || resourceType === ALL)
    .flatMap((allowed) => allowed.operations);
  return (scopeType === 'Cluster' ? 1e6 : 0) + (operations.includes(ALL) ? 1e3 : 0) + operations.length;
}
