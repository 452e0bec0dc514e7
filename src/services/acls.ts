import { candidateAcls } from '../engine/find-acls.js';
import type { Policy } from '../engine/policy.js';
import { type Acl, type AclFilter, aclKey, checkAcl, compareAcls, matchesFilter } from '../model/acl.js';
import type { Caller } from '../model/caller.js';
import { type Change, type Edit, type ScopedAcl, scopedAcl } from '../model/change.js';
import { invalid, within } from '../model/errors.js';
import { filterInSteps, mapInSteps, Pace, sortInSteps } from '../model/pace.js';
import { describeScope, isKafkaScope, type Scope, type ScopeRef } from '../model/scope.js';
import { requireAclRight } from './access.js';
import { type Core, resolveScope } from './core.js';
import { requireNoLastingGain } from './lasting-rights.js';

export function resolveKafkaScope(policy: Policy, ref: ScopeRef): Scope {
  const scope = resolveScope(policy, ref);
  if (isKafkaScope(scope)) return scope;
  throw invalid(
    `ACLs belong to a Kafka cluster, so the scope must hold kafka-cluster alone, not ${describeScope(scope)}`,
  );
}

/** The ACLs that match a filter at the time of the call, in no particular order. */
export function matchingAcls(policy: Policy, scope: Scope, filter: AclFilter): Promise<ScopedAcl[]> {
  return filterInSteps(candidateAcls(policy, scope, filter), (acl) => matchesFilter(filter, acl));
}

export class AclService {
  constructor(private readonly core: Core) {}

  /** In the order of listings. */
  async list(caller: Caller, ref: ScopeRef, filter: AclFilter): Promise<ScopedAcl[]> {
    const policy = this.core.live.current();
    const scope = resolveKafkaScope(policy, ref);
    this.core.changes.precheck({ caller, action: 'DescribeAcls' }, () =>
      requireAclRight(policy, caller, scope, 'Describe'),
    );
    return sortInSteps(await matchingAcls(policy, scope, filter), compareAcls);
  }

  /** Stores all of them or none. One that is already there is no error. */
  async create(caller: Caller, ref: ScopeRef, acls: readonly Acl[]): Promise<Change | undefined> {
    const distinct = new Map<string, Acl>();
    await mapInSteps(acls, (acl, index) => {
      if (acls.length === 1) checkAcl(acl);
      else within(`ACL ${index + 1} of ${acls.length}`, () => checkAcl(acl));
      distinct.set(aclKey(acl), acl);
    });
    const about = acls.length === 1 ? acls[0]?.principal : undefined;
    return this.core.changes.commit({ caller, action: 'CreateAcls', about }, async (policy, current) => {
      const scope = resolveKafkaScope(policy, ref);
      const right = requireAclRight(policy, current, scope, 'Alter');
      const additions = await mapInSteps(distinct.values(), (acl): Edit | undefined => {
        const after = scopedAcl(scope, acl);
        return policy.rulesIn(scope).acls.find(after) ? undefined : { kind: 'acl', after };
      });
      const edits = additions.filter((edit) => edit !== undefined);
      await requireNoLastingGain(policy, current, this.core.home, edits);
      return { right, edits };
    });
  }

  /** Removes in one change all that any filter matches. Returns what each filter matched, in the order of listings. */
  async delete(caller: Caller, ref: ScopeRef, filters: readonly AclFilter[]): Promise<ScopedAcl[][]> {
    const matches: ScopedAcl[][] = [];
    await this.core.changes.commit({ caller, action: 'DeleteAcls' }, async (policy, current) => {
      const scope = resolveKafkaScope(policy, ref);
      const right = requireAclRight(policy, current, scope, 'Alter');
      const pace = new Pace();
      const distinct = new Set<ScopedAcl>();
      for (const filter of filters) {
        const matched = await matchingAcls(policy, scope, filter);
        matches.push(matched);
        await mapInSteps(matched, (acl) => distinct.add(acl));
        if (pace.isDue()) await pace.rest();
      }
      const edits = await mapInSteps(distinct, (before): Edit => ({ kind: 'acl', before }));
      await requireNoLastingGain(policy, current, this.core.home, edits);
      return { right, edits };
    });
    return Promise.all(matches.map((acls) => sortInSteps(acls, compareAcls)));
  }
}
