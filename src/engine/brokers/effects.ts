// What an edit of the policy asks of the brokers.
import { KAFKA_OPERATIONS, KAFKA_RESOURCE_TYPES } from '../../model/acl.js';
import type { Edit } from '../../model/change.js';
import { ANY_HOST } from '../../model/host.js';
import { patternOf, type ResourcePattern } from '../../model/pattern.js';
import type { GroupSet, Principal } from '../../model/principal.js';
import { type Role, roleAllows } from '../../model/role.js';
import type { RoleBinding } from '../../model/role-binding.js';
import { type AccessRule, isAcl, isDeny, wildcardOf } from '../../model/rule.js';
import type { Scope } from '../../model/scope.js';
import { aclGoverns } from '../decide.js';
import type { Policy } from '../policy.js';
import { regionOf } from '../regions.js';
import type { Placed } from './overlap-index.js';

/** Access that an edit gives or takes. Its principal may be a group, or `User:*` for anybody. */
export interface Effect extends Placed {
  /** `revoke` takes an ALLOW away, and `deny` adds a DENY. `tighten` is either, where the rules are not known. */
  readonly kind: 'grant' | 'revoke' | 'deny' | 'tighten';
  readonly host: string;
  readonly operations: readonly string[];
}

export const ALL_RESOURCES: readonly ResourcePattern[] = KAFKA_RESOURCE_TYPES.map((type) => regionOf(wildcardOf(type)));

const OPERATIONS = KAFKA_OPERATIONS.filter((operation) => operation !== 'All');

export function effectsOn(patterns: readonly ResourcePattern[], principal: Principal, kind: Effect['kind']): Effect[] {
  return patterns.map((pattern) => ({
    ...patternOf(pattern),
    principal,
    kind,
    host: ANY_HOST,
    operations: OPERATIONS,
  }));
}

/** Of adding or removing a rule, for its own principal or for one member of that group. */
export function effectsOfRule(
  policy: Policy,
  rule: AccessRule,
  isAdded: boolean,
  principal: Principal = rule.principal,
): Effect[] {
  const tightening = isDeny(rule) ? 'deny' : 'revoke';
  const kind = isAdded === isDeny(rule) ? tightening : 'grant';
  if (isAcl(rule)) {
    const operations = OPERATIONS.filter((operation) => aclGoverns(rule, operation));
    return [{ ...patternOf(rule), principal, kind, host: rule.host, operations }];
  }
  const role = policy.roles.get(rule.role);
  // A role that has been deleted since may have allowed anything.
  return effectsOfBinding(
    { ...rule, principal },
    kind,
    (type, operation) => !role || roleAllows(role, type, operation),
  );
}

function effectsOfBinding(
  { pattern, principal }: RoleBinding,
  kind: Effect['kind'],
  isAffected: (resourceType: string, operation: string) => boolean,
): Effect[] {
  return ALL_RESOURCES.filter(({ resourceType }) => resourceType === (pattern?.resourceType ?? resourceType))
    .map((all) => ({
      ...patternOf(pattern ?? all),
      principal,
      kind,
      host: ANY_HOST,
      operations: OPERATIONS.filter((operation) => isAffected(all.resourceType, operation)),
    }))
    .filter(({ operations }) => operations.length > 0);
}

export function effectsOfRuleEdit(policy: Policy, edit: Edit<'acl' | 'binding'>): Effect[] {
  const rule = edit.after ?? edit.before;
  const endsSooner =
    edit.kind === 'binding' && edit.before && (edit.after?.expiresAt ?? Infinity) < (edit.before.expiresAt ?? Infinity);
  return rule ? effectsOfRule(policy, rule, edit.after !== undefined && !endsSooner) : [];
}

/** By the role's bindings as they are now. */
export function* effectsOfRoleEdit(policy: Policy, scope: Scope, { before, after }: Edit<'role'>): Generator<Effect> {
  const allows = (role: Role | undefined, type: string, operation: string): boolean =>
    role !== undefined && roleAllows(role, type, operation);
  for (const binding of policy.rulesIn(scope).bindings.ofRole((after ?? before)?.name ?? '')) {
    yield* effectsOfBinding(binding, 'revoke', (...asked) => allows(before, ...asked) && !allows(after, ...asked));
    yield* effectsOfBinding(binding, 'grant', (...asked) => allows(after, ...asked));
  }
}

/** By the groups' rules as they are now. */
export function* effectsOfMembership(
  policy: Policy,
  scope: Scope,
  user: Principal,
  before: GroupSet,
  after: GroupSet,
): Generator<Effect> {
  const { acls, bindings } = policy.rulesIn(scope);
  const changed = [...before, ...after].filter((group) => before.has(group) !== after.has(group));
  for (const group of changed) {
    for (const rule of [...acls.of(group), ...bindings.of(group)])
      yield* effectsOfRule(policy, rule, after.has(group), user);
  }
  // The group may have had other rules when the user left it.
  if (changed.some((group) => before.has(group))) yield* effectsOn(ALL_RESOURCES, user, 'tighten');
}
