// Whether the policy says the same as an ACL that is on a broker, for all that the ACL covers.
import { type Acl, type KafkaOperation, OPERATIONS_BY_TYPE, type Permission } from '../model/acl.js';
import type { ScopedAcl } from '../model/change.js';
import { ANY_HOST } from '../model/host.js';
import { contains, isWildcard } from '../model/pattern.js';
import { isUser, type Subject } from '../model/principal.js';
import type { Scope } from '../model/scope.js';
import { holdersFor } from './concern.js';
import { aclGoverns, bindingAllows, bindingsCovering, isOpenByDefault, superUserOf } from './decide.js';
import type { PolicyView } from './policy.js';
import { isCovered } from './rule-index.js';

/** Whether `outer` has a say on the operation wherever `inner` applies. Principals are not compared. */
export function governsAllOf(outer: Acl, inner: Acl, operation: string): boolean {
  return (
    (outer.host === ANY_HOST || outer.host === inner.host) && aclGoverns(outer, operation) && contains(outer, inner)
  );
}

/** The operations of an ALLOW that no single ALLOW or role of the subject gives on all of its pattern. */
export function ungrantedOperations(policy: PolicyView, scope: Scope, subject: Subject, allow: Acl): KafkaOperation[] {
  const acls = aclsOver(policy, scope, subject, allow, 'ALLOW');
  const bindings = bindingsCovering(policy.rulesIn(scope), subject, allow.resourceType, allow.name).filter(
    ({ pattern }) => !pattern || contains(pattern, allow),
  );
  return OPERATIONS_BY_TYPE[allow.resourceType].filter(
    (operation) =>
      aclGoverns(allow, operation) &&
      !acls.some((acl) => governsAllOf(acl, allow, operation)) &&
      !bindings.some((binding) => bindingAllows(policy, binding, allow.resourceType, operation)),
  );
}

/**
 * The operations by which an ALLOW on a broker may let in what the policy denies, once the policy's own DENYs are on
 * the broker too. `subject` is the ALLOW's principal with its groups. Where several rules cover the ALLOW only together,
 * this errs towards naming an operation.
 */
export function excessOperations(policy: PolicyView, scope: Scope, subject: Subject, allow: Acl): KafkaOperation[] {
  // Kafka signs every client in as a User.
  if (!isUser(allow.principal) || superUserOf(policy, subject) !== undefined) return [];
  const { resourceType, name } = allow;
  const isOneResource = allow.patternType === 'LITERAL' && !isWildcard(allow);
  if (isOneResource && isOpenByDefault(policy, scope, resourceType)) {
    if (!isCovered(policy.rulesIn(scope).acls, resourceType, name)) return [];
  }
  const denials = aclsOver(policy, scope, subject, allow, 'DENY');
  return ungrantedOperations(policy, scope, subject, allow).filter(
    (operation) => !denials.some((denial) => governsAllOf(denial, allow, operation)),
  );
}

function aclsOver(policy: PolicyView, scope: Scope, subject: Subject, acl: Acl, permission: Permission): ScopedAcl[] {
  const found: ScopedAcl[] = [];
  policy.rulesIn(scope).acls.collectCovering(acl.resourceType, acl.name, holdersFor(subject), found);
  return found.filter((other) => other.permission === permission);
}
