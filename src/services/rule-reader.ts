import { securityMetadata } from '../audit/facts.js';
import { superUserOf } from '../engine/decide.js';
import type { Policy } from '../engine/policy.js';
import type { Caller } from '../model/caller.js';
import { NO_RULE } from '../model/decision.js';
import { DESCRIBE_ACCESS } from '../model/role.js';
import type { RoleBinding } from '../model/role-binding.js';
import { describeScope, isKafkaScope, type Scope } from '../model/scope.js';
import { aclRight, adminRight, patternRight, Refusal, someAccessRight } from './access.js';

/** Which rules of one scope a caller may read. Listings, exports, the history and `Sight` all start from this. */
export class RuleReader {
  readonly isAdmin: boolean;
  readonly isOwner: boolean;
  readonly readsAcls: boolean;
  /** By a DENY of Describe on the cluster, which beats every role. */
  readonly isDeniedAcls: boolean;

  constructor(
    private readonly policy: Policy,
    private readonly caller: Caller,
    private readonly scope: Scope,
  ) {
    this.isAdmin = adminRight(policy, caller, scope, DESCRIBE_ACCESS) !== undefined;
    this.isOwner = someAccessRight(policy, caller, scope, DESCRIBE_ACCESS) !== undefined;
    const onAcls = isKafkaScope(scope) ? aclRight(policy, caller, scope, 'Describe') : NO_RULE;
    this.readsAcls = onAcls.allowed;
    this.isDeniedAcls = !onAcls.allowed && onAcls.reason === 'acl';
  }

  get readsAny(): boolean {
    return this.isAdmin || this.isOwner || this.readsAcls;
  }

  get readsAll(): boolean {
    return this.isAdmin && (this.readsAcls || !isKafkaScope(this.scope));
  }

  readsBinding({ pattern }: Pick<RoleBinding, 'pattern'>): boolean {
    if (this.isAdmin) return true;
    if (!this.isOwner || !pattern) return false;
    return patternRight(this.policy, this.caller, this.scope, pattern, DESCRIBE_ACCESS) !== undefined;
  }

  requireAny(): void {
    if (!this.readsAny) throw this.refusal('the right to read some rules');
  }

  refusal(needs: string): Refusal {
    const target = securityMetadata(this.scope, DESCRIBE_ACCESS);
    return new Refusal(this.caller, `${needs} in ${describeScope(this.scope)}`, target);
  }
}

export const READING_NEEDS = 'an admin role, ResourceOwner, or Describe on a Cluster resource';

/** Keeps those who manage nothing at all from making the service do the work of a whole file. */
export function requireSomeReading(policy: Policy, caller: Caller, home: Scope): void {
  if (superUserOf(policy, caller) !== undefined) return;
  if (policy.scopes().some((scope) => new RuleReader(policy, caller, scope).readsAny)) return;
  throw new Refusal(caller, READING_NEEDS, securityMetadata(home, DESCRIBE_ACCESS));
}
