import { omitsForeignAllows } from '../../engine/brokers/broker-acls.js';
import { type Acl, describeAcl } from '../../model/acl.js';
import { scopedAcl } from '../../model/change.js';
import { describePattern, type ResourcePattern } from '../../model/pattern.js';
import type { Scope } from '../../model/scope.js';
import type { Difference } from '../../model/sync-differences.js';
import type { Sight } from '../sight.js';
import type { SyncView } from '../sync-views.js';

/** Something that the brokers do, or may do, otherwise than the policy says. */
export interface BrokerNotice {
  readonly sync: string;
  readonly cause: 'pending' | 'held' | 'blocked' | 'foreign' | 'open' | 'observing' | 'unknown';
  readonly message: string;
  /** The command to run next. */
  readonly next?: string;
  readonly acl?: Acl;
  /** How many further ACLs with this cause are not listed. */
  readonly more?: number;
}

/** `excess`: the brokers allow more than the policy. `lack`: they allow less. */
type Side = 'excess' | 'lack';

interface Group {
  readonly side: Side;
  readonly cause: Difference['cause'];
  readonly listed: Difference[];
  /** Of those that the caller may see. */
  count: number;
  /** Whether the search for them was given up. */
  isCut?: boolean;
}

const MOST_LISTED = 5;
const MOST_COUNTED = MOST_LISTED + 1000;
/** What needs a person comes first. */
const ORDER: readonly Difference['cause'][] = ['held', 'blocked', 'stranded', 'foreign', 'pending'];

/** Puts into words, for one caller, what one sync knows of its brokers. */
export class Notices {
  private readonly groups = new Map<string, Group>();
  private readonly general: BrokerNotice[] = [];
  private readonly sync: string;

  constructor(
    private readonly view: SyncView,
    private readonly scope: Scope,
    private readonly sight: Sight,
  ) {
    this.sync = view.status.name;
  }

  /** An ACL that the caller may not see is told of in general words, and is not counted. */
  add(entry: Difference, side: Side = 'excess'): void {
    const { cause } = entry;
    const group = this.groups.get(side + cause) ?? { side, cause, listed: [], count: 0 };
    this.groups.set(side + cause, group);
    const isSeen = this.sight.readerIn(this.scope).readsAcls || this.sight.seesRule(scopedAcl(this.scope, entry.acl));
    if (isSeen && group.count++ < MOST_LISTED) group.listed.push(entry);
  }

  /** Whether further excess with this cause is worth the search. After a no, its count is told as a lower bound. */
  wantsMore({ cause }: Difference): boolean {
    const group = this.groups.get(`excess${cause}`);
    if (!group || group.count < MOST_COUNTED) return true;
    group.isCut = true;
    return false;
  }

  /** Whether the caller may know that rules name the pattern. */
  sees(pattern: ResourcePattern): boolean {
    return this.sight.readerIn(this.scope).readsAcls || this.sight.seesAll(this.scope, pattern);
  }

  /** Without a pattern, it is about every resource that no ACL covers. */
  addOpen(pattern?: ResourcePattern): void {
    const setting = 'allow.everyone.if.no.acl.found';
    const subject = pattern
      ? `No ACL on the brokers covers ${describePattern(pattern)}, so`
      : 'Where no ACL on the brokers covers a resource,';
    this.say(
      'open',
      this.view.status.allowEveryone === 'true'
        ? `${subject} they let everyone in, because they have ${setting}.`
        : `${subject} they let everyone in if they have ${setting}. The sync ${this.sync} cannot read that setting.`,
    );
  }

  /** Says why the sync's lists may not hold all that stands between this revision and the brokers. */
  addDoubt(revision: number): void {
    const doubt = doubtOf(this.view, revision);
    if (doubt) this.addUnknown(doubt);
  }

  /** What may undo a revocation, and is not worth waiting for. */
  addRisks(): void {
    const { lateAllows, fencedBrokers } = this.view.status;
    if (lateAllows) {
      const message = `An unanswered request of the sync ${this.sync} may yet put a revoked ALLOW on the brokers. The sync would then remove it again.`;
      this.say('unknown', message);
    }
    if (fencedBrokers) {
      const message = `A broker of the sync ${this.sync} is down or cut off from its controller. If clients can still reach it, it enforces older ACLs.`;
      this.say('unknown', message);
    }
  }

  addOmissions(): void {
    const { differences } = this.view;
    if (differences && (differences.revocations.omitted || omitsForeignAllows(differences))) {
      this.addUnknown('has found more differences than it can list');
    }
  }

  /** `clause` follows the name of the sync. */
  addUnknown(clause: string): void {
    this.say('unknown', `The sync ${this.sync} ${clause}, so the brokers may allow what Grantline denies.`);
  }

