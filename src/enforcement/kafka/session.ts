import type { Logger } from 'pino';
import type { Memberships } from '../../identity/user-store.js';
import type { Shift } from '../../kafka/duty.js';
import type { Acl } from '../../model/acl.js';
import { isKind } from '../../model/errors.js';
import { kafkaScope } from '../../model/scope.js';
import type { Failure, SyncReport } from '../../model/sync.js';
import type { Core } from '../../services/core.js';
import { readHead } from '../../store/change-log.js';
import type { Database } from '../../store/database.js';
import { type SyncRow, SyncStore } from '../../store/syncs.js';
import type { Broker } from './broker.js';
import { Comparison, type Inputs } from './comparison.js';
import type { SyncOptions } from './options.js';
import { ECHO_MS, firstOf, Reconciler } from './reconciler.js';
import { Cautions, examplesOf, mayBeOpen, warningsOf } from './warnings.js';

export interface SyncContext extends Pick<Core, 'live' | 'accounts'> {
  readonly database: Database;
  readonly log: Logger;
}

/** Of the ACLs that are yet to be created, for the report. The diff checks them all. */
const MOST_CHECKED_AHEAD = 1000;

/** Reads what is ours, and waits for the policy that goes with it: a node that lags would take it for unwanted. */
export async function readOwned({ database, live }: SyncContext, clusterId: string): Promise<Map<string, Acl>> {
  const owned = await new SyncStore(database).owned(clusterId);
  await live.reach((await database.read(readHead)).revision);
  return owned;
}

/** One node's work on one cluster, from when it takes the sync until it gives it up. It outlives connections. */
export class Session {
  readonly comparison: Comparison;
  private readonly reconciler: Reconciler;
  private readonly store: SyncStore;
  private broker: Broker | undefined;
  private memberships: Memberships | undefined;
  /** Set while the user store is unavailable. The connection stays, so that revocations do not wait for a retry. */
  private staleness: Failure | undefined;
  private adoptions: number | undefined;
  private compareAt = 0;
  private cautions = new Cautions();
  private recentCautions: readonly string[] = [];
  private compared: Pick<SyncReport, 'comparedAt' | 'drift'> = {};

  constructor(
    private readonly context: SyncContext,
    private readonly options: SyncOptions,
    shift: Shift,
    broker: Broker,
    row: SyncRow,
  ) {
    this.store = new SyncStore(context.database);
    this.comparison = new Comparison(kafkaScope(broker.clusterId), options, broker);
    this.reconciler = new Reconciler(this.comparison, options, {
      inputs: () => this.inputs(),
      store: this.store,
      checkLease: shift.check,
      announce: (acls) => this.announce(acls),
    });
    this.reconciler.inheritedHold = row.report?.hold?.reason;
  }

  /** Makes the next round start from what the store and the broker hold. */
  forget(): void {
    this.adoptions = undefined;
  }

  /** Does all that is due, and tells where that leaves things. */
  async round(broker: Broker, row: SyncRow): Promise<SyncReport> {
    const { comparison, options } = this;
    const isReconnected = this.broker !== undefined && this.broker !== broker;
    this.broker = broker;
    if (isReconnected || row.adoptions !== this.adoptions) {
      this.adoptions = row.adoptions;
      comparison.owned = await readOwned(this.context, broker.clusterId);
      this.compareAt = 0;
    }
    if (Date.now() >= this.compareAt) await this.compare(broker, isReconnected);
    await this.reconciler.run(broker);
    if (row.confirmedHold !== undefined) {
      // Used up first, so that it cannot pass the same removal on a later day.
      await this.store.setConfirmedHold(options.name, null);
      comparison.removals.release(row.confirmedHold);
      await this.reconciler.run(broker);
    }
    return this.report(broker);
  }

  private report(broker: Broker): SyncReport {
    const { comparison, options, staleness } = this;
    const counts = comparison.counts();
    const { hold } = comparison.removals;
    const upcoming = Object.values(comparison.missing).flatMap((acls) =>
      this.cautionsAbout(firstOf(acls.values(), MOST_CHECKED_AHEAD)),
    );
    const warnings = warningsOf(comparison, options, this.context.live.current(), broker);
    return {
      state: staleness ? 'failing' : hold ? 'held' : comparison.differs ? 'differs' : 'in-step',
      lastError: staleness,
      ...this.compared,
      counts,
      hold,
      warnings: [...new Set([...warnings, ...this.recentCautions, ...upcoming])],
    };
  }

  private async compare(broker: Broker, isReconnected: boolean): Promise<void> {
    const { drift, isLagging } = await this.reconciler.read(broker);
    const isFirst = this.compared.comparedAt === undefined;
    // A call that failed, or that the node before us made, may take effect after this reading.
    const isUnsure = isLagging || isReconnected || isFirst;
    this.compareAt = Date.now() + Math.min(this.options.compareEveryMs, isUnsure ? ECHO_MS : Number.POSITIVE_INFINITY);
    this.compared = { comparedAt: Date.now(), drift: isFirst || isReconnected ? 0 : drift };
    if (this.compared.drift) this.context.log.warn({ drift }, "Others have changed the cluster's ACLs");
    this.cautions = await Cautions.of(this.comparison, mayBeOpen(this.options, this.context.live.current(), broker));
  }

  private inputs(): Inputs & { isStale: boolean } {
    const policy = this.context.live.current();
    try {
      this.memberships = this.context.accounts.userStore?.memberships();
      this.staleness = undefined;
    } catch (error) {
      if (!this.memberships || !isKind(error, 'unavailable')) throw error;
      this.staleness ??= { time: Date.now(), message: `Only revocations go on: ${error.message}` };
    }
    return { policy, memberships: this.memberships, isStale: this.staleness !== undefined };
  }

  private cautionsAbout(acls: Iterable<Acl>): string[] {
    return examplesOf(acls, (acl) => this.cautions.about(acl));
  }

  private announce(acls: readonly Acl[]): void {
    const cautions = this.cautionsAbout(acls);
    for (const caution of cautions) this.context.log.warn({ caution }, 'About to create an ACL with a side effect');
    if (cautions.length > 0) this.recentCautions = cautions;
    for (const acl of acls) this.cautions.noteCreated(acl);
  }
}
