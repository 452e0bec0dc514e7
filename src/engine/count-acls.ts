// How many broker ACLs some edits create and delete. It gives what `Compiler` would, without listing them: the ACLs on
// a pattern that differ only in principal are counted together, and the same groups are compared once for all patterns.
import type { Acl, Permission } from '../model/acl.js';
import { ANY_HOST } from '../model/host.js';
import { contains, isSamePattern, PATTERN_TYPES } from '../model/pattern.js';
import { isGroup, type Principal } from '../model/principal.js';
import { isInForce } from '../model/role-binding.js';
import { type AccessRule, isAcl, isDeny } from '../model/rule.js';
import type { Scope } from '../model/scope.js';
import { boundPattern, isClosed, type KafkaPattern, kafkaPatternsOf, NOBODY, pushedOperations } from './compile.js';
import type { EditedPolicy } from './edited-policy.js';
import type { Members } from './members.js';
import { type PolicyView, type ScopeView, WHOLE_SCOPE } from './policy.js';
import { patternKey } from './regions.js';
import { kept, READS_PER_STEP, type Steps, type Work } from './steps.js';
import { Survey } from './survey.js';

export interface AclCounts {
  readonly created: number;
  readonly deleted: number;
}

/** Whom the rules give one operation, permission and host on one pattern. */
interface Receivers {
  readonly permission: Permission;
  readonly groups: Set<Principal>;
  /** Every principal that is not a group. */
  readonly named: Set<Principal>;
}

const noReceivers = (permission: Permission): Receivers => ({ permission, groups: new Set(), named: new Set() });
const NO_RECEIVERS = noReceivers('ALLOW');
const NO_ACLS: ReadonlyMap<string, Receivers> = new Map();

/** Counts in one Kafka cluster. It takes the cluster to allow everyone if the policy's own setting does. */
export class AclCounter {
  private readonly isOpen: boolean;
  private readonly now = Date.now();
  private readonly newcomers = new Map<string, number>();
  private namesakesByGroup: Map<Principal, Principal[]> | undefined;

  constructor(
    private readonly edited: EditedPolicy,
    private readonly scope: Scope,
    private readonly members: Members,
  ) {
    this.isOpen = edited.options.allowEveryoneIfNoAcl;
  }

  /** The counts on each wanted pattern that may differ, given the rules that are added, removed or mean something else. */
  *counts(changed: readonly AccessRule[], isWanted: (pattern: KafkaPattern) => boolean): Steps<AclCounts> {
    const counted = new Set<string>();
    let read = 0;
    for (const pattern of this.touchedBy(changed)) {
      const key = pattern && patternKey(pattern);
      if (pattern && key !== undefined && !counted.has(key)) {
        counted.add(key);
        yield isWanted(pattern) ? yield* this.countOn(pattern) : undefined;
      } else if (++read % READS_PER_STEP === 0) yield;
    }
  }

  private *touchedBy(changed: readonly AccessRule[]): Steps<KafkaPattern> {
    const { roster } = this.members;
    const principals = new Set<Principal>();
    for (const rule of changed) {
      principals.add(rule.principal);
      if (isAcl(rule)) yield rule;
      else yield* kafkaPatternsOf(rule);
    }
    // Another spelling of a user's name has that user's DENYs for as long as some rule names it.
    const groups = new Set<Principal>();
    for (const principal of principals) {
      if (roster.isNamesake?.(principal))
        for (const group of roster.denyOnlyGroupsOf?.(principal) ?? []) groups.add(group);
      yield;
    }
    for (const group of groups) {
      for (const acl of this.edited.base.rulesIn(this.scope).acls.of(group)) yield isDeny(acl) ? acl : undefined;
    }
    if (this.isOpen) yield* this.touchedInside(changed);
  }

  /** Where everyone is allowed, a binding reaches the ACLs' patterns inside its own, and an ACL closes the bindings' patterns. */
  private *touchedInside(changed: readonly AccessRule[]): Steps<KafkaPattern> {
    const survey = new Survey([this.edited.base], this.scope);
    const outer = new Map<string, { pattern: KafkaPattern; isOfAcl: boolean }>();
    for (const rule of changed) {
      for (const pattern of kafkaPatternsOf(rule)) {
        survey.choose(pattern);
        outer.set(`${isAcl(rule)}${patternKey(pattern)}`, { pattern, isOfAcl: isAcl(rule) });
      }
      yield;
    }
    for (const { pattern, isOfAcl } of outer.values()) {
      // A binding without a pattern lies on the Cluster resource too, and the survey does not list it there.
      if (pattern.resourceType === 'Cluster') yield* PATTERN_TYPES.map((patternType) => ({ ...pattern, patternType }));
      for (const rule of yield* survey.inside(pattern))
        yield isAcl(rule) === isOfAcl ? undefined : kafkaPatternsOf(rule)[0];
      yield;
    }
  }

