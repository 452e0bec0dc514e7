import { appliesTo } from '../engine/bucket.js';
import type { Policy } from '../engine/policy.js';
import { kept } from '../engine/steps.js';
import type { Caller } from '../model/caller.js';
import type { Finding } from '../model/finding.js';
import type { ResourcePattern } from '../model/pattern.js';
import { EVERYONE, type Principal } from '../model/principal.js';
import { DESCRIBE_ACCESS } from '../model/role.js';
import { type AccessRule, isAcl, patternOfRule } from '../model/rule.js';
import { isKafkaScope, type Scope } from '../model/scope.js';
import { aclRight, adminRight, patternRight, someAccessRight } from './access.js';

interface Standing {
  readonly isAdmin: boolean;
  readonly isOwner: boolean;
  readonly readsAcls: boolean;
}

/** What an answer may show a caller: an admin all, an owner what lies inside its patterns, and anyone their own. */
export class Sight {
  private readonly standings = new Map<Scope, Standing>();

  constructor(
    private readonly policy: Policy,
    private readonly caller: Caller,
  ) {}

  /** Whether the caller may know everybody's access on all of the pattern, or without one in all of the scope. */
  seesAll(scope: Scope, pattern?: ResourcePattern): boolean {
    const { isAdmin, isOwner } = this.standingIn(scope);
    if (isAdmin || !isOwner || !pattern) return isAdmin;
    return patternRight(this.policy, this.caller, scope, pattern, DESCRIBE_ACCESS) !== undefined;
  }

  seesAccess(principal: Principal, scope: Scope, pattern?: ResourcePattern): boolean {
    return principal === this.caller.principal || this.seesAll(scope, pattern);
  }

  seesRule(rule: AccessRule): boolean {
    return (
      appliesTo(rule.principal, this.caller) ||
      (isAcl(rule) && this.standingIn(rule.scope).readsAcls) ||
      this.seesAll(rule.scope, patternOfRule(rule))
    );
  }

  /** A finding on a rule that the caller sees, without what it would give away of other rules and of accounts. */
  shown(finding: Finding): Finding | undefined {
    const { rule, code, related } = finding;
    const { isAdmin, isOwner } = this.standingIn(rule.scope);
    if (isAdmin) return finding;
    if (code === 'unknown-principal') return isOwner ? finding : undefined;
    const seen = related.filter((other) => this.seesRule(other));
    if (this.seesAccess(rule.principal, rule.scope, patternOfRule(rule))) return { ...finding, related: seen };
    // The rule of a group would tell who is in it.
    const plain = seen.filter(({ principal }) => principal === rule.principal || principal === EVERYONE);
    return plain.length === related.length ? finding : undefined;
  }

  private standingIn(scope: Scope): Standing {
    const { policy, caller } = this;
    return kept(this.standings, scope, () => ({
      isAdmin: adminRight(policy, caller, scope, DESCRIBE_ACCESS) !== undefined,
      isOwner: someAccessRight(policy, caller, scope, DESCRIBE_ACCESS) !== undefined,
      readsAcls: isKafkaScope(scope) && aclRight(policy, caller, scope, 'Describe').allowed,
    }));
  }
}
