import type { Shift } from '../../kafka/duty.js';
import type { Acl } from '../../model/acl.js';
import type { Change } from '../../model/change.js';
import { kafkaScope } from '../../model/scope.js';
import type { SyncReport } from '../../model/sync.js';
import type { Differences } from '../../model/sync-differences.js';
import type { Restore } from '../../store/sync-restores.js';
import type { SyncRow } from '../../store/syncs.js';
import { missedChanges } from '../missed-changes.js';
import type { Ownership } from '../ownership.js';
import { type Session, type SyncContext, SyncStopped } from '../runner.js';
import type { Broker } from './broker.js';
import { type Cluster, checkClusterId, readOwnership } from './cluster.js';
import { anonymous } from './comparison.js';
import { type Lists, listDifferences } from './differences.js';
import { Inspector } from './inspector.js';
import type { KafkaSyncOptions } from './options.js';
import { readAll } from './reader.js';
import { Reconciler } from './reconciler.js';
import { Standings } from './standings.js';
import { reportOf, type Summary, summarize } from './status.js';

/** A lagging broker is left for another this often at most. */
const SWITCH_EVERY_MS = 10_000;

/** Keeps a reconciler connected to its cluster, and its ownership in step with the store. */
export class KafkaSession implements Session {
  private broker: Broker | undefined;
  private reconciler: Reconciler | undefined;
  /** The store's row as it was when the ownership was read. */
  private loaded: Pick<SyncRow, 'fence' | 'adoptions'> | undefined;
  private wasRestored = false;
  private restore: Restore | undefined;
  /** The changes that come while the reconciler is being set up. */
  private early: Change[] | undefined;
  private summary: Summary | undefined;
  private summarizedOn = '';
  private inspector: Inspector | undefined;
  private writtenWhenIdle = 0;
  private switchedAt = Number.NEGATIVE_INFINITY;
  private shouldSwitch = false;

  constructor(
    private readonly context: SyncContext,
    private readonly options: KafkaSyncOptions,
    private readonly cluster: Cluster,
    private readonly shift: Shift,
    private readonly wake: () => void,
  ) {}

  noteChange(change: Change | undefined): void {
    if (change) {
      this.early?.push(change);
      this.reconciler?.comparison.noteChange(change);
    } else {
      this.reconciler?.comparison.noteLoad(this.context.live.revision);
      this.wasRestored = true;
    }
  }

  noteUsers(names: ReadonlySet<string>): void {
    this.reconciler?.comparison.noteUsers(names);
  }

  async round(row: SyncRow): Promise<number | undefined> {
    const { store } = this.context;
    const broker = await this.connected(row);
    if (this.reconciler && this.isOutdated(this.reconciler, row)) await this.reload(this.reconciler, broker, row);
    const reconciler = this.reconciler ?? (await this.start(broker, row));
    if (row.confirmedHold !== undefined && reconciler.comparison.isSettled) {
      await reconciler.release(row.confirmedHold);
      // Used up, so that it cannot pass the same removal on a later day.
      await store.setConfirmedHold(this.options.name, null);
    }
    const waitMs = await reconciler.step(broker);
    if (reconciler.isIdle) this.writtenWhenIdle = reconciler.writer.count;
    this.summarize(reconciler);
    const isReviewed = reconciler.isIdle && reconciler.reader.hasCurrentList;
    if (this.restore && isReviewed && !this.summary?.stranded) {
      await store.endReview(this.options.name);
      this.restore = undefined;
    }
    return waitMs;
  }

  disconnect(): void {
    this.broker?.close(true);
    this.broker = undefined;
  }

  async compareOffline(): Promise<boolean> {
    const { reconciler } = this;
    if (!reconciler) return false;
    await reconciler.compare();
    this.summarize(reconciler);
    return !reconciler.comparison.isSettled;
  }

  report(): Omit<SyncReport, 'behindSince'> | undefined {
    const { reconciler, summary } = this;
    if (!reconciler || !summary) return undefined;
    const written = reconciler.writer.count - this.writtenWhenIdle;
    return { ...reportOf(reconciler, this.options, summary, written), knownBrokers: this.cluster.knownBrokers() };
  }

  async inspect(): Promise<Differences | undefined> {
    const { reconciler, summary, inspector } = this;
    return reconciler && summary && inspector?.inspect(this.broker, this.basisOf(reconciler));
  }

