import type { Logger } from 'pino';
import { actionFact, changeFact, securityMetadata } from '../audit/facts.js';
import { type Change, SYSTEM } from '../model/change.js';
import type { Database } from '../store/database.js';
import { readLatestChanges, unloggedAmong, wasRestoredSince } from '../store/recent-changes.js';
import type { Core } from './core.js';
import { Routine } from './routine.js';

const KEPT_CHANGES = 1000;
const KEPT_EDITS = 10;
const RETRY_MS = 1000;
const ACTOR = { principal: SYSTEM };

/** A change with its first edits. Of one from before this node started, the edits are unknown. */
interface Kept extends Change {
  readonly editCount?: number;
}

/**
 * Says which changes a database has lost, as in a failover to a standby that lagged, so that an admin can repeat them.
 * Only the nodes that had them can tell. `grantline restore` is left out, since it has its own place in the history.
 */
export class LostChanges {
  /** How many this node has found. */
  count = 0;
  /** By ID, oldest first. */
  private readonly kept = new Map<string, Kept>();
  private reloads = 1;
  private checkedReloads = 0;
  private readonly routine: Routine;

  constructor(
    private readonly core: Pick<Core, 'live' | 'trail' | 'home'>,
    private readonly database: Database,
    private readonly log: Logger,
  ) {
    this.routine = new Routine('The search for lost changes', () => this.check(), RETRY_MS, log);
  }

  start(): Promise<void> {
    this.core.live.onChange((change) => {
      if (change) {
        this.keep({ ...change, edits: change.edits.slice(0, KEPT_EDITS), editCount: change.edits.length });
      } else {
        this.reloads++;
        this.routine.wake();
      }
    });
    return this.routine.start();
  }

  stop(): Promise<void> {
    return this.routine.stop();
  }

  private keep(change: Kept): void {
    this.kept.set(change.id, change);
    const [oldest] = this.kept.keys();
    if (oldest && this.kept.size > KEPT_CHANGES) this.kept.delete(oldest);
  }

  private async check(): Promise<void> {
    const { reloads } = this;
    if (reloads === this.checkedReloads) return;
    const known = [...this.kept.values()];
    const { missing, isRestore, latest } = await this.database.read(async (sql) => {
      const missing = await unloggedAmong(sql, known);
      const isRestore = missing[0] !== undefined && (await wasRestoredSince(sql, missing[0].time));
      return { missing, isRestore, latest: await readLatestChanges(sql, KEPT_CHANGES) };
    });
    this.checkedReloads = reloads;
    for (const change of missing) {
      this.kept.delete(change.id);
      if (!isRestore) this.report(change);
    }
    const unseen = latest.filter(({ id }) => !this.kept.has(id)).map((head) => ({ ...head, edits: [] }));
    const all = [...unseen, ...this.kept.values()].sort((a, b) => a.revision - b.revision);
    this.kept.clear();
    for (const change of all) this.keep(change);
  }

  private report(change: Kept): void {
    const { home, trail } = this.core;
    const { revision, actor, action, editCount } = change;
    const edits = change.edits.map((edit) => {
      const { kind, before, after } = changeFact(home, ACTOR, change, edit).request ?? {};
      return { kind, before, after };
    });
    const lost = { revision, time: new Date(change.time).toISOString(), actor, action, editCount, edits };
    this.count++;
    this.log.error({ lost }, 'The database has lost a change, so any access that it took away is back; repeat it');
    trail.record(
      actionFact(ACTOR, securityMetadata(home, 'Alter', 'store'), { request: { action: 'LoseChange', lost } }),
    );
  }
}
