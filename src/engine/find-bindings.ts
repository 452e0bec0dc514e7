import type { ScopedAcl } from '../model/change.js';
import { ANY_HOST } from '../model/host.js';
import { type ResourcePattern, squash } from '../model/pattern.js';
import { EVERYONE, type Principal, type Subject } from '../model/principal.js';
import { isInForce, type RoleBinding } from '../model/role-binding.js';
import type { Scope } from '../model/scope.js';
import { holdersFor } from './concern.js';
import { aclAnswers, bindingAllows, superUserOf } from './decide.js';
import { type Policy, WHOLE_SCOPE } from './policy.js';
import { patternKey, regionOf } from './regions.js';

export function inForce(bindings: Iterable<RoleBinding>): RoleBinding[] {
  const now = Date.now();
  return [...bindings].filter((binding) => isInForce(binding, now));
}

/** The bindings in force that the subject holds in a scope, by name or through a group. */
export function bindingsOf(policy: Policy, subject: Subject, scope: Scope): RoleBinding[] {
  const { bindings } = policy.rulesIn(scope);
  const now = Date.now();
  const found: RoleBinding[] = [];
  for (const principal of [subject.principal, ...subject.groups]) {
    for (const binding of bindings.of(principal)) if (isInForce(binding, now)) found.push(binding);
  }
  return found;
}

/** Those of them that hold for the whole scope. */
export function clusterBindingsOf(policy: Policy, subject: Subject, scope: Scope): RoleBinding[] {
  const found: RoleBinding[] = [];
  policy.rulesIn(scope).bindings.collectAt(WHOLE_SCOPE, holdersFor(subject), found);
  // Every `authorize` about somebody else asks this, and few such bindings expire.
  return found.every(({ expiresAt }) => expiresAt === undefined) ? found : inForce(found);
}

/** Who is bound to a role in a scope, or on one resource of it. Groups are not expanded. */
export function holdersOf(
  policy: Policy,
  scope: Scope,
  role: string,
  resource?: { readonly resourceType: string; readonly name: string },
): Principal[] {
  const { bindings } = policy.rulesIn(scope);
  const candidates = resource
    ? [...bindings.covering(resource.resourceType, resource.name), ...bindings.at(WHOLE_SCOPE)]
    : bindings.ofRole(role);
  const holders = inForce(candidates.filter((binding) => binding.role === role)).map((binding) => binding.principal);
  return [...new Set(holders)].sort();
}

/**
 * The patterns on which the subject's roles and ACLs allow an operation from any host, without those that another
 * contains or a DENY wholly covers. A DENY on a part of a pattern leaves the pattern listed.
 */
export function patternsAllowing(
  policy: Policy,
  subject: Subject,
  scope: Scope,
  resourceType: string,
  operation: string,
): ResourcePattern[] {
  const everything = { ...WHOLE_SCOPE, resourceType };
  if (superUserOf(policy, subject) !== undefined) return [everything];
  const acls = aclsGoverning(policy, subject, scope, resourceType, operation);
  const denials = acls.filter((acl) => acl.permission === 'DENY');
  const granted = [
    ...acls.filter((acl) => acl.permission === 'ALLOW'),
    ...bindingsOf(policy, subject, scope)
      .filter((binding) => bindingAllows(policy, binding, resourceType, operation))
      .map((binding) => binding.pattern ?? everything)
      .filter((pattern) => pattern.resourceType === resourceType),
  ];
  return withoutDenied(squash(granted), denials);
}

/** By sorting, since `User:*` can bring thousands of each to a caller with no role. No pattern may contain another. */
export function withoutDenied(
  patterns: readonly ResourcePattern[],
  denials: readonly ResourcePattern[],
): ResourcePattern[] {
  const outermost = new Set(squash([...denials, ...patterns.map(regionOf)]).map(patternKey));
  for (const denial of denials) outermost.delete(patternKey(denial));
  return patterns.filter((pattern) => outermost.has(patternKey(regionOf(pattern))));
}

function aclsGoverning(policy: Policy, subject: Subject, scope: Scope, type: string, operation: string): ScopedAcl[] {
  const { acls } = policy.rulesIn(scope);
  const denials = [...(subject.denyOnlyGroups ?? [])]
    .flatMap((group) => acls.of(group))
    .filter((acl) => acl.permission === 'DENY');
  return [subject.principal, EVERYONE, ...subject.groups]
    .flatMap((principal) => acls.of(principal))
    .concat(denials)
    .filter((acl) => acl.resourceType === type && acl.host === ANY_HOST && aclAnswers(acl, operation));
}
