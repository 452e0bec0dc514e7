import { type Acl, type AclFilter, aclKey } from '../../model/acl.js';
import { mapInSteps } from '../../model/pace.js';
import type { StoredWrite } from '../../model/sync-ledger.js';
import { RequestSize } from '../pacer.js';
import { type Job, SMALL_JOB } from '../work-queue.js';
import type { Broker } from './broker.js';
import type { Comparison } from './comparison.js';
import { filtersNeeded, LEAST_WIDTH, MAX_RECORDS, type WideFilter, wideFiltersFor } from './wide-filters.js';
import type { Writer } from './writer.js';

/** How long one of our requests should keep the controller from its other work. */
const REQUEST_MS = 250;
/** What one filter costs the controller for each ACL in the cluster, at the slow end of what was measured. */
const MS_PER_ACL_SCANNED = 0.0007;
const MAX_FILTERS = 1000;
/** Each needs a read of its own. */
const MAX_WIDE_FILTERS = 32;
/** Further wide filters join a request only below this many ACLs. */
const RECORDS_PER_REQUEST = 5000;
/** A pattern that was too large for one filter may fit once this many ACLs have gone one by one. */
const REPLAN_AFTER = 500;
/** Planning again for every change takes at most one part in this many of our time. */
const PLANNING_FACTOR = 20;

export interface DeleteEvents {
  /** Whether the broker has all that the controller has, as far as the cluster can tell. */
  isCurrent(broker: Broker): Promise<boolean>;
  /** A wide filter took these ALLOWs of other people, and they have been put back. */
  onPutBack(acls: readonly Acl[]): void;
  /** A wide delete got no answer, or only that of a repeat, so what it took is unknown. */
  onUnanswered(): void;
}

interface JobPlan {
  readonly jobSize: number;
  /** The comparison's `news` when it was made, and the earliest time to make it again for further news. */
  readonly news: number;
  readonly keptUntil: number;
  /** Those not used or turned down yet, the widest last. */
  readonly filters: WideFilter[];
  /** How many filters the job needs for each ACL, while these last. */
  readonly filtersPerAcl: number;
}

type Removable = (key: string) => boolean;

/** Sends deletes: by wide filters where a fresh read shows that to be safe, and otherwise by a few exact ones at a time. */
export class Deletes {
  private readonly size = new RequestSize(REQUEST_MS);
  private readonly tried = new WeakSet<StoredWrite<Acl>>();
  private readonly refused = new WeakSet<AclFilter>();
  private readonly plans = new WeakMap<Job<Acl>, JobPlan>();

  constructor(
    private readonly comparison: Comparison,
    private readonly writer: Writer,
    private readonly events: DeleteEvents,
  ) {}

  /** Sends at most one request, for the first jobs. */
  async send(broker: Broker, bySize: readonly Job<Acl>[], staying: ReadonlyMap<string, unknown>): Promise<void> {
    const { copy } = this.comparison.standings;
    const most = this.size.within(Math.min(MAX_FILTERS, REQUEST_MS / (copy.acls.size * MS_PER_ACL_SCANNED)));
    const jobs = await this.cheapestFirst(bySize, staying);
    const [first] = jobs;
    if (!first) return;
    const wide = await this.wideFiltersOf(broker, first, this.removableIn(first, staying), most);
    if (wide.length > 0) return this.request(broker, wide, true);
    const exact: WideFilter[] = [];
    for (const { entries } of jobs) {
      // A small revocation does not wait for a request that is filled up from a large one.
      if (exact.length > 0 && (entries.size >= LEAST_WIDTH || exact.length >= most)) break;
      for (const [key, acl] of entries) {
        if (exact.length === most) break;
        if (!staying.has(key)) exact.push({ filter: acl, acls: new Map([[key, acl]]) });
      }
    }
    if (exact.length > 0) await this.request(broker, exact, false);
  }