  say(cause: BrokerNotice['cause'], message: string, command: string = 'status'): void {
    if (this.general.some((notice) => notice.message === message)) return;
    this.general.push({ sync: this.sync, cause, message, next: `grantline sync ${command} ${this.sync}` });
  }

  list(): BrokerNotice[] {
    const groups = [...this.groups.values()].sort((a, b) => ORDER.indexOf(a.cause) - ORDER.indexOf(b.cause));
    return [...groups.flatMap((group) => this.noticesOf(group)), ...this.general];
  }

  private noticesOf({ side, cause, listed, count, isCut }: Group): BrokerNotice[] {
    const notice = (fact: string, reason?: string): BrokerNotice => {
      const { fate, ...rest } = this.fateOf(cause, reason);
      return { sync: this.sync, ...rest, message: `${fact} ${fate}` };
    };
    if (count === 0) {
      const what = side === 'excess' ? 'allow what Grantline denies' : 'deny what Grantline allows';
      return [notice(`An ACL that you may not see makes the brokers ${what}.`)];
    }
    // A reason may quote a broker's own words.
    const { isAdmin } = this.sight.readerIn(this.scope);
    const notices = listed.map(
      ({ acl, reason }): BrokerNotice => ({ ...notice(factOf(acl, side, cause), isAdmin ? reason : undefined), acl }),
    );
    const more = count - listed.length;
    const message = `The same goes for ${isCut ? 'at least ' : ''}${more} more ${more === 1 ? 'ACL' : 'ACLs'}.`;
    return more > 0 ? [...notices, { ...notice(''), message, more }] : notices;
  }

  private fateOf(cause: Difference['cause'], reason?: string): Pick<BrokerNotice, 'cause' | 'next'> & { fate: string } {
    const { sync } = this;
    const because = reason === undefined ? '' : `, because ${reason}`;
    const isObserving = this.view.status.mode === 'observe';
    const status = `grantline sync status ${sync}`;
    if (cause === 'stranded') {
      const fate = 'Grantline may have pushed it after the backup from which it was restored.';
      return { cause: 'foreign', fate, next: `grantline sync recover ${sync}` };
    }
    if (cause === 'foreign') {
      const fate = isObserving
        ? `The sync ${sync} only observes, so delete it on the brokers.`
        : `It is not the sync's to remove, so delete it on the brokers or add a DENY.`;
      return { cause, fate, next: `grantline sync diff ${sync} --state foreign` };
    }
    if (isObserving) {
      return {
        cause: 'observing',
        fate: `The sync ${sync} only observes, and will not change that.`,
        next: `grantline sync diff ${sync}`,
      };
    }
    if (cause === 'held') {
      return { cause, fate: `Its removal waits for an admin${because}.`, next: `grantline sync confirm ${sync}` };
    }
    if (cause === 'blocked') return { cause, fate: `The sync ${sync} cannot change that${because}.`, next: status };
    return { cause, fate: `The sync ${sync} has yet to change that${because}.`, next: status };
  }
}

function factOf(acl: Acl, side: Side, cause: Difference['cause']): string {
  if (cause === 'foreign' || cause === 'stranded') {
    return `The brokers have ${describeAcl(acl)}, which allows what Grantline denies.`;
  }
  const isThere = (acl.permission === 'ALLOW') === (side === 'excess');
  return `The brokers ${isThere ? 'still have' : 'lack'} ${describeAcl(acl)}.`;
}

/** Why the sync is not at work, as a clause. It never quotes the last error, which names hosts. */
export function outageOf({ status }: SyncView): string | undefined {
  if (status.state === 'failing') return 'is failing';
  if (status.state === 'stopped') return 'has stopped';
  return status.state === 'unattended' ? 'is not being run by any node' : undefined;
}

/** Why the lists do not yet tell what the brokers make of a revision, as a clause. */
export function delayOf({ status, differences }: SyncView, revision: number): string | undefined {
  if (status.clusterId === undefined) return 'has not reached its cluster, which may be this one';
  if (!differences) return 'has not compared the cluster with the policy yet';
  if (differences.revision < revision) return `has not got to revision ${revision} yet`;
  const isLagging = differences.isPropagating || (status.laggingBrokers?.length ?? 0) > 0;
  return isLagging ? 'has not seen its latest writes on every broker yet' : undefined;
}

function doubtOf(view: SyncView, revision: number): string | undefined {
  const outage = outageOf(view);
  if (outage && view.status.clusterId === undefined) return `${outage} and ${delayOf(view, revision)}`;
  return outage ?? delayOf(view, revision);
}
