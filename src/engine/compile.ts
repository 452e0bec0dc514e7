// Roles, groups and ACLs as the plain per-user ACLs that a stock broker enforces.

import {
  type Acl,
  implies,
  isKafkaOperation,
  isKafkaResourceType,
  KAFKA_RESOURCE_TYPES,
  type KafkaOperation,
  type KafkaResourceType,
} from '../model/acl.js';
import type { ScopedAcl } from '../model/change.js';
import { ANY_HOST } from '../model/host.js';
import { contains, patternOf, type ResourcePattern, WILDCARD } from '../model/pattern.js';
import {
  EVERYONE,
  type GroupSet,
  isGroup,
  isUser,
  NO_GROUPS,
  type Principal,
  type Subject,
} from '../model/principal.js';
import { KAFKA_CLUSTER } from '../model/products.js';
import { ALL, type Role } from '../model/role.js';
import { isInForce, type RoleBinding } from '../model/role-binding.js';
import type { Scope } from '../model/scope.js';
import { holdersFor } from './concern.js';
import { bindingsCovering } from './decide.js';
import { type Policy, type ScopeRules, type ScopeView, WHOLE_SCOPE } from './policy.js';
import { patternKey } from './regions.js';

export type Rule = ScopedAcl | RoleBinding;

export type KafkaPattern = Pick<Acl, keyof ResourcePattern>;

export const isBinding = (rule: Rule): rule is RoleBinding => 'role' in rule;

/** Who is in which group. */
export interface Roster {
  groupsOf(user: Principal): GroupSet;
  denyOnlyGroupsOf?(user: Principal): GroupSet | undefined;
  /** Deny-only members too. */
  membersOf(group: Principal): readonly Principal[];
  /** Whether this is another spelling of a user's name, which gets that user's DENYs. */
  isNamesake?(principal: Principal): boolean;
  /** The only namesakes that `membersOf` lists. */
  knownNamesakes?(): readonly Principal[];
}

/** No client has this principal. A DENY for it closes a resource on an allow-everyone cluster, and does nothing else. */
export const NOBODY: Principal = 'Grantline:nobody';

/**
 * A pure view of a policy as a broker's ACLs: an ACL is compiled when `sourcesOf` finds a rule for it. The
 * `candidates…` methods list every ACL that may be, so a change can be followed without compiling the rest.
 *
 * On an allow-everyone cluster (`isOpen`) an ACL closes its resources and a role binding does not. There each pattern
 * with an ACL also gets a DENY for `NOBODY`, and a binding is compiled only for the closed parts of its pattern.
 */
export class Compiler {
  private readonly rules: ScopeRules;
  private listedNamesakes: readonly Principal[] | undefined;

  constructor(
    private readonly policy: Policy,
    scope: Scope,
    private readonly roster: Roster,
    private readonly isOpen: boolean,
  ) {
    this.rules = policy.rulesIn(scope);
  }

  /** The rules in force from which the ACL is compiled. */
  sourcesOf(acl: Acl): Rule[] {
    if (isGroup(acl.principal)) return [];
    if (this.isOpen && isMarker(acl)) {
      const [any] = this.rules.acls.at(acl);
      return any ? [any] : [];
    }
    const subject = this.subjectOf(acl.principal);
    const acls: ScopedAcl[] = [];
    this.rules.acls.collectAt(acl, holdersFor(subject), acls);
    const sources: Rule[] = acls.filter(
      ({ principal, operation, permission, host }) =>
        operation === acl.operation &&
        permission === acl.permission &&
        host === acl.host &&
        (principal !== EVERYONE || acl.principal === EVERYONE),
    );
    if (acl.permission === 'DENY' || acl.host !== ANY_HOST) return sources;
    for (const binding of bindingsCovering(this.rules, subject, acl.resourceType, acl.name)) {
      if (isInForce(binding, Date.now()) && this.compilesTo(binding, acl)) sources.push(binding);
    }
    return sources;
  }

  *candidates(): Generator<Acl> {
    for (const binding of this.rules.bindings.all()) yield* this.candidatesOf(binding);
    for (const acl of this.rules.acls.all()) yield* this.expand(acl, this.usersUnder(acl));
    if (this.isOpen) for (const closed of this.closedPatterns()) yield* this.candidatesOnClosed(closed);
  }

