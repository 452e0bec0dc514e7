import { candidateAcls } from '../engine/find-acls.js';
import type { Policy } from '../engine/policy.js';
import { type Acl, type AclFilter, aclKey, checkAcl, compareAcls, matchesFilter } from '../model/acl.js';
import type { Caller } from '../model/caller.js';
import { type Change, type Edit, type ScopedAcl, scopedAcl } from '../model/change.js';
import { GrantlineError, invalid, within } from '../model/errors.js';
import { HeapPace, withFreeHeap } from '../model/heap.js';
import { MAX_BATCH_SIZE } from '../model/limits.js';
import { filterInSteps, mapInSteps, Pace, sortInSteps } from '../model/pace.js';
import { describeScope, isKafkaScope, type Scope, type ScopeRef } from '../model/scope.js';
import { requireAclRight } from './access.js';
import { type Core, resolveScope } from './core.js';
import { requireNoLastingGain } from './lasting-rights.js';

export type AclWrite = 'CreateAcls' | 'DeleteAcls';

/** The list of matches, and the copies that a merge sort makes of it. */
const BYTES_TO_SORT_ONE = 40;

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
    return withFreeHeap(caller.principal, this.sizeOfListing(caller, ref, filter) * BYTES_TO_SORT_ONE, async () => {
      const { policy, scope } = this.precheck(caller, ref, 'DescribeAcls');
      return sortInSteps(await matchingAcls(policy, scope, filter), compareAcls);
    });
  }

  /** How many ACLs `list` would look at. It needs the same right. */
  sizeOfListing(caller: Caller, ref: ScopeRef, filter: AclFilter): number {
    const { policy, scope } = this.precheck(caller, ref, 'DescribeAcls');
    // Copying a large cluster's ACLs just to count them would hold up other requests.
    if (filter.name === undefined && filter.principal === undefined) return policy.rulesIn(scope).acls.size;
    return candidateAcls(policy, scope, filter).length;
  }

  /** Checks the right ahead of costly work, such as reading a large request. */
  precheck(caller: Caller, ref: ScopeRef, action: AclWrite | 'DescribeAcls'): { policy: Policy; scope: Scope } {
    const policy = this.core.live.current();
    const scope = resolveKafkaScope(policy, ref);
    const operation = action === 'DescribeAcls' ? 'Describe' : 'Alter';
    this.core.changes.precheck({ caller, action }, () => requireAclRight(policy, caller, scope, operation));
    return { policy, scope };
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
      let matchCount = 0;
      for (const filter of filters) {
        const matched = await matchingAcls(policy, scope, filter);
        matches.push(matched);
        await mapInSteps(matched, (acl) => distinct.add(acl), new HeapPace(32));
        matchCount += matched.length;
        checkOverlap(matchCount, distinct.size);
        if (pace.isDue()) await pace.rest();
      }
      const edits = await mapInSteps(distinct, (before): Edit => ({ kind: 'acl', before }), new HeapPace(32));
      await requireNoLastingGain(policy, current, this.core.home, edits);
      return { right, edits };
    });
    const pace = new Pace();
    for (const [index, acls] of matches.entries()) {
      matches[index] = await sortInSteps(acls, compareAcls);
      if (pace.isDue()) await pace.rest();
    }
    return matches;
  }
}

/** An ACL is listed under each filter that matches it, so a few kB of filters could ask for an answer of any size. */
function checkOverlap(matches: number, acls: number): void {
  if (matches <= 2 * acls + MAX_BATCH_SIZE) return;
  throw new GrantlineError(
    'too-large',
    `The filters match ${acls} ACLs ${matches} times or more; leave out those that overlap, or send fewer at a time`,
  );
}
