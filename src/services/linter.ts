import { STRANGER } from '../engine/directory.js';
import { findingOf, lintPrincipal, lintRule, type Roster } from '../engine/lint.js';
import { distinguishedNameRemark } from '../engine/lint-distinguished-name.js';
import { deniesManaging, lockoutRemark } from '../engine/lint-lockout.js';
import type { PolicyView } from '../engine/policy.js';
import type { Caller } from '../model/caller.js';
import { isKind } from '../model/errors.js';
import type { Finding } from '../model/finding.js';
import { NO_GROUPS, type Principal, type Subject } from '../model/principal.js';
import type { AccessRule } from '../model/rule.js';
import type { ClusterNames } from './cluster-names.js';
import type { Sight } from './sight.js';

/** The findings on rules that the caller sees, as the caller may see them. */
export class Linter {
  constructor(
    private readonly policy: PolicyView,
    private readonly roster: Roster,
    private readonly clusters: ClusterNames,
    readonly sight: Sight,
    private readonly caller: Caller,
  ) {}

  /** An unknown principal is told of only on its first rule. */
  onRule(rule: AccessRule, isFirstOfPrincipal: boolean): Finding[] {
    const { policy, roster, sight } = this;
    const ofName = this.onDistinguishedName(rule);
    const ofPrincipal = isFirstOfPrincipal && ofName.length === 0 ? lintPrincipal(roster, rule) : [];
    const found = [...lintRule(policy, roster, rule), ...ofPrincipal];
    return [...ofName, ...found.flatMap((finding) => sight.shown(finding) ?? [])];
  }

  onCluster(rule: AccessRule, hadRules: boolean): Finding[] {
    const remark = this.clusters.remarkOn(rule.scope, hadRules);
    return remark ? [findingOf(rule, remark)] : [];
  }

  onLockout(rule: AccessRule): Finding[] {
    if (!deniesManaging(rule)) return [];
    const { principal, scope } = rule;
    // Whether somebody else is an admin is not for every reader of ACLs to learn.
    const named = this.sight.seesAccess(principal, scope) ? this.subjectOf(principal) : STRANGER;
    const remark = lockoutRemark(this.policy, rule, named, this.caller);
    return remark ? [findingOf(rule, remark)] : [];
  }

  private onDistinguishedName(rule: AccessRule): Finding[] {
    const remark = distinguishedNameRemark(this.policy, rule);
    if (!remark || this.roster.knows(rule.principal)) return [];
    return [findingOf(rule, { ...remark, related: remark.related?.filter((other) => this.sight.seesRule(other)) })];
  }

  /** A lock-out must be told of while the directory is down too. */
  private subjectOf(principal: Principal): Subject {
    try {
      return this.roster.subjectOf(principal);
    } catch (error) {
      if (isKind(error, 'unavailable')) return { principal, groups: NO_GROUPS };
      throw error;
    }
  }
}
