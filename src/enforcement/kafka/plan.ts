import { NOBODY } from '../../engine/compile.js';
import { type Acl, aclKey, describeAcl } from '../../model/acl.js';
import { mapInSteps } from '../../model/pace.js';
import type { Budget } from '../../model/sync.js';
import type { Difference } from '../../model/sync-differences.js';
import { type Job, SMALL_JOB, type WorkQueue } from '../work-queue.js';
import type { Comparison } from './comparison.js';
import type { KafkaSyncOptions } from './options.js';
import { OverlapSet } from './overlap-set.js';
import type { Standings } from './standings.js';
import { isClosed, patternKey } from './warnings.js';

export type Step =
  /** `jobs` are those that the ACLs come from. */
  | { readonly kind: 'create'; readonly acls: readonly Acl[]; readonly jobs: readonly Job<Acl>[] }
  /** As many of the jobs' ACLs as fit in one request, apart from those that must stay. */
  | { readonly kind: 'delete'; readonly jobs: readonly Job<Acl>[]; readonly staying: ReadonlyMap<string, unknown> };

export interface Conditions {
  /** The policy is compiled for an allow-everyone cluster. */
  readonly isOpen: boolean;
  /** False while a DENY may be hidden from us: the memberships are stale, or no current list has been read. */
  readonly mayGrant: boolean;
}

/** After this many the plan is made again. */
const ACLS_PER_STEP = 20_000;
/** A large revocation can take an hour. A small grant waits for it only this long, and then costs it one request. */
const GRANT_PATIENCE_MS = 5000;

/**
 * Chooses the next write, so that the brokers never allow what neither the old nor the new policy does:
 *
 * 1. DENYs go in and revoked ALLOWs come out, small changes first. Both only take access away.
 * 2. ALLOWs go in, now that all their DENYs are there.
 * 3. DENYs come out, once no surplus ALLOW is left under them.
 * 4. Redundant ALLOWs come out.
 *
 * Say one change narrows Ann's prefix from `pay-` to `pay-eu-`, drops her DENY on `pay-hr` and lets Bob in. Her
 * `pay-eu-` goes in ahead of its turn, or she would lose it for a moment. Then `pay-` comes out, Bob's ALLOW goes in,
 * and her DENY comes out last: any sooner, and `pay-` would have let her read `pay-hr`.
 */
export class Plan {
  /** The missing and surplus ACLs that the last plan had to pass over, and why. */
  waiting = new Map<string, Omit<Difference, 'acl'>>();
  private readonly successors = new WeakMap<Job<Acl>, ReadonlySet<Acl>>();
  private readonly standings: Standings;

  constructor(
    private readonly comparison: Comparison,
    private readonly options: KafkaSyncOptions,
  ) {
    this.standings = comparison.standings;
  }

  budget(): Budget {
    const { synced: used } = this.standings.counts();
    const limit = this.options.budget;
    return { limit, used, blocked: Math.max(0, this.standings.missing.ALLOW.size - Math.max(0, limit - used)) };
  }

  async next({ isOpen, mayGrant }: Conditions): Promise<Step | undefined> {
    const { comparison, standings } = this;
    const { isSettled } = comparison;
    const mayLoosen = mayGrant && isSettled && standings.missing.DENY.size === 0;
    return (await this.tightening(isOpen, mayLoosen)) ?? (isSettled ? this.rest(mayLoosen) : undefined);
  }