  private async connected(row: SyncRow): Promise<Broker> {
    const { context, options, cluster } = this;
    if (this.shouldSwitch && performance.now() - this.switchedAt >= SWITCH_EVERY_MS) {
      this.switchedAt = performance.now();
      this.disconnect();
    }
    this.shouldSwitch = false;
    const before = this.broker;
    if (!this.broker?.isConnected()) this.broker = await cluster.connect(this.shift.signal, row.report?.knownBrokers);
    const { broker } = this;
    // In every round, because a restore can change or remove the stored ID.
    checkClusterId(options.name, row.clusterId, broker);
    if (broker !== before || row.clusterId === undefined) {
      const rival = await context.store.pin(options.name, broker.clusterId, cluster.others);
      if (rival) throw new SyncStopped(`The sync ${rival} is on the same cluster; keep one of the two`);
      cluster.onKnown(kafkaScope(broker.clusterId));
      this.reconciler?.reader.hurry();
    }
    if (this.reconciler?.standings.scope !== kafkaScope(broker.clusterId)) {
      [this.reconciler, this.summary] = [undefined, undefined];
    }
    return broker;
  }

  private async start(broker: Broker, row: SyncRow): Promise<Reconciler> {
    const { context, options, shift, wake } = this;
    const { clusterId } = broker;
    const standings = new Standings(kafkaScope(clusterId), options, broker, await this.load(clusterId, row));
    const connect = async (): Promise<Broker> => {
      const other = await this.cluster.connect(shift.signal);
      if (other.clusterId !== clusterId) other.close(true);
      checkClusterId(options.name, clusterId, other);
      return other;
    };
    const onLag = (): void => {
      this.shouldSwitch = true;
    };
    const around = { ...context, signal: shift.signal, checkLease: shift.check, connect, wake, onLag };
    const reconciler = new Reconciler(standings, options, around);
    const { comparison } = reconciler;
    try {
      this.early = [];
      const missed = await missedChanges(context, options.name, row);
      const reading = await readAll(broker, standings, shift.signal);
      // These go first, so that each is judged as if the sync had been running.
      for (const change of missed) comparison.noteChange(change);
      this.noteConfirmed(reconciler);
      await reconciler.apply(reading);
      for (const change of this.early) comparison.noteChange(change);
    } finally {
      this.early = undefined;
    }
    comparison.inheritedHold = row.report?.hold?.reason;
    comparison.noteLoad(context.live.revision);
    const list = (earlier: Lists | undefined): Lists => listDifferences(reconciler, options, this.restore, earlier);
    [this.reconciler, this.inspector] = [reconciler, new Inspector(reconciler, list, onLag)];
    return reconciler;
  }

  /** Takes the sync over in the store, and then reads what is ours. */
  private async load(clusterId: string, { adoptions }: SyncRow): Promise<Ownership<Acl>> {
    const { context, options } = this;
    const fence = await context.store.takeOver(options.name, this.cluster.others);
    const ownership = await readOwnership(context, options, clusterId, fence);
    this.restore = await context.store.restore(options.name);
    this.loaded = { fence, adoptions };
    return ownership;
  }

  private isOutdated({ standings }: Reconciler, { fence, adoptions }: SyncRow): boolean {
    const { loaded } = this;
    return (
      this.wasRestored || standings.ownership.isOutdated || fence !== loaded?.fence || adoptions !== loaded?.adoptions
    );
  }

  private async reload(reconciler: Reconciler, { clusterId }: Broker, row: SyncRow): Promise<void> {
    const { standings, comparison } = reconciler;
    const earlier = standings.ownership;
    // Until this has succeeded, the next round tries it again.
    earlier.isOutdated = true;
    const ownership = await this.load(clusterId, row);
    if (this.wasRestored) await ownership.inherit(earlier);
    [standings.ownership, this.wasRestored] = [ownership, false];
    this.noteConfirmed(reconciler);
    comparison.noteAll();
  }

  private noteConfirmed({ standings, comparison }: Reconciler): void {
    const acls = standings.ownership.recent('confirmed').flatMap(({ entries }) => entries);
    comparison.noteAcls(acls, anonymous('exempt'));
  }

  private basisOf({ comparison, plan, standings }: Reconciler): string {
    const { version, revision } = comparison;
    return [version, revision, plan.waiting.size, standings.ownership.unanswered, this.restore?.backedUpAt].join();
  }

  /** Not before the first comparison has ended, since the counts would be wrong. */
  private summarize(reconciler: Reconciler): void {
    const basis = this.basisOf(reconciler);
    if (this.summary ? basis === this.summarizedOn : reconciler.comparison.backlog.needsAll) return;
    this.summary = summarize(reconciler, this.options, this.context.live.current(), this.restore);
    this.summarizedOn = basis;
  }
}