  private *countOn(pattern: KafkaPattern): Work<AclCounts> {
    const { base } = this.edited;
    const before = base.hasRulesIn(this.scope) ? yield* this.receiversOn(base, pattern) : NO_ACLS;
    const after = yield* this.receiversOn(this.edited, pattern);
    let [created, deleted] = [0, 0];
    for (const [key, receivers] of after) created += yield* this.onlyIn(receivers, before.get(key));
    for (const [key, receivers] of before) deleted += yield* this.onlyIn(receivers, after.get(key));
    return { created, deleted };
  }

  private *receiversOn(policy: PolicyView, pattern: KafkaPattern): Work<Map<string, Receivers>> {
    const rules = policy.rulesIn(this.scope);
    const found = new Map<string, Receivers>();
    function give({ principal, operation, permission, host }: Omit<Acl, keyof KafkaPattern>): void {
      const receivers = kept(found, `${permission} ${operation} ${host}`, () => noReceivers(permission));
      (isGroup(principal) ? receivers.groups : receivers.named).add(principal);
    }
    let read = 0;
    for (const acl of rules.acls.at(pattern)) {
      give(acl);
      if (++read % READS_PER_STEP === 0) yield;
    }
    const closesItself = this.isOpen && found.size > 0;
    if (closesItself) give({ principal: NOBODY, operation: 'All', permission: 'DENY', host: ANY_HOST });
    for (const { permission, groups, named } of found.values()) {
      if (permission === 'DENY') for (const group of groups) yield* this.addNamesakes(rules, group, named);
    }
    if (this.isOpen && !closesItself && !isClosed(rules, pattern)) return found;

    const { resourceType, name } = pattern;
    const own = closesItself ? rules.bindings.covering(resourceType, name) : rules.bindings.at(pattern);
    const reaches = closesItself ? contains : isSamePattern;
    for (const bindings of [own, rules.bindings.at(WHOLE_SCOPE)]) {
      for (const binding of bindings) {
        if (isInForce(binding, this.now) && reaches(boundPattern(binding, resourceType), pattern)) {
          for (const operation of pushedOperations(policy.roles.get(binding.role), resourceType)) {
            give({ principal: binding.principal, operation, permission: 'ALLOW', host: ANY_HOST });
          }
        }
        if (++read % READS_PER_STEP === 0) yield;
      }
    }
    return found;
  }

  private *addNamesakes(rules: ScopeView, group: Principal, named: Set<Principal>): Work<void> {
    this.namesakesByGroup ??= yield* this.findNamesakes();
    for (const user of this.namesakesByGroup.get(group) ?? []) {
      if (rules.acls.of(user).length + rules.bindings.of(user).length > 0) named.add(user);
      yield;
    }
  }

  /** Those that a rule names before or after the edits, by the groups whose DENYs they get. */
  private *findNamesakes(): Work<Map<Principal, Principal[]>> {
    const { roster } = this.members;
    const found = new Map<Principal, Principal[]>();
    if (!roster.isNamesake) return found;
    for (const { acls, bindings } of [this.edited.base, this.edited.added].map((policy) =>
      policy.rulesIn(this.scope),
    )) {
      for (const user of acls.principals().concat(bindings.principals())) {
        const groups = roster.isNamesake(user) ? roster.denyOnlyGroupsOf?.(user) : undefined;
        for (const group of groups ?? []) kept(found, group, () => []).push(user);
        yield;
      }
    }
    return found;
  }

  /** How many principals get the ACL among these receivers and not among the others. */
  private *onlyIn({ permission, groups, named }: Receivers, others = NO_RECEIVERS): Work<number> {
    const { members } = this;
    if (groups.size + others.groups.size + others.named.size === 0) return named.size;
    const fresh = others.groups.size === 0 ? groups : new Set([...groups].filter((group) => !others.groups.has(group)));
    let count = 0;
    if (fresh.size > 0) {
      count += yield* this.membersOnlyOf(fresh, others.groups, permission);
      for (const user of others.named) {
        const isFresh = yield* members.isInAny(user, fresh, permission);
        if (isFresh && !(yield* members.isInAny(user, others.groups, permission))) count--;
        yield;
      }
    }
    for (const user of named) {
      const isCovered =
        others.named.has(user) ||
        (yield* members.isInAny(user, fresh, permission)) ||
        (yield* members.isInAny(user, others.groups, permission));
      if (!isCovered) count++;
      yield;
    }
    return count;
  }

  private *membersOnlyOf(groups: Set<Principal>, others: Set<Principal>, permission: Permission): Work<number> {
    const [first] = groups;
    if (first !== undefined && groups.size + others.size === 1) return (yield* this.members.of(first, permission)).size;
    const key = [permission, ...groups, '', ...others].join('\0');
    const known = this.newcomers.get(key);
    if (known !== undefined) return known;
    const seen = new Set<Principal>();
    let [count, read] = [0, 0];
    for (const group of groups) {
      const users = yield* this.members.of(group, permission);
      for (const user of users) {
        const isNew = seen.size < seen.add(user).size;
        if (isNew && !(others.size > 0 && (yield* this.members.isInAny(user, others, permission)))) count++;
        if (++read % READS_PER_STEP === 0) yield;
      }
    }
    this.newcomers.set(key, count);
    return count;
  }
}