  private async tightening(isOpen: boolean, mayLoosen: boolean): Promise<Step | undefined> {
    const { missing, surplus } = this.standings;
    const [denials, revocations] = [this.readyIn(missing.DENY, isOpen), this.readyIn(surplus.ALLOW, isOpen)];
    const [first] = revocations;
    if (!first) return creating(denials);
    // Even many DENYs go in quickly, so only a small revocation overtakes them.
    const isSmall = first.entries.size <= SMALL_JOB;
    const ahead = denials.filter(
      ({ entries, origin }) => isOpen || !isSmall || origin === first.origin || entries.size <= first.entries.size,
    );
    if (ahead.length > 0) return creating(ahead);
    const isOverdue = ({ entries, queuedAt }: Job<Acl>): boolean =>
      entries.size <= SMALL_JOB && performance.now() - queuedAt >= GRANT_PATIENCE_MS;
    const overdue = mayLoosen && !isSmall ? await this.granting(missing.ALLOW.jobs().filter(isOverdue)) : undefined;
    if (overdue) return overdue;
    for (const [index, job] of revocations.entries()) {
      const grants = mayLoosen ? missing.ALLOW.jobOf(job.origin) : undefined;
      const successors = grants && (await this.granting([grants], await this.successorsOf(job, grants)));
      if (!successors) continue;
      if (index === 0 || !isSmall) return successors;
      return { kind: 'delete', jobs: revocations.slice(0, index), staying: new Map() };
    }
    return { kind: 'delete', jobs: revocations, staying: new Map() };
  }

  private async rest(mayLoosen: boolean): Promise<Step | undefined> {
    const { missing, surplus, redundant } = this.standings;
    const waiting: Plan['waiting'] = new Map();
    const step =
      (mayLoosen ? await this.granting(missing.ALLOW.jobs(), undefined, waiting) : undefined) ??
      (mayLoosen && surplus.DENY.size > 0
        ? deleting(surplus.DENY, await this.restrainingDenials(waiting))
        : undefined) ??
      deleting(redundant, await this.stillNeeded(waiting));
    this.waiting = waiting;
    return step;
  }

  /** The jobs whose origin has been compared to its end. */
  private readyIn(queue: WorkQueue<Acl>, isOpen: boolean): Job<Acl>[] {
    const { comparison, standings } = this;
    const jobs = queue.jobs().filter(({ origin }) => !comparison.backlog.has(origin));
    if (!isOpen || comparison.isSettled || jobs.length === 0) return jobs;
    // The first ACL on a resource closes it and the last opens it, so for now only those under a marker may change.
    const markers = [...standings.copy.denials.of(NOBODY)].filter(
      (acl) => !standings.ownership.wasDeleted(aclKey(acl)),
    );
    const marked = new Set(markers.map(patternKey));
    return jobs.filter(({ entries }) => [...entries.values()].every((acl) => isClosed(acl, marked)));
  }

  /** The grants of the same change that keep a part of what it revokes. */
  private async successorsOf(revocations: Job<Acl>, grants: Job<Acl>): Promise<ReadonlySet<Acl>> {
    const known = this.successors.get(revocations);
    if (known) return known;
    const [index, found] = [await OverlapSet.of(grants.entries.values()), new Set<Acl>()];
    await mapInSteps(revocations.entries.values(), (acl) => {
      for (const grant of [...index.overlapping(acl)]) {
        found.add(grant);
        index.delete(grant);
      }
    });
    this.successors.set(revocations, found);
    return found;
  }

  private async granting(
    jobs: readonly Job<Acl>[],
    only?: ReadonlySet<Acl>,
    waiting?: Plan['waiting'],
  ): Promise<Step | undefined> {
    const { limit, used } = this.budget();
    if (jobs.length === 0 || used >= limit || only?.size === 0) return undefined;
    const doubtful = await OverlapSet.of(this.doubtfulDenials());
    return creating(jobs, limit - used, (key, acl) => {
      const denial = doubtful.find(acl);
      if (denial)
        waiting?.set(key, {
          cause: 'pending',
          reason: `an unanswered delete of ${describeAcl(denial)} may still land`,
        });
      return !denial && (only?.has(acl) ?? true);
    });
  }

