// DENYs on the Cluster resource, which beat the admin roles too and so can stop the managing of ACLs.
import type { ScopedAcl } from '../model/change.js';
import { quote } from '../model/errors.js';
import type { Remark } from '../model/finding.js';
import { ANY_HOST } from '../model/host.js';
import { EVERYONE, isGroup, isUser, type Subject } from '../model/principal.js';
import { KAFKA_CLUSTER } from '../model/products.js';
import { ALL, DESCRIBE_ACCESS } from '../model/role.js';
import { type AccessRule, isAcl, isDeny } from '../model/rule.js';
import type { Scope } from '../model/scope.js';
import { concerns } from './concern.js';
import { aclGoverns, bindingAllows, bindingsCovering, superUserOf } from './decide.js';
import type { PolicyView } from './policy.js';
import { rangeOf } from './regions.js';
import { aclsCovering } from './survey.js';

const LOSSES: Readonly<Record<string, string>> = {
  All: 'listing and changing',
  Alter: 'changing',
  Describe: 'listing',
};

/** Whether the rule takes the listing or changing of ACLs from those whom it is for. */
export function deniesManaging(rule: AccessRule): rule is ScopedAcl {
  if (!isAcl(rule) || !isDeny(rule) || rule.resourceType !== 'Cluster' || !LOSSES[rule.operation]) return false;
  return rule.host === ANY_HOST || rangeOf(rule.host) !== undefined;
}

/** `named` is the ACL's principal. Any group counts, since a provider may claim it for any admin. */
export function lockoutRemark(policy: PolicyView, acl: ScopedAcl, named: Subject, caller: Subject): Remark | undefined {
  const { principal, scope, operation, host } = acl;
  const isManager = (subject: Subject): boolean =>
    superUserOf(policy, subject) === undefined && managesAcls(policy, subject, scope);
  const hitsCaller = concerns(acl, caller) && isManager(caller);
  const isForMany = principal === EVERYONE || (isGroup(principal) && !policy.options.superUsers.has(principal));
  if (!isForMany && !hitsCaller && !(isUser(principal) && isManager(named))) return undefined;

  const admins = principal === EVERYONE ? 'every admin' : `every admin in ${quote(principal)}`;
  const whom = isForMany ? `${admins}${hitsCaller ? ', you included,' : ''}` : hitsCaller ? 'you' : quote(principal);
  const where = host === ANY_HOST ? '' : ` from ${quote(host)}`;
  const message = `This DENY shuts ${whom} out of ${LOSSES[operation]} the cluster's ACLs${where}, whatever the role. ${whoCanUndo(policy, acl)}`;
  return { code: 'lockout', severity: 'warning', message };
}

function managesAcls(policy: PolicyView, subject: Subject, scope: Scope): boolean {
  const byRole = bindingsCovering(policy.rulesIn(scope), subject, 'Cluster', KAFKA_CLUSTER).some(
    (binding) =>
      bindingAllows(policy, binding, 'Cluster', 'Alter') ||
      (!binding.pattern && bindingAllows(policy, binding, ALL, DESCRIBE_ACCESS)),
  );
  const acls = aclsCovering(policy, subject, scope, 'Cluster', KAFKA_CLUSTER);
  return byRole || acls.some((acl) => !isDeny(acl) && aclGoverns(acl, 'Alter'));
}

function whoCanUndo(policy: PolicyView, { principal, host, operation }: ScopedAcl): string {
  const superUser = `a super user (${policy.options.hasLocalAdmin ? 'the local admin, or ' : ''}one of super.users)`;
  const others = [
    ...(principal === EVERYONE && host === ANY_HOST ? [] : ['an admin whom no such DENY covers']),
    ...(operation === 'Describe' ? ['an admin who deletes it through the API without listing it'] : []),
  ];
  return `It can be undone only by ${[superUser, ...others].join(', or by ')}`;
}