  /** Whether `candidatesOf` lists all that depends on the rule. */
  isLocal(rule: Rule): boolean {
    const pattern = isBinding(rule) ? rule.pattern : rule;
    return !this.isOpen || (pattern?.patternType === 'LITERAL' && pattern.name !== WILDCARD);
  }

  /** The rule need not be in the policy any more. */
  *candidatesOf(rule: Rule): Generator<Acl> {
    yield* this.expand(rule, this.usersUnder(rule));
    if (this.roster.isNamesake?.(rule.principal)) yield* this.candidatesFor(rule.principal);
    if (this.isOpen && !isBinding(rule)) yield* this.candidatesOnClosed(rule);
  }

  /** Complete unless the cluster is open. */
  *candidatesFor(principal: Principal): Generator<Acl> {
    const { groups, denyOnlyGroups = NO_GROUPS } = this.subjectOf(principal);
    for (const holder of [principal, ...groups, ...denyOnlyGroups]) {
      for (const rule of this.rules.acls.of(holder)) yield* this.expand(rule, [principal]);
      for (const rule of this.rules.bindings.of(holder)) yield* this.expand(rule, [principal]);
    }
  }

  /** What the scope's bindings of the role's name would give under this definition of it, such as an earlier one. */
  *candidatesOfRole(role: Role): Generator<Acl> {
    for (const binding of this.rules.bindings.ofRole(role.name)) {
      const users = this.usersOf(binding.principal);
      for (const pattern of kafkaPatternsOf(binding)) yield* allows(role, pattern, users);
    }
    if (!this.isOpen) return;
    for (const closed of this.closedPatterns()) {
      for (const binding of this.bindingsOver(closed)) {
        if (binding.role === role.name) yield* allows(role, closed, this.usersOf(binding.principal));
      }
    }
  }

  /** Those that a rule names, or that the roster knows. The spellings of a name are too many to deny them all. */
  namesakes(): readonly Principal[] {
    const { roster, rules } = this;
    if (!roster.isNamesake) return [];
    this.listedNamesakes ??= [
      ...new Set([...rules.acls.principals(), ...rules.bindings.principals(), ...(roster.knownNamesakes?.() ?? [])]),
    ].filter(roster.isNamesake);
    return this.listedNamesakes;
  }

  private *closedPatterns(): Generator<KafkaPattern> {
    const seen = new Set<string>();
    for (const acl of this.rules.acls.all()) {
      if (seen.has(patternKey(acl))) continue;
      seen.add(patternKey(acl));
      yield acl;
    }
  }

  private bindingsOver({ resourceType, name }: KafkaPattern): RoleBinding[] {
    const { bindings } = this.rules;
    return [...bindings.covering(resourceType, name), ...bindings.at(WHOLE_SCOPE)];
  }

  private *candidatesOnClosed(closed: KafkaPattern): Generator<Acl> {
    yield aclOn(closed, NOBODY, ANY_HOST, 'All', 'DENY');
    for (const binding of this.bindingsOver(closed)) {
      yield* allows(this.policy.roles.get(binding.role), closed, this.usersOf(binding.principal));
    }
  }

  private *expand(rule: Rule, users: readonly Principal[]): Generator<Acl> {
    if (isBinding(rule)) {
      for (const pattern of kafkaPatternsOf(rule)) yield* allows(this.policy.roles.get(rule.role), pattern, users);
    } else {
      for (const user of users) yield aclOn(rule, user, rule.host, rule.operation, rule.permission);
    }
  }

  private compilesTo(binding: RoleBinding, acl: Acl): boolean {
    const bound = boundPattern(binding, acl.resourceType);
    const isSame = bound.name === acl.name && bound.patternType === acl.patternType;
    const isInPlace = this.isOpen ? this.isClosedPart(bound, acl, isSame) : isSame;
    return isInPlace && pushedOperations(this.policy.roles.get(binding.role), acl.resourceType).includes(acl.operation);
  }

