import type { Action } from '../model/action.js';
import type { Decision } from '../model/decision.js';
import type { Host } from '../model/host.js';
import { EVERYONE, type Principal, type Subject } from '../model/principal.js';
import type { Hosts } from '../model/reach.js';
import { type AccessRule, isAcl, isDeny } from '../model/rule.js';
import { aclAnswers, bindingAllows, decide, superUsersOf } from './decide.js';
import { type Directory, expanded, STRANGER } from './directory.js';
import type { Policy } from './policy.js';
import { addressAmong, hostRegions, hostsWhere } from './regions.js';
import { type Steps, sorted, type Work } from './steps.js';
import { aclsCovering, rulesCovering } from './survey.js';

export interface Holder {
  /** A group stands for someone who is in that group alone. */
  readonly principal: Principal;
  /** Empty when it is denied from everywhere. */
  readonly from: readonly Hosts[];
  /** From the first of those hosts. */
  readonly decision: Decision;
}

/** Who may do one thing. Given a host, only from there; otherwise each holder says from where. */
export class WhoCan {
  constructor(
    private readonly policy: Policy,
    private readonly directory: Directory,
    private readonly action: Action,
    private readonly host?: Host,
  ) {}

  /** The answer for all who are neither among the `allowed` nor among the `denied`. */
  everyone(): Holder {
    return { ...this.holder(STRANGER), principal: EVERYONE };
  }

  /** In order, after a principal if one is given. A DENY for some hosts gets a principal listed too. */
  *allowed(after: Principal = ''): Steps<Holder> {
    const named = yield* this.named(() => true);
    for (const holder of this.holders([...named, ...superUsersOf(this.policy)], after)) {
      yield holder?.from.length ? holder : undefined;
    }
  }

  /** Those whom a DENY names, or whose group it names, and who are allowed from nowhere. */
  *denied(): Steps<Holder> {
    for (const holder of this.holders(yield* this.named(isDeny), '')) {
      yield holder?.from.length === 0 ? holder : undefined;
    }
  }

  private *named(isWanted: (rule: AccessRule) => boolean): Work<Set<Principal>> {
    const { scope, resourceType, name, operation } = this.action;
    const principals = new Set<Principal>();
    for (const rule of rulesCovering(this.policy, scope, resourceType, name)) {
      const hasSay = isAcl(rule)
        ? aclAnswers(rule, operation)
        : bindingAllows(this.policy, rule, resourceType, operation);
      if (hasSay && isWanted(rule)) principals.add(rule.principal);
      yield;
    }
    return principals;
  }

  private *holders(named: Iterable<Principal>, after: Principal): Steps<Holder> {
    const all = yield* expanded(this.directory, named);
    for (const principal of yield* sorted([...all].filter((candidate) => candidate > after))) {
      yield this.holder(this.directory.subjectOf(principal));
    }
  }

  private holder(subject: Subject): Holder {
    const { policy, action, host } = this;
    const { principal } = subject;
    if (host) {
      const decision = decide(policy, subject, action, host);
      return { principal, from: decision.allowed ? [{ host: host.text, exceptHosts: [] }] : [], decision };
    }
    const acls = aclsCovering(policy, subject, action.scope, action.resourceType, action.name);
    const regions = hostRegions(acls.map((acl) => acl.host));
    const from = hostsWhere(regions, ({ probe }) => decide(policy, subject, action, probe).allowed);
    return { principal, from, decision: decide(policy, subject, action, from[0] && addressAmong(from[0])) };
  }
}