  /** Creates again what a wide filter took from others. Returns whether it sent any. A refusal waits for the next list. */
  async putBack(broker: Broker): Promise<boolean> {
    const { ownership, copy, refused } = this.comparison.standings;
    const isBack = (acl: Acl): boolean => copy.acls.has(aclKey(acl), acl);
    let hasSent = false;
    for (const write of ownership.recent('put-back')) {
      // The first list may be from before the delete, so it does not count.
      const due = write.entries.filter((acl) => !refused.has(aclKey(acl)) && !(this.tried.has(write) && isBack(acl)));
      if (due.length > 0) await this.create(broker, due);
      hasSent ||= due.length > 0;
      this.tried.add(write);
      if (write.entries.every(isBack)) await ownership.forget([write]);
    }
    return hasSent;
  }

  /** A large job that needs one wide filter does not wait for a smaller one that needs thousands of exact ones. */
  private async cheapestFirst(
    jobs: readonly Job<Acl>[],
    staying: ReadonlyMap<string, unknown>,
  ): Promise<readonly Job<Acl>[]> {
    if (jobs.length < 2 || (jobs[0]?.entries.size ?? 0) <= SMALL_JOB) return jobs;
    const costs = new Map<Job<Acl>, number>();
    for (const job of jobs) {
      const { filters, filtersPerAcl } = await this.planFor(job, this.removableIn(job, staying));
      costs.set(job, job.entries.size * (filters.length > 0 ? filtersPerAcl : 1));
    }
    return jobs.toSorted((a, b) => (costs.get(a) ?? 0) - (costs.get(b) ?? 0));
  }

  /** Which ALLOWs a wide filter for the job may take. A redundant one must not go before its replacement is there. */
  private removableIn(job: Job<Acl>, staying: ReadonlyMap<string, unknown>): Removable {
    const { surplus, redundant, missing, withheld } = this.comparison.standings;
    const mayTakeRedundant = missing.ALLOW.size + withheld.size === 0 || redundant.jobOf(job.origin) === job;
    return (key) => surplus.ALLOW.has(key) || (mayTakeRedundant && redundant.has(key) && !staying.has(key));
  }

  private async planFor(job: Job<Acl>, isRemovable: Removable): Promise<JobPlan> {
    const known = this.plans.get(job);
    const [{ news }, startedAt] = [this.comparison, performance.now()];
    // What stood in the way of a wide filter may have been revoked since.
    const isOutdated = (plan: JobPlan): boolean =>
      plan.jobSize - job.entries.size >= REPLAN_AFTER || (plan.news !== news && startedAt >= plan.keptUntil);
    if (known && (known.filters.length > 0 || !isOutdated(known))) return known;
    const acls = new Map([...job.entries].filter(([key]) => isRemovable(key)));
    const filters = await wideFiltersFor(acls, this.comparison.standings.copy.acls, isRemovable);
    const filtersPerAcl = (await filtersNeeded(filters, acls.size)) / Math.max(1, acls.size);
    const keptUntil = startedAt + (performance.now() - startedAt) * PLANNING_FACTOR;
    // A change that is still being compared counts as news to come.
    const seen = this.comparison.isSettled ? news : Number.NaN;
    const plan = { jobSize: job.entries.size, news: seen, keptUntil, filters: filters.reverse(), filtersPerAcl };
    this.plans.set(job, plan);
    return plan;
  }

