import type { Acl } from '../../model/acl.js';
import { ANY_HOST } from '../../model/host.js';
import { isSamePattern, type ResourcePattern } from '../../model/pattern.js';
import { EVERYONE, isGroup, isUser, type Principal } from '../../model/principal.js';
import type { Difference } from '../../model/sync-differences.js';
import { isMarker } from '../compile.js';
import { aclGoverns } from '../decide.js';
import type { Roster } from '../lint.js';
import { rangeContains, rangeOf } from '../regions.js';
import type { Steps, Work } from '../steps.js';
import type { BrokerAcls } from './broker-acls.js';
import type { Effect } from './effects.js';
import { OverlapIndex, some } from './overlap-index.js';

/** What stands between a change and the brokers. */
export interface Outstanding {
  readonly revocations: readonly Difference[];
  readonly grants: readonly Difference[];
  /** ALLOWs that let in somebody whom the change shuts out. */
  readonly foreign: readonly Difference[];
  /** A pattern on which it takes access away, and which no ACL on the brokers covers. */
  readonly uncovered?: ResourcePattern;
}

type Test = (acl: Acl, effect: Effect) => boolean | Work<boolean>;

/** The effects of one change on one cluster. */
export class Effects {
  readonly tightens: boolean;
  readonly loosens: boolean;
  private readonly index: OverlapIndex<Effect>;

  constructor(
    effects: readonly Effect[],
    /** The kind of effect that other people's ACLs and an open cluster can undercut. */
    private readonly undercut: Effect['kind'] = 'revoke',
  ) {
    this.index = new OverlapIndex(effects, (effect) => effect);
    this.tightens = effects.some(({ kind }) => kind !== 'grant');
    this.loosens = effects.some(({ kind }) => kind === 'grant');
  }

  get size(): number {
    return this.index.items.length;
  }

  *outstandingOn(brokers: BrokerAcls, roster: Roster, mayBeOpen: boolean): Work<Outstanding> {
    const letsIn = (acl: Acl, effect: Effect): Work<boolean> => {
      const subject = brokers.subjectOf(acl.principal === EVERYONE ? effect.principal : acl.principal);
      return brokers.letsIn(acl, subject, { pattern: effect, operations: effect.operations });
    };
    const isRevocation: Test = (acl, effect) => {
      if (isMarker(acl)) return isSamePattern(acl, effect);
      if (effect.kind === 'grant' || !sharesOperation(acl, effect)) return false;
      const isItsOwn =
        acl.permission === 'DENY' ? effect.kind !== 'revoke' : effect.kind === 'revoke' && isSamePattern(acl, effect);
      return isItsOwn || letsIn(acl, effect);
    };
    const isGrant: Test = (acl, effect) => {
      if (isMarker(acl)) return isSamePattern(acl, effect);
      return effect.kind === 'grant' && (acl.operation === 'All' || effect.operations.includes(acl.operation));
    };
    const undercuts: Test = (acl, effect) =>
      acl.permission === 'ALLOW' && effect.kind === this.undercut && letsIn(acl, effect);
    return {
      revocations: yield* this.among(brokers.revocations, roster, isRevocation, true),
      grants: yield* this.among(brokers.grants, roster, isGrant),
      foreign: this.tightens ? yield* this.among(brokers.foreign, roster, undercuts) : [],
      uncovered: mayBeOpen ? yield* this.uncoveredOn(brokers) : undefined,
    };
  }

  private *uncoveredOn(brokers: BrokerAcls): Work<ResourcePattern | undefined> {
    for (const effect of this.index.items) {
      yield;
      if (effect.kind !== this.undercut) continue;
      const requests = { pattern: effect, operations: effect.operations };
      if (yield* brokers.leavesUncovered(brokers.subjectOf(effect.principal), requests)) return effect;
    }
    return undefined;
  }

  /** The differences that overlap an effect for their principal, and pass the test with it. */
  private *among(
    list: OverlapIndex<Difference>,
    roster: Roster,
    test: Test,
    withFormerMembers: boolean = false,
  ): Work<Difference[]> {
    const found: Difference[] = [];
    if (list.items.length === 0) return found;
    const named = new Set(yield* this.index.principals());
    const groups = [...named].filter(isGroup);
    // Who was in a group at the time of the change is not kept. So where the group or the user has vanished since, as
    // when the directory lists nobody, any ALLOW on the group's very pattern may be one that the change takes away.
    const emptied = groups.filter((group) => withFormerMembers && !roster.knows(group));
    for (const principal of yield* list.principals()) {
      yield;
      const isForAll = !isUser(principal) || principal === EVERYONE;
      const holders = isForAll
        ? []
        : holdersOf(roster, principal, groups.length > 0).filter((holder) => named.has(holder));
      const isGone = withFormerMembers && groups.length > 0 && roster.listsAllUsers && !roster.knows(principal);
      const former = isGone ? groups : emptied;
      if (!isForAll && holders.length + former.length === 0) continue;
      for (const entry of (yield* list.of(principal)).items) {
        const { acl } = entry;
        const passes = (effect: Effect): boolean | Work<boolean> => sharesHost(acl, effect) && test(acl, effect);
        const wasOwn = (effect: Effect): boolean | Work<boolean> =>
          effect.kind === 'revoke' && isSamePattern(acl, effect) && passes(effect);
        const isConcerned =
          (yield* some(isForAll ? this.index.overlapping(acl) : this.overlapping(acl, holders), passes)) ||
          (yield* some(this.overlapping(acl, former), wasOwn));
        if (isConcerned) found.push(entry);
        yield;
      }
    }
    return found;
  }

  private *overlapping(pattern: ResourcePattern, holders: readonly Principal[]): Steps<Effect> {
    for (const holder of holders) {
      yield* (yield* this.index.of(holder)).overlapping(pattern);
      yield;
    }
  }
}

function holdersOf(roster: Roster, user: Principal, withGroups: boolean): Principal[] {
  const subject = withGroups ? roster.subjectOf(user) : undefined;
  return [user, EVERYONE, ...(subject?.groups ?? []), ...(subject?.denyOnlyGroups ?? [])];
}

function sharesOperation(acl: Acl, { operations }: Effect): boolean {
  return operations.some((operation) => aclGoverns(acl, operation));
}

function sharesHost(acl: Acl, { host }: Effect): boolean {
  if (host === acl.host || host === ANY_HOST || acl.host === ANY_HOST) return true;
  const [one, other] = [rangeOf(host), rangeOf(acl.host)];
  return one !== undefined && other !== undefined && (rangeContains(one, other) || rangeContains(other, one));
}
