import type { Acl } from '../../model/acl.js';
import { isUser } from '../../model/principal.js';
import type { Difference, DifferenceList, Differences } from '../../model/sync-differences.js';
import type { Restore } from '../../store/sync-restores.js';
import type { WorkQueue } from '../work-queue.js';
import type { KafkaSyncOptions } from './options.js';
import type { Reconciler } from './reconciler.js';

export type Lists = Pick<Differences, 'revocations' | 'grants' | 'foreign'>;

const MAX_ENTRIES = 100_000;
/** Pending writes change with every request, and the list is then stored again, so fewer of them are listed. */
const MAX_PENDING = { revocations: 10_000, grants: 2000 };

/** Whether an ACL that is on the cluster and not ours may have been pushed by Grantline since the backup. */
export function isStranded(key: string, acl: Acl, restore: Restore | undefined, options: KafkaSyncOptions): boolean {
  if (!restore || restore.known.has(key)) return false;
  return isUser(acl.principal) && !options.ignored.has(acl.principal);
}

class ListBuilder {
  private readonly entries: Difference[] = [];
  private readonly revisions = new Set<number>();
  private omitted = 0;
  private stuck: 'held' | 'blocked' | undefined;

  /** `room` is for the entries of queues. */
  constructor(private room: number = 0) {}

  add(acl: Acl, { cause, reason }: Omit<Difference, 'acl'>): void {
    if (this.entries.length < MAX_ENTRIES) this.entries.push({ acl, cause, reason });
    else this.omit(1, cause);
  }

  addQueue(queue: WorkQueue<Acl>, causeOf: (key: string) => Omit<Difference, 'acl'>): void {
    for (const { entries, revisions } of queue.jobs()) {
      let left = entries.size;
      for (const [key, acl] of entries) {
        if (this.room-- > 0) this.entries.push({ acl, ...causeOf(key) });
        else {
          this.omit(left, causeOf(key).cause);
          for (const revision of revisions) this.revisions.add(revision);
          break;
        }
        left--;
      }
    }
  }

  /** Gives `earlier` itself where nothing has changed, so that it is neither stored nor indexed again. */
  build(earlier: DifferenceList | undefined): DifferenceList {
    const { entries, omitted: count, revisions, stuck } = this;
    const omitted = count > 0 ? { count, revisions: [...revisions], stuck } : undefined;
    const isSame =
      earlier?.entries.length === entries.length &&
      JSON.stringify(earlier.omitted) === JSON.stringify(omitted) &&
      earlier.entries.every(({ acl, cause, reason }, index) => {
        const other = entries[index];
        return other?.acl === acl && other.cause === cause && other.reason === reason;
      });
    return isSame ? earlier : { entries, omitted };
  }

  private omit(count: number, cause: Difference['cause']): void {
    this.omitted += count;
    if (cause === 'held' || cause === 'blocked') this.stuck ??= cause;
  }
}

const PENDING = { cause: 'pending' } as const;

/** The differences as they are at this moment. The small changes come first, since the lists are cut. */
export function listDifferences(
  { standings, plan }: Reconciler,
  options: KafkaSyncOptions,
  restore: Restore | undefined,
  earlier: Lists | undefined,
): Lists {
  const { missing, surplus, holds, withheld, kept, foreign, shared } = standings;
  const [revocations, grants, others] = [
    new ListBuilder(MAX_PENDING.revocations),
    new ListBuilder(MAX_PENDING.grants),
    new ListBuilder(),
  ];
  const { limit, used } = plan.budget();
  const isSpent = used >= limit && options.mode !== 'observe';
  const overBudget = { cause: 'blocked', reason: `the budget of ${limit} ACLs is used up` } as const;
  const causeOf = (key: string): Omit<Difference, 'acl'> => plan.waiting.get(key) ?? PENDING;
  const listOf = ({ permission }: Acl, isOnCluster: boolean): ListBuilder =>
    (permission === 'ALLOW') === isOnCluster ? revocations : grants;

  for (const [key, acl] of withheld)
    listOf(acl, false).add(acl, { cause: 'blocked', reason: standings.reasonFor(key, acl) });
  for (const [key, acl] of kept)
    listOf(acl, true).add(acl, { cause: 'blocked', reason: standings.reasonFor(key, acl) });
  revocations.addQueue(missing.DENY, causeOf);
  revocations.addQueue(surplus.ALLOW, causeOf);
  grants.addQueue(surplus.DENY, causeOf);
  grants.addQueue(missing.ALLOW, isSpent ? () => overBudget : causeOf);
  for (const acl of holds.unvetted.values()) listOf(acl, true).add(acl, PENDING);
  const held = { cause: 'held', reason: holds.hold?.reason } as const;
  for (const acl of holds.held.values()) listOf(acl, true).add(acl, held);

  for (const permission of ['ALLOW', 'DENY']) {
    for (const acls of [foreign, shared]) {
      for (const [key, acl] of acls) {
        if (acl.permission !== permission) continue;
        const mayBeOurs = isStranded(key, acl, restore, options) && !standings.isOwnAccess(acl);
        others.add(acl, { cause: mayBeOurs ? 'stranded' : 'foreign' });
      }
    }
  }
  return {
    revocations: revocations.build(earlier?.revocations),
    grants: grants.build(earlier?.grants),
    foreign: others.build(earlier?.foreign),
  };
}
