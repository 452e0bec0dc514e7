// Rules that give more than they seem to.
import type { Remark } from '../model/finding.js';
import { isWildcard } from '../model/pattern.js';
import { EVERYONE } from '../model/principal.js';
import { fixedNameOf } from '../model/products.js';
import { ALL, ALTER_ACCESS, roleAllows } from '../model/role.js';
import { type AccessRule, isAcl, isDeny, operationsOn, patternOfRule } from '../model/rule.js';
import { isKafkaScope } from '../model/scope.js';
import { aclGoverns } from './decide.js';
import type { PolicyView } from './policy.js';

type Allows = (resourceType: string, operation: string) => boolean;

export function powerRemarks(policy: PolicyView, rule: AccessRule): (Remark | undefined)[] {
  if (isDeny(rule)) return [];
  const pattern = patternOfRule(rule);
  const role = isAcl(rule) ? undefined : policy.roles.get(rule.role);
  const allows: Allows = (type, operation) =>
    (!pattern || pattern.resourceType === type) &&
    (isAcl(rule) ? aclGoverns(rule, operation) : role !== undefined && roleAllows(role, type, operation));
  const [broad, escalation] = [breadthOf(policy, rule, allows), escalationOf(policy, rule, allows)];
  return [
    broad === undefined ? undefined : { code: 'broad', severity: 'warning', message: broad },
    escalation === undefined ? undefined : { code: 'escalation', severity: 'warning', message: escalation },
  ];
}

function breadthOf(policy: PolicyView, rule: AccessRule, allows: Allows): string | undefined {
  const pattern = patternOfRule(rule);
  if (!pattern) {
    const isBroad = allows('Topic', 'Read') || allows('Topic', 'Write');
    return isBroad ? 'This role reaches the data of the whole scope; prefer a role on a prefix' : undefined;
  }
  const { resourceType, name, patternType } = pattern;
  const isWide = isWildcard(pattern) || (patternType === 'PREFIXED' && name.length === 1);
  if (rule.principal !== EVERYONE && !isWide) return undefined;
  const onlyLooks = operationsOn(resourceType, policy.roles.values()).every(
    (operation) => operation.startsWith('Describe') || !allows(resourceType, operation),
  );
  if (onlyLooks) return undefined;
  if (rule.principal === EVERYONE) return 'This allows everyone, User:ANONYMOUS included; prefer a group';
  if (fixedNameOf(resourceType) !== undefined) return undefined;
  const which = isWildcard(pattern) ? '' : ' that starts with one character';
  return `This reaches every ${resourceType}${which}, future ones included; prefer a longer prefix`;
}

function escalationOf(policy: PolicyView, rule: AccessRule, allows: Allows): string | undefined {
  const pattern = patternOfRule(rule);
  if (allows(ALL, ALTER_ACCESS)) return 'Its holder can bind any role in the scope, also to itself';
  if (isKafkaScope(rule.scope) && allows('Cluster', 'Alter')) {
    return 'Alter on the cluster lets its holder create any ACL, also for itself';
  }
  if (pattern?.resourceType === 'User' && allows('User', 'CreateTokens')) {
    return 'CreateTokens lets its holder act as the users that it covers';
  }
  const owner = policy.roles.get('ResourceOwner');
  const gainsByOwning = owner?.allowedOperations.some(
    ({ resourceType, operations }) =>
      allows(resourceType, ALTER_ACCESS) && operations.some((operation) => !allows(resourceType, operation)),
  );
  return gainsByOwning ? 'AlterAccess lets its holder bind ResourceOwner here, also to itself' : undefined;
}
