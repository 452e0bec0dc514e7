import { type Acl, type AclFilter, aclKey } from '../../model/acl.js';
import { mapInSteps, Pace } from '../../model/pace.js';
import type { Write } from '../ownership.js';
import { RequestSize } from '../pacer.js';
import type { Job, Origin } from '../work-queue.js';
import type { Broker } from './broker.js';
import type { Comparison } from './comparison.js';
import type { Writer } from './writer.js';

/** A tenth of Kafka's limit. */
const ACLS_PER_REQUEST = 1000;
const REQUEST_MS = 500;
/** A broker scans all its ACLs for each filter, so beyond this many one full list is cheaper. */
const MAX_LOOKUPS = 32;

/** Sends creates. Whatever ALLOW it sends is ours from before it is sent, whatever a list says. */
export class Creates {
  /** The origins that came from a list, and so need no lookup. */
  readonly listed = new WeakSet<Origin>();
  private readonly lookedUp = new WeakSet<Job<Acl>>();
  /** The queued ACLs that are sent although somebody else has them, and that do not become ours. */
  private readonly theirs = new WeakSet<Acl>();
  private readonly size = new RequestSize(REQUEST_MS);

  constructor(
    private readonly comparison: Comparison,
    private readonly writer: Writer,
  ) {}

  /**
   * Finds those of the jobs' ACLs that somebody else has created since the copy was read, which must not become ours.
   * Returns whether that changed the standings. The list may lag, and show an ACL that is gone. An ALLOW then waits for
   * the next comparison; a DENY must not be missing even for a moment, and so is sent all the same.
   */
  async lookUp(broker: Broker, all: readonly Job<Acl>[]): Promise<boolean> {
    const { standings } = this.comparison;
    const jobs = all.filter((job) => !this.lookedUp.has(job) && !this.listed.has(job.origin));
    const found: Acl[] = [];
    for (const filter of lookupsFor(jobs.flatMap(({ entries }) => [...entries.values()]))) {
      await mapInSteps((await broker.describe(filter)).acls, (acl) => {
        const key = aclKey(acl);
        const { ownership, missing } = standings;
        const queued = missing[acl.permission].get(key);
        if (!queued || ownership.isOurs(key) || ownership.wasDeleted(key)) return;
        if (this.isSentAnyway(acl)) this.theirs.add(queued);
        else {
          standings.copy.set(key, acl, true);
          standings.dequeue(key, acl);
          found.push(acl);
        }
      });
      this.comparison.noteAcls(found);
    }
    for (const job of jobs) this.lookedUp.add(job);
    return found.length > 0;
  }

  /** Stops early when something else has changed, or the cluster needs a pause. The rest stays missing. */
  async send(broker: Broker, acls: readonly Acl[], news: number): Promise<void> {
    const { comparison, writer } = this;
    const { ownership } = comparison.standings;
    const failures: unknown[] = [];
    const mayGoOn = (): boolean => failures.length === 0 && comparison.news === news && writer.pacer.waitMs === 0;
    const sent: Promise<unknown>[] = [];
    try {
      for (let taken = 0; taken < acls.length && (taken === 0 || mayGoOn()); ) {
        const batch = acls.slice(taken, taken + this.size.within(ACLS_PER_REQUEST));
        const ours = batch.filter((acl) => !this.theirs.has(acl));
        const write = await ownership.begin('create', ours);
        if (taken > 0 && !mayGoOn()) {
          await writer.cancel(write);
          break;
        }
        taken += batch.length;
        sent.push(this.sendBatch(broker, batch, write).catch((error: unknown) => failures.push(error)));
        // One waits behind the one that the cluster works on, so that storing the next costs no time.
        await sent.at(-2);
      }
    } finally {
      await Promise.all(sent);
    }
    if (failures.length > 0) throw failures[0];
  }

  private isSentAnyway(acl: Acl): boolean {
    return acl.permission === 'DENY';
  }

  private async sendBatch(broker: Broker, acls: readonly Acl[], write: Write<Acl>): Promise<void> {
    const { writer, size } = this;
    const { results, elapsedMs, mayRepeat } = await writer.send(write, size, acls.length, () => broker.create(acls));
    size.answered(acls.length, elapsedMs);
    if (elapsedMs > size.targetMs && acls.length > 1) writer.pacer.pauseAfter(elapsedMs - size.targetMs);
    // Lets the request that waits behind this one go out first.
    if (acls.length === ACLS_PER_REQUEST) await new Pace().rest();
    const done = writer.record(acls, (index) => results[index], true);
    await this.comparison.standings.ownership.finish(write, { done, mayRepeat });
  }
}

/** A few narrow filters that find all of these: one for each name or for each principal, or else one for all. */
function lookupsFor(acls: readonly Acl[]): AclFilter[] {
  const groups = { name: new Map<string, AclFilter>(), principal: new Map<string, AclFilter>() };
  for (const acl of acls) {
    for (const field of ['name', 'principal'] as const) {
      const { name, principal } = groups[field].get(acl[field]) ?? acl;
      groups[field].set(acl[field], {
        name: name === acl.name ? name : undefined,
        principal: principal === acl.principal ? principal : undefined,
      });
    }
    if (Math.min(groups.name.size, groups.principal.size) > MAX_LOOKUPS) return [{}];
  }
  return [...(groups.name.size <= groups.principal.size ? groups.name : groups.principal).values()];
}
