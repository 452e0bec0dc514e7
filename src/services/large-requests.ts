// Whether a caller could make a large request at all, judged before it is read and so in any scope. The use case still
// checks the right to what the request then names.
import { securityMetadata } from '../audit/facts.js';
import { superUserOf } from '../engine/decide.js';
import { clusterBindingsOf } from '../engine/find-bindings.js';
import type { Policy } from '../engine/policy.js';
import type { Caller } from '../model/caller.js';
import { Pace } from '../model/pace.js';
import { ALTER_ACCESS, DESCRIBE_ACCESS } from '../model/role.js';
import { isKafkaScope, type Scope } from '../model/scope.js';
import { aclRight, adminRight, isAuditRole, Refusal, someAccessRight } from './access.js';
import type { Core } from './core.js';
import { recordRefusal } from './refusals.js';
import { READING_NEEDS, RuleReader } from './rule-reader.js';

export interface Senders {
  /** For a refusal: what a sender must hold somewhere. */
  readonly needs: string;
  includes(policy: Policy, caller: Caller, scope: Scope): boolean;
}

export const ACL_WRITERS: Senders = {
  needs: 'Alter on a Cluster resource, SystemAdmin or UserAdmin',
  includes: (policy, caller, scope) => isKafkaScope(scope) && aclRight(policy, caller, scope, 'Alter').allowed,
};

export const RULE_WRITERS: Senders = {
  needs: `ResourceOwner, ${ACL_WRITERS.needs}`,
  includes: (policy, caller, scope) =>
    ACL_WRITERS.includes(policy, caller, scope) || someAccessRight(policy, caller, scope, ALTER_ACCESS) !== undefined,
};

export const ADMINS_AND_WRITERS: Senders = {
  needs: `SecurityAdmin, ${RULE_WRITERS.needs}`,
  includes: (policy, caller, scope) =>
    adminRight(policy, caller, scope, DESCRIBE_ACCESS) !== undefined || RULE_WRITERS.includes(policy, caller, scope),
};

export const RULE_READERS: Senders = {
  needs: READING_NEEDS,
  includes: (policy, caller, scope) => new RuleReader(policy, caller, scope).readsAny,
};

export const AUDIT_ADMINS: Senders = {
  needs: 'AuditAdmin or SystemAdmin',
  includes: (policy, caller, scope) => clusterBindingsOf(policy, caller, scope).some(isAuditRole),
};

export class LargeRequestService {
  constructor(private readonly core: Pick<Core, 'live' | 'trail' | 'home'>) {}

  async isAmong(senders: Senders, caller: Caller): Promise<boolean> {
    const { live, home } = this.core;
    const policy = live.current();
    if (superUserOf(policy, caller) !== undefined || senders.includes(policy, caller, home)) return true;
    const pace = new Pace();
    for (const scope of policy.scopes()) {
      if (senders.includes(policy, caller, scope)) return true;
      if (pace.isDue()) await pace.rest();
    }
    return false;
  }

  /** Refuses a change that no use case will see, and so records the refusal itself. */
  refuseChange(caller: Caller, action: string, needs: string): Refusal {
    const { trail, home } = this.core;
    const refusal = new Refusal(caller, needs, securityMetadata(home, ALTER_ACCESS));
    recordRefusal(trail, { caller, action }, refusal);
    return refusal;
  }
}
