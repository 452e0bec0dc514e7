// ACLs, the registry and the audit configuration do not expire. These checks keep a right that does from outlasting
// itself through them. They come after the check that the caller has the right now.
import { clusterTarget, securityMetadata, type Target } from '../audit/facts.js';
import { aclGoverns, bindingAllows, bindingsCovering, isOpenByDefault, superUserOf } from '../engine/decide.js';
import { clusterBindingsOf } from '../engine/find-bindings.js';
import { type Policy, WHOLE_SCOPE } from '../engine/policy.js';
import { kept } from '../engine/steps.js';
import { aclKey, describeAcl, type KafkaOperation, type KafkaResourceType } from '../model/acl.js';
import type { Caller } from '../model/caller.js';
import { type Edit, entityOf, type ScopedAcl } from '../model/change.js';
import type { Cluster } from '../model/cluster.js';
import { quote } from '../model/errors.js';
import { mapInSteps } from '../model/pace.js';
import { contains, overlaps, type ResourcePattern } from '../model/pattern.js';
import { EVERYONE, type Principal, type Subject } from '../model/principal.js';
import { KAFKA_CLUSTER } from '../model/products.js';
import { ALL, ALTER_ACCESS } from '../model/role.js';
import type { RoleBinding } from '../model/role-binding.js';
import { isKafkaScope, type Scope } from '../model/scope.js';
import { aclRight, adminBindingsOf, auditScopesOf, cancelsOwnership, isAuditRole, Refusal } from './access.js';
import { endOf } from './binding-rights.js';

/** What lets somebody write ACLs, reconfigure the brokers, act as a broker, or get another user's delegation token. */
const MANAGING: Readonly<Partial<Record<KafkaResourceType, readonly KafkaOperation[]>>> = {
  Cluster: ['Alter', 'AlterConfigs', 'ClusterAction'],
  User: ['CreateTokens', 'DescribeTokens'],
  DelegationToken: ['Describe'],
};

function refusal(caller: Subject, end: number, since: string, target: Target): Refusal {
  const needs = `a right without an expiry, since ${since}; its own ends at ${new Date(end).toISOString()}`;
  return new Refusal(caller, needs, target);
}

/** Throws a Refusal if the edits give a right to manage that lasts longer than the caller's right to make them. */
export async function requireNoLastingGain(
  policy: Policy,
  caller: Caller,
  home: Scope,
  edits: readonly Edit[],
): Promise<void> {
  if (superUserOf(policy, caller) !== undefined) return;
  const aclChecks = new Map<Scope, (edit: Edit<'acl'>) => void>();
  const registered = new Set(edits.flatMap((edit) => (edit.kind === 'cluster' && edit.after?.scope) || []));
  await mapInSteps(edits, (edit) => {
    if (edit.kind === 'acl') {
      const { scope } = entityOf<'acl'>(edit);
      kept(aclChecks, scope, () => aclCheck(policy, caller, scope))(edit);
    } else if (edit.kind === 'cluster' && edit.before && !registered.has(edit.before.scope)) {
      checkUnregistering(policy, caller, home, edit.before);
    }
  });
}

/** When the caller's right to write the scope's ACLs ends. */
function aclRightEnd(policy: Policy, caller: Caller, scope: Scope): number {
  const right = aclRight(policy, caller, scope, 'Alter');
  if (right.allowed && right.reason !== 'role') return Infinity;
  const onCluster = bindingsCovering(policy.rulesIn(scope), caller, 'Cluster', KAFKA_CLUSTER).filter((binding) =>
    bindingAllows(policy, binding, 'Cluster', 'Alter'),
  );
  return endOf([...onCluster, ...adminBindingsOf(policy, caller, scope, ALTER_ACCESS)]);
}

