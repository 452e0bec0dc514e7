import { type Acl, implies, isKafkaOperation, isKafkaResourceType, KAFKA_RESOURCE_TYPES } from '../model/acl.js';
import type { Action } from '../model/action.js';
import type { ScopedAcl } from '../model/change.js';
import { type Decision, NO_RULE } from '../model/decision.js';
import { type Host, hostMatches } from '../model/host.js';
import { ADMIN } from '../model/local-user.js';
import { type Principal, type Subject, userPrincipal } from '../model/principal.js';
import { KAFKA_CLUSTER } from '../model/products.js';
import { ALL, roleAllows } from '../model/role.js';
import { isInForce, type RoleBinding } from '../model/role-binding.js';
import { isKafkaScope, type Scope } from '../model/scope.js';
import { type Holders, holdersFor } from './concern.js';
import { type PolicyView, type ScopeView, WHOLE_SCOPE } from './policy.js';
import { isCovered } from './rule-index.js';

const ADMIN_PRINCIPAL = userPrincipal(ADMIN);
const NO_ACL_FOUND: Decision = { allowed: true, reason: 'no-acl-found' };

/** Kafka's decision, with groups and roles added. Without a host, only ACLs for every host count. */
export function decide(policy: PolicyView, subject: Subject, action: Action, host?: Host): Decision {
  const superUser = superUserOf(policy, subject);
  if (superUser !== undefined) return { allowed: true, reason: 'super-user', principal: superUser };

  const { scope, resourceType, name, operation } = action;
  const rules = policy.rulesIn(scope);
  const holders = holdersFor(subject);
  const acls: ScopedAcl[] = [];
  if (resourceType === ALL) collectDenials(rules, name, holders, acls);
  else rules.acls.collectCovering(resourceType, name, holders, acls);
  let allow: Acl | undefined;
  for (const acl of acls) {
    if (!aclAnswers(acl, operation) || !hostMatches(acl.host, host)) continue;
    if (acl.permission === 'DENY') return { allowed: false, reason: 'acl', acl };
    allow ??= acl;
  }
  if (allow) return { allowed: true, reason: 'acl', acl: allow };

  for (const binding of bindingsHeld(rules, holders, resourceType, name)) {
    if (bindingAllows(policy, binding, resourceType, operation)) return { allowed: true, reason: 'role', binding };
  }

  const mayBeOpen = isOpenByDefault(policy, scope, resourceType) && isKafkaOperation(operation);
  return mayBeOpen && !isCovered(rules.acls, resourceType, name) ? NO_ACL_FOUND : NO_RULE;
}

/** No ACL is for every resource type, but a DENY on one type takes a part of them all. */
function collectDenials({ acls }: ScopeView, name: string, holders: Holders, found: ScopedAcl[]): void {
  const covering: ScopedAcl[] = [];
  for (const type of KAFKA_RESOURCE_TYPES) {
    acls.collectCovering(type, type === 'Cluster' ? KAFKA_CLUSTER : name, holders, covering);
  }
  for (const acl of covering) if (acl.permission === 'DENY') found.push(acl);
}

/** Whether resources of this type are open to everyone for as long as no ACL covers them. */
export function isOpenByDefault(policy: PolicyView, scope: Scope, resourceType: string): boolean {
  return policy.options.allowEveryoneIfNoAcl && isKafkaScope(scope) && isKafkaResourceType(resourceType);
}

/** The name or group by which the subject is a super user. */
export function superUserOf(policy: PolicyView, subject: Subject): Principal | undefined {
  if (subject.principal === ADMIN_PRINCIPAL && policy.options.hasLocalAdmin && policy.users.has(ADMIN)) {
    return ADMIN_PRINCIPAL;
  }
  for (const principal of policy.options.superUsers) {
    if (principal === subject.principal || subject.groups.has(principal)) return principal;
  }
  return undefined;
}

/** The users and groups that `superUserOf` looks for. */
export function superUsersOf(policy: PolicyView): Principal[] {
  const hasAdmin = policy.options.hasLocalAdmin && policy.users.has(ADMIN);
  return [...(hasAdmin ? [ADMIN_PRINCIPAL] : []), ...policy.options.superUsers];
}

/** Whether the ACL has a say on the operation. ALLOW All grants Kafka's operations, never the managing of roles. */
export function aclGoverns(acl: Acl, operation: string): boolean {
  if (acl.operation === operation) return true;
  if (acl.permission === 'DENY') return acl.operation === 'All';
  return acl.operation === 'All' ? isKafkaOperation(operation) : implies(acl.operation, operation);
}

/** The same for a question, which unlike a broker's may be about `All`: every DENY takes a part of that. */
export function aclAnswers(acl: Acl, operation: string): boolean {
  return aclGoverns(acl, operation) || (operation === ALL && acl.permission === 'DENY');
}

/** Whether the binding, where it covers a resource of this type, allows the operation now. */
export function bindingAllows(
  policy: PolicyView,
  binding: RoleBinding,
  resourceType: string,
  operation: string,
): boolean {
  const role = policy.roles.get(binding.role);
  return (
    role !== undefined &&
    roleAllows(role, resourceType, operation) &&
    (binding.expiresAt === undefined || isInForce(binding, Date.now()))
  );
}

/** The subject's bindings on patterns that cover the resource, then those for the whole scope. */
export function bindingsCovering(rules: ScopeView, subject: Subject, type: string, name: string): RoleBinding[] {
  return bindingsHeld(rules, holdersFor(subject), type, name);
}

function bindingsHeld(rules: ScopeView, holders: Holders, type: string, name: string): RoleBinding[] {
  const bindings: RoleBinding[] = [];
  rules.bindings.collectCovering(type, name, holders, bindings);
  rules.bindings.collectAt(WHOLE_SCOPE, holders, bindings);
  return bindings;
}