  private isClosedPart(bound: ResourcePattern, part: ResourcePattern, isWhole: boolean): boolean {
    if (isWhole) return isClosed(this.rules, part);
    const [any] = contains(bound, part) ? this.rules.acls.at(part) : [];
    return any !== undefined;
  }

  // A user whose name is an asterisk must not hand its groups' rights to everyone.
  subjectOf(principal: Principal): Subject {
    const hasGroups = isUser(principal) && principal !== EVERYONE;
    if (!hasGroups) return { principal, groups: NO_GROUPS };
    return {
      principal,
      groups: this.roster.groupsOf(principal),
      denyOnlyGroups: this.roster.denyOnlyGroupsOf?.(principal),
    };
  }

  private usersUnder(rule: Rule): readonly Principal[] {
    const users = this.usersOf(rule.principal);
    if (isBinding(rule) || rule.permission === 'ALLOW' || !isGroup(rule.principal)) return users;
    return users.concat(this.namesakes().filter((user) => this.roster.denyOnlyGroupsOf?.(user)?.has(rule.principal)));
  }

  /** The principal itself, or a group's members. */
  usersOf(principal: Principal): readonly Principal[] {
    return isGroup(principal) ? this.roster.membersOf(principal).filter((user) => user !== EVERYONE) : [principal];
  }
}

export function isMarker({ principal, host, operation, permission }: Acl): boolean {
  return principal === NOBODY && host === ANY_HOST && operation === 'All' && permission === 'DENY';
}

/** Whether some ACL covers all of the pattern. */
export function isClosed({ acls }: ScopeView, pattern: ResourcePattern): boolean {
  for (const acl of acls.covering(pattern.resourceType, pattern.name)) if (contains(acl, pattern)) return true;
  return false;
}

const pushedByRole = new WeakMap<Role, ReadonlyMap<string, readonly KafkaOperation[]>>();

/** The role's Kafka operations on the type, without those that the broker implies from another of them. */
export function pushedOperations(role: Role | undefined, type: KafkaResourceType): readonly KafkaOperation[] {
  if (!role) return [];
  let byType = pushedByRole.get(role);
  if (!byType) {
    byType = new Map(KAFKA_RESOURCE_TYPES.map((each) => [each, withoutImplied(listedOperations(role, each))]));
    pushedByRole.set(role, byType);
  }
  return byType.get(type) ?? [];
}

function listedOperations(role: Role, type: KafkaResourceType): KafkaOperation[] {
  return role.allowedOperations
    .filter(({ resourceType }) => resourceType === type || resourceType === ALL)
    .flatMap(({ operations }) => operations.filter(isKafkaOperation));
}

function withoutImplied(listed: readonly KafkaOperation[]): KafkaOperation[] {
  if (listed.includes('All')) return ['All'];
  return [...new Set(listed)].filter((operation) => !listed.some((other) => implies(other, operation)));
}

function* allows(role: Role | undefined, pattern: KafkaPattern, users: readonly Principal[]): Generator<Acl> {
  for (const operation of pushedOperations(role, pattern.resourceType)) {
    for (const user of users) yield aclOn(pattern, user, ANY_HOST, operation, 'ALLOW');
  }
}

/** The patterns of Kafka's own resources that the rule names. */
export function kafkaPatternsOf(rule: Rule): KafkaPattern[] {
  if (!isBinding(rule)) return [rule];
  const types = rule.pattern ? [rule.pattern.resourceType].filter(isKafkaResourceType) : KAFKA_RESOURCE_TYPES;
  return types.map((resourceType) => ({ ...patternOf(boundPattern(rule, resourceType)), resourceType }));
}

export function boundPattern({ pattern }: RoleBinding, resourceType: string): ResourcePattern {
  return (
    pattern ?? { resourceType, name: resourceType === 'Cluster' ? KAFKA_CLUSTER : WILDCARD, patternType: 'LITERAL' }
  );
}

function aclOn(
  { resourceType, name, patternType }: KafkaPattern,
  principal: Principal,
  host: string,
  operation: Acl['operation'],
  permission: Acl['permission'],
): Acl {
  return { resourceType, name, patternType, principal, host, operation, permission };
}
