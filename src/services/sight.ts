import { appliesTo, holdersFor } from '../engine/concern.js';
import { isOpenByDefault } from '../engine/decide.js';
import { patternsAllowing } from '../engine/find-bindings.js';
import type { Policy } from '../engine/policy.js';
import { kept } from '../engine/steps.js';
import type { Caller } from '../model/caller.js';
import type { ScopedAcl } from '../model/change.js';
import type { Decision } from '../model/decision.js';
import type { Finding } from '../model/finding.js';
import { describePattern, type ResourcePattern } from '../model/pattern.js';
import { EVERYONE, isGroup, isUser, nameOf, type Principal } from '../model/principal.js';
import { MAX_EXCEPTIONS, type Reach } from '../model/reach.js';
import type { LastSeen } from '../model/remembered-users.js';
import { DESCRIBE_ACCESS } from '../model/role.js';
import { type AccessRule, isAcl, isDeny, patternOfRule, ruleOf, wildcardOf } from '../model/rule.js';
import { describeScope, type Scope } from '../model/scope.js';
import { notAnOwner, Refusal } from './access.js';
import { RuleReader } from './rule-reader.js';

/** From a principal, through a group or `User:*` if any, to the rule that decided. */
export interface Path {
  readonly reason: Decision['reason'] | 'hidden';
  readonly via?: Principal;
  readonly rule?: AccessRule;
  /** For a DENY of a group in which the principal is only remembered. */
  readonly lastSeen?: LastSeen;
}

export const HIDDEN: Path = { reason: 'hidden' };

/** What an answer may show a caller: an admin all, an owner what lies inside its patterns, and anyone their own. */
export class Sight {
  private readonly readers = new Map<Scope, RuleReader>();

  constructor(
    private readonly policy: Policy,
    private readonly caller: Caller,
  ) {}

  /** Whether the caller may know everybody's access on all of the pattern, or without one in all of the scope. */
  seesAll(scope: Scope, pattern?: ResourcePattern): boolean {
    return this.readerIn(scope).readsBinding({ pattern });
  }

  seesAccess(principal: Principal, scope: Scope, pattern?: ResourcePattern): boolean {
    return principal === this.caller.principal || this.seesAll(scope, pattern);
  }

  /** Whether the caller may know how many broker ACLs are on the pattern, which tells of groups' members and of ACLs. */
  seesCompiled(scope: Scope, pattern?: ResourcePattern): boolean {
    return !this.readerIn(scope).isDeniedAcls && this.seesAll(scope, pattern);
  }

  seesRule(rule: AccessRule): boolean {
    if (this.isOwn(rule)) return true;
    const { readsAcls, isDeniedAcls } = this.readerIn(rule.scope);
    if (isAcl(rule) && (readsAcls || isDeniedAcls)) return readsAcls;
    return this.seesAll(rule.scope, patternOfRule(rule));
  }

  /** Whether the rule has a say in decisions about the caller. */
  isOwn(rule: AccessRule): boolean {
    const { caller } = this;
    return appliesTo(rule.principal, caller) || (isDeny(rule) && caller.denyOnlyGroups?.has(rule.principal) === true);
  }

  /** Whether the caller may know that this rule bears on the principal. A group's rule tells who is in the group. */
  seesRuleOn(principal: Principal, rule: AccessRule): boolean {
    const tellsNoMore = rule.principal === principal || rule.principal === EVERYONE;
    return this.seesRule(rule) && (tellsNoMore || this.seesAccess(principal, rule.scope, patternOfRule(rule)));
  }

  /** How a decision about the principal came about, or only that the caller may not see it. */
  pathOf(principal: Principal, scope: Scope, decision: Decision): Path {
    const { reason } = decision;
    const rule = ruleOf(decision, scope);
    const isSeen = rule
      ? this.seesRuleOn(principal, rule)
      : reason !== 'super-user' || this.seesAccess(principal, scope);
    if (!isSeen) return HIDDEN;
    const holder = decision.reason === 'super-user' ? decision.principal : rule?.principal;
    const via = holder === principal ? undefined : holder;
    return { reason, via, rule, lastSeen: via && rule && isDeny(rule) ? this.lastSeen(principal, via) : undefined };
  }

  private lastSeen(user: Principal, group: Principal): LastSeen | undefined {
    const { localGroups, remembered } = this.policy;
    if (!isUser(user) || !isGroup(group) || localGroups.groupsOf(nameOf(user))?.has(group)) return undefined;
    return remembered.lastSeen(nameOf(user), nameOf(group));
  }

  /** Whether the caller sees no rule but those for itself, its groups and everyone. */
  seesOnlyOwn(scope: Scope): boolean {
    return !this.readerIn(scope).readsAny;
  }

  /** Access that the caller sees. What is open by default excepts the patterns of other people's ACLs, which it may not. */
  shownReach<R extends Reach>(scope: Scope, reach: R): R {
    const { policy, caller } = this;
    const { pattern, exceptPatterns } = reach;
    if (!isOpenByDefault(policy, scope, pattern.resourceType)) return reach;
    if (this.readerIn(scope).readsAcls || this.seesAll(scope, pattern)) return reach;
    const own = exceptPatterns.slice(0, MAX_EXCEPTIONS).filter((except) => {
      const acls: ScopedAcl[] = [];
      policy.rulesIn(scope).acls.collectAt(except, holdersFor(caller), acls);
      return acls.length > 0;
    });
    return { ...reach, exceptPatterns: own, hiddenExceptions: exceptPatterns.length - own.length };
  }

  /** The outermost patterns of a type on which the caller sees everybody's access. */
  patternsSeen(scope: Scope, resourceType: string): ResourcePattern[] {
    if (this.seesAll(scope)) return [wildcardOf(resourceType)];
    const owned = patternsAllowing(this.policy, this.caller, scope, resourceType, DESCRIBE_ACCESS);
    return owned.filter((pattern) => this.seesAll(scope, pattern));
  }

  /** A finding on a rule that the caller sees, without what it would give away of other rules and of accounts. */
  shown(finding: Finding): Finding | undefined {
    const { rule, code, related } = finding;
    const { readsAll, isAdmin, isOwner } = this.readerIn(rule.scope);
    if (readsAll) return finding;
    if (code === 'unknown-principal') return isAdmin || isOwner ? finding : undefined;
    const seen = related.filter((other) => this.seesRuleOn(rule.principal, other));
    if (seen.length === related.length) return finding;
    return this.seesAccess(rule.principal, rule.scope, patternOfRule(rule)) ? { ...finding, related: seen } : undefined;
  }

  /** The refusal for a question that `seesAll` does not admit. */
  refusal(scope: Scope, pattern?: ResourcePattern): Refusal {
    if (!pattern) return notAnOwner(this.caller, scope, DESCRIBE_ACCESS);
    const needs = `SystemAdmin, UserAdmin or SecurityAdmin, or ResourceOwner of ${describePattern(pattern)}, in ${describeScope(scope)}`;
    return new Refusal(this.caller, needs, { scope, ...pattern, operation: DESCRIBE_ACCESS });
  }

  readerIn(scope: Scope): RuleReader {
    return kept(this.readers, scope, () => new RuleReader(this.policy, this.caller, scope));
  }
}