  /** The next few filters for the job that a fresh read bears out, each with all that it matched in that read. */
  private async wideFiltersOf(
    broker: Broker,
    job: Job<Acl>,
    isRemovable: Removable,
    most: number,
  ): Promise<WideFilter[]> {
    const { copy, ownership } = this.comparison.standings;
    const plan = await this.planFor(job, isRemovable);
    const [chosen, taken]: [WideFilter[], Set<string>] = [[], new Set()];
    const isLeft = ([key]: [string, Acl]): boolean => isRemovable(key) && !taken.has(key);
    let [reads, records] = [0, 0];
    for (let next = plan.filters.at(-1); next; plan.filters.pop(), next = plan.filters.at(-1)) {
      const acls = new Map([...next.acls].filter(isLeft));
      if (acls.size < LEAST_WIDTH || this.refused.has(next.filter)) continue;
      const isFull = chosen.length === most || (chosen.length > 0 && records + acls.size > RECORDS_PER_REQUEST);
      if (isFull || reads === MAX_WIDE_FILTERS || (reads === 0 && !(await this.events.isCurrent(broker)))) break;
      reads++;
      const listing = await broker.describe(next.filter);
      let isSafe = listing.unreadable === 0 && records + listing.acls.length <= MAX_RECORDS;
      await mapInSteps(listing.acls, (acl) => {
        const key = aclKey(acl);
        if (isLeft([key, acl])) acls.set(key, acl);
        // The broker may still show one that we deleted a moment ago.
        else if (!taken.has(key)) isSafe &&= ownership.wasDeleted(key) && !copy.acls.has(key, acl);
      });
      if (!isSafe) continue;
      records += listing.acls.length;
      for (const key of acls.keys()) taken.add(key);
      chosen.push({ filter: next.filter, acls });
    }
    // Until they are answered, so that a failed request is not repeated filter by filter.
    plan.filters.push(...chosen.toReversed());
    return chosen;
  }

  private async request(broker: Broker, parts: readonly WideFilter[], isWide: boolean): Promise<void> {
    const { comparison, writer, size } = this;
    const { ownership } = comparison.standings;
    const filters: AclFilter[] = parts.map(({ filter }) => filter);
    const acls = parts.flatMap((part) => [...part.acls.values()]);
    const write = await ownership.begin('delete', acls);
    const { results, elapsedMs, mayRepeat } = await writer
      .send(write, size, filters.length, () => broker.delete(filters))
      .catch((error: unknown) => {
        if (isWide && ownership.recent('delete').some(({ id }) => id === write.id)) this.events.onUnanswered();
        throw error;
      });
    // A wide filter's time goes into its records, and says little about a filter's.
    if (!isWide) size.answered(filters.length, elapsedMs);
    writer.pacer.pauseAfter(elapsedMs);
    // After a change of controller a broker sends the request again, and answers with what the repeat took.
    if (isWide && results.some(({ refusal, removed }) => !refusal && removed.length === 0)) this.events.onUnanswered();

    // What a refused wide filter was to take stays queued, and goes by exact filters.
    const answered = parts.flatMap((part, index) => {
      const refusal = results[index]?.refusal;
      if (!isWide || !refusal) return [...part.acls.values()].map((acl) => ({ acl, refusal }));
      this.refused.add(part.filter);
      return [];
    });
    const done = writer.record(
      answered.map(({ acl }) => acl),
      (index) => answered[index]?.refusal,
      false,
    );
    const { ours, theirs } = this.overreachOf(isWide ? results.flatMap(({ removed }) => removed) : [], acls);
    try {
      await ownership.finish(write, { done: done.concat(ours), mayRepeat, putBack: theirs });
    } catch (error) {
      // This is our own damage, so it is mended even without the store or the lease.
      if (theirs.length > 0) await this.create(broker, theirs);
      throw error;
    }
    await this.putBack(broker);
  }

  /** What wide filters took beyond the expected. Those in our charge that are wanted are then missing, like any other. */
  private overreachOf(removed: readonly Acl[], expected: readonly Acl[]): Record<'ours' | 'theirs', Acl[]> {
    const { standings } = this.comparison;
    const keys = new Set(removed.length > 0 ? expected.map(aclKey) : []);
    const [ours, theirs]: [Acl[], Acl[]] = [[], []];
    for (const acl of removed) {
      const key = aclKey(acl);
      if (keys.has(key)) continue;
      standings.copy.recordWrite(key, acl, false);
      (standings.isInCharge(key, acl) ? ours : theirs).push(acl);
    }
    this.comparison.noteAcls(ours);
    return { ours, theirs };
  }

  private async create(broker: Broker, acls: readonly Acl[]): Promise<void> {
    const { results } = await broker.create(acls);
    const done = this.writer.record(acls, (index) => results[index], true);
    if (done.length > 0) this.events.onPutBack(done);
  }
}