  /** Adds to `waiting` the surplus DENYs that still keep out somebody whom the policy does not let in, or may have to. */
  private async restrainingDenials(waiting: Plan['waiting']): Promise<Plan['waiting']> {
    const { standings } = this;
    const denials = await OverlapSet.of(standings.surplus.DENY.values());
    const keepOver = (acls: Iterable<Acl>, cause: Difference['cause'], which: string): Promise<unknown> =>
      mapInSteps(acls, (acl) => {
        for (const denial of [...denials.overlapping(acl)]) {
          waiting.set(aclKey(denial), { cause, reason: `it overlaps ${describeAcl(acl)}, ${which}` });
          denials.delete(denial);
        }
      });
    const allows = (acls: Iterable<Acl>): Acl[] => [...acls].filter(({ permission }) => permission === 'ALLOW');
    const late = allows(this.unanswered('create')).filter((acl) => !standings.isWanted(aclKey(acl), acl));
    await keepOver(allows(standings.kept.values()), 'blocked', 'which is kept');
    const withheld = [...standings.withheld.values()].filter(({ permission }) => permission === 'DENY');
    await keepOver(withheld, 'blocked', 'which is withheld');
    await keepOver(allows(standings.holds.held.values()), 'held', 'whose removal is held');
    await keepOver(standings.surplus.ALLOW.values(), 'pending', 'which is yet to be removed');
    await keepOver(allows(standings.holds.unvetted.values()), 'pending', 'which is yet to be removed');
    await keepOver(late, 'pending', 'whose unanswered create may still land');
    await keepOver(this.doubtfulDenials(), 'pending', 'whose unanswered delete may still land');
    return waiting;
  }

  /** Adds to `waiting` the redundant ALLOWs whose replacement may be among those that cannot be created yet. */
  private async stillNeeded(waiting: Plan['waiting']): Promise<Plan['waiting']> {
    const { missing, withheld, redundant } = this.standings;
    if (missing.ALLOW.size + withheld.size === 0 || redundant.size === 0) return waiting;
    const replaced = await OverlapSet.of(redundant.values());
    for (const absent of [missing.ALLOW, withheld]) {
      await mapInSteps(absent.values(), (acl) => {
        for (const old of acl.permission === 'ALLOW' ? [...replaced.overlapping(acl)] : []) {
          waiting.set(aclKey(old), { cause: 'blocked', reason: 'the ALLOW that replaces it is not there yet' });
          replaced.delete(old);
        }
      });
    }
    return waiting;
  }

  /** The wanted DENYs that an unanswered delete can still take, though they have been created again. */
  private doubtfulDenials(): Acl[] {
    const { standings } = this;
    return this.unanswered('delete').filter((acl) => acl.permission === 'DENY' && standings.isWanted(aclKey(acl), acl));
  }

  private unanswered(kind: 'create' | 'delete'): Acl[] {
    return this.standings.ownership.recent(kind).flatMap(({ entries }) => entries);
  }
}

function creating(
  all: readonly Job<Acl>[],
  most: number = ACLS_PER_STEP,
  isReady: (key: string, acl: Acl) => boolean = () => true,
): Step | undefined {
  const [acls, jobs]: [Acl[], Job<Acl>[]] = [[], []];
  const limit = Math.min(most, ACLS_PER_STEP);
  for (const job of all) {
    const before = acls.length;
    for (const [key, acl] of job.entries) {
      if (acls.length === limit) break;
      if (isReady(key, acl)) acls.push(acl);
    }
    if (acls.length > before) jobs.push(job);
  }
  return acls.length > 0 ? { kind: 'create', acls, jobs } : undefined;
}

function deleting(queue: WorkQueue<Acl>, staying: ReadonlyMap<string, unknown>): Step | undefined {
  const hasAny = ({ entries }: Job<Acl>): boolean => {
    for (const key of entries.keys()) if (!staying.has(key)) return true;
    return false;
  };
  const jobs = queue.jobs().filter(hasAny);
  return jobs.length > 0 ? { kind: 'delete', jobs, staying } : undefined;
}