/** Makes a function that is given each edit of one scope's ACLs in turn. */
function aclCheck(policy: Policy, caller: Caller, scope: Scope): (edit: Edit<'acl'>) => void {
  const end = aclRightEnd(policy, caller, scope);
  if (end === Infinity) return () => undefined;
  const { acls, bindings } = policy.rulesIn(scope);
  const removed = new Set<string>();
  let owners: RoleBinding[] | undefined;

  const opens = (acl: ScopedAcl): boolean => {
    removed.add(aclKey(acl));
    const resource: ResourcePattern =
      acl.resourceType === 'Cluster' ? { resourceType: 'Cluster', name: KAFKA_CLUSTER, patternType: 'LITERAL' } : acl;
    for (const other of acls.covering(resource.resourceType, resource.name)) {
      if (contains(other, resource) && !removed.has(aclKey(other))) return false;
    }
    return contains(acl, resource);
  };
  const gainByRemoving = (acl: ScopedAcl): string | undefined => {
    if (acl.permission === 'DENY' && isManaging(acl)) return 'holds back a right to manage';
    if (acl.resourceType in MANAGING && isOpenByDefault(policy, scope, acl.resourceType) && opens(acl)) {
      return 'is the last to keep allow.everyone.if.no.acl.found from opening its resource';
    }
    if (!cancelsOwnership(acl, ALTER_ACCESS)) return undefined;
    owners ??= [...bindings.all()].filter((binding) => endOf([binding]) > end && isOwnership(policy, binding));
    const owner = owners.find(
      (binding) =>
        mayShareUser(binding.principal, acl.principal) &&
        (!binding.pattern || overlaps(binding.pattern, acl)) &&
        bindingAllows(policy, binding, acl.resourceType, ALTER_ACCESS),
    );
    // The binding is not named, since the right to write ACLs is no right to read bindings.
    return owner && "may hold back an owner's right to manage";
  };

  return ({ before, after }) => {
    const acl = before ?? after;
    const isGrant = after?.permission === 'ALLOW' && isManaging(after);
    const gain = before ? gainByRemoving(before) : isGrant && 'gives a right to manage, and ACLs do not expire';
    if (acl && gain) throw refusal(caller, end, `${describeAcl(acl)} ${gain}`, clusterTarget(scope, 'Alter'));
  };
}

function isManaging(acl: ScopedAcl): boolean {
  return MANAGING[acl.resourceType]?.some((operation) => aclGoverns(acl, operation)) === true;
}

/** An admin's role is none, since no DENY takes the managing of bindings from an admin. */
function isOwnership(policy: Policy, binding: RoleBinding): boolean {
  return binding.pattern
    ? bindingAllows(policy, binding, binding.pattern.resourceType, ALTER_ACCESS)
    : !bindingAllows(policy, binding, ALL, ALTER_ACCESS);
}

/** A token can claim any group, so only two different users are sure to have nobody in common. */
function mayShareUser(a: Principal, b: Principal): boolean {
  return a === b || [a, b].some((principal) => principal === EVERYONE || !principal.startsWith('User:'));
}

/** Configuring the audit trail needs a role on every registered Kafka cluster, so one fewer can give that right. */
function checkUnregistering(policy: Policy, caller: Caller, home: Scope, { name, scope }: Cluster): void {
  const end = endOf(adminBindingsOf(policy, caller, home, ALTER_ACCESS));
  if (!isKafkaScope(scope) || scope === home) return;
  const holdersIn = (where: Scope): Principal[] =>
    [...policy.rulesIn(where).bindings.at(WHOLE_SCOPE)]
      .filter((binding) => isAuditRole(binding) && endOf([binding]) > end)
      .map(({ principal }) => principal);
  const there = new Set(holdersIn(scope));
  const gainer = holdersIn(home).find((principal) => !there.has(principal));
  if (gainer === undefined) return;
  const since = `without the cluster ${quote(name)}, ${quote(gainer)} may gain the right to configure the audit trail`;
  throw refusal(caller, end, since, { scope: home, resourceType: 'ClusterRegistry', name, operation: 'Alter' });
}

/** For a caller who has passed `requireAuditAdmin`. `lastingLoss` tells why its right must not expire, if it must not. */
export function requireLastingAuditAdmin(
  policy: Policy,
  caller: Subject,
  home: Scope,
  lastingLoss: () => string | undefined,
): void {
  if (superUserOf(policy, caller) !== undefined) return;
  const end = auditScopesOf(policy, home)
    .map((scope) => endOf(clusterBindingsOf(policy, caller, scope).filter(isAuditRole)))
    .reduce((earliest, one) => Math.min(earliest, one));
  const loss = end === Infinity ? undefined : lastingLoss();
  if (loss) throw refusal(caller, end, loss, securityMetadata(home, 'Alter', 'audit-config'));
}
