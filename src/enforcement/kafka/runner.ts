import { setTimeout as sleep } from 'node:timers/promises';
import { explain } from '../../kafka/client.js';
import { backOffMs, Duty, type Shift } from '../../kafka/duty.js';
import type { Change } from '../../model/change.js';
import { quote } from '../../model/errors.js';
import { kafkaScope, type Scope } from '../../model/scope.js';
import type { SyncReport } from '../../model/sync.js';
import { type SyncRow, SyncStore } from '../../store/syncs.js';
import type { Broker } from './broker.js';
import type { SyncOptions } from './options.js';
import { Session, type SyncContext } from './session.js';

export interface Cluster {
  connect(signal: AbortSignal): Promise<Broker>;
  /** The names of the other syncs, none of which may be on the same cluster. */
  readonly others: readonly string[];
  /** Called once the cluster's ID is known. */
  onKnown(scope: Scope): void;
}

/** The sync cannot go on until the operator has changed something. */
class WrongCluster extends Error {}

const TICK_MS = 500;
/** The report is stored when it has changed, and at least this often. */
const HEARTBEAT_MS = 10_000;

export function checkClusterId(name: string, { clusterId }: SyncRow, broker: Broker): void {
  if (clusterId === undefined || clusterId === broker.clusterId) return;
  throw new WrongCluster(
    `The brokers now have the cluster ID ${quote(broker.clusterId)}, not ${quote(clusterId)}. Mend sync.${name}.bootstrap.servers, or give the sync a new name to start on this cluster`,
  );
}

/** Runs one sync while this node has its lease: connects, follows changes, retries and reports. */
export class Runner {
  /** Set while this node runs the sync. */
  report: SyncReport | undefined;
  private readonly duty: Duty;
  private readonly store: SyncStore;
  private session: Session | undefined;
  private broker: Broker | undefined;
  private learning: NodeJS.Timeout | undefined;

  constructor(
    private readonly context: SyncContext,
    private readonly options: SyncOptions,
    private readonly cluster: Cluster,
  ) {
    this.duty = new Duty(context.database, `sync.${options.name}`);
    this.store = new SyncStore(context.database);
  }

  start(): void {
    const { live, accounts, log } = this.context;
    live.onChange((change) => this.follow(change));
    accounts.userStore?.onChange((users) => {
      this.session?.comparison.noteUsers(users);
      this.wake();
    });
    this.learning = setInterval(() => this.learnCluster().catch(() => undefined), TICK_MS).unref();
    this.duty.start(
      (shift) => this.lead(shift),
      (error) => log.error({ reason: explain(error) }, 'Cannot take on the sync'),
    );
  }

  stop(): Promise<void> {
    clearInterval(this.learning);
    return this.duty.stop();
  }

  wake(): void {
    if (!this.report) return;
    if (this.session && !this.session.comparison.isSettled) {
      const state = ['in-step', 'differs'].includes(this.report.state) ? 'syncing' : this.report.state;
      this.report = { ...this.report, state, behindSince: this.report.behindSince ?? Date.now() };
    }
    this.duty.wake();
  }

  private follow(change: Change | undefined): void {
    if (change) this.session?.comparison.noteChange(change);
    else {
      this.session?.comparison.noteAll();
      this.session?.forget();
    }
    this.wake();
  }

  /** For the nodes that do not run the sync, which serve its cluster all the same. */
  private async learnCluster(): Promise<void> {
    const { clusterId } = await this.store.read(this.options.name);
    if (clusterId === undefined) return;
    this.cluster.onKnown(kafkaScope(clusterId));
    clearInterval(this.learning);
  }

  private async lead(shift: Shift): Promise<void> {
    // The hold stays in the stored report until the first round is over, in case this node dies before that.
    const { report: before } = await this.store.read(this.options.name);
    this.report = { state: 'starting', behindSince: Date.now(), hold: before?.hold, warnings: [] };
    const publishing = this.publish(shift);
    try {
      for (let [failures, retryAt] = [0, 0]; !shift.signal.aborted; await shift.rest(TICK_MS)) {
        if (Date.now() < retryAt) continue;
        try {
          await this.round(shift);
          if (failures > 0) this.context.log.info('The sync works again');
          failures = 0;
        } catch (error) {
          if (!shift.signal.aborted) this.fail(error);
          retryAt = Date.now() + backOffMs(++failures);
        }
      }
    } finally {
      this.broker?.close();
      [this.report, this.session, this.broker] = [undefined, undefined, undefined];
      await publishing;
    }
  }

  private async round(shift: Shift): Promise<void> {
    const { context, options, cluster } = this;
    await shift.check();
    const row = await this.store.read(options.name);
    const before = this.broker;
    if (!this.broker?.isConnected()) this.broker = await cluster.connect(shift.signal);
    // In every round, because a restore can change or remove the stored ID.
    checkClusterId(options.name, row, this.broker);
    if (this.broker !== before || row.clusterId === undefined) {
      const rival = await this.store.pin(options.name, this.broker.clusterId, cluster.others);
      if (rival) throw new WrongCluster(`The sync ${rival} is on the same cluster; keep one of the two`);
      cluster.onKnown(kafkaScope(this.broker.clusterId));
    }
    if (this.session?.comparison.scope !== kafkaScope(this.broker.clusterId)) this.session = undefined;
    this.session ??= new Session(context, options, shift, this.broker, row);
    const report = await this.session.round(this.broker, row);
    const { hold, lastError, behindSince, revision } = this.report ?? {};
    if (report.hold && report.hold.id !== hold?.id) {
      context.log.warn({ hold: report.hold }, 'Removals are held until an admin runs grantline sync confirm');
    }
    const isWaiting = report.state === 'held' || report.state === 'failing';
    const isDone = !isWaiting && this.session.comparison.isSettled;
    this.report = {
      ...report,
      state: isDone || isWaiting ? report.state : 'syncing',
      lastError: report.lastError ?? lastError,
      revision: isDone ? context.live.revision : revision,
      behindSince: isDone ? undefined : (behindSince ?? Date.now()),
    };
  }

  private fail(error: unknown): void {
    const message = explain(error);
    const state = error instanceof WrongCluster ? 'stopped' : 'failing';
    if (this.report?.state !== state || this.report.lastError?.message !== message) {
      this.context.log.error({ reason: message }, 'The sync failed, and will try again');
    }
    this.report = { warnings: [], ...this.report, state, lastError: { time: Date.now(), message } };
    // After a failure the broker's state is unknown, so the next round reads it over a new connection.
    this.broker?.close();
    this.broker = undefined;
  }

  /** Beside the rounds, since one of them can take long. */
  private async publish({ signal, check }: Shift): Promise<void> {
    let [published, publishedAt] = ['', 0];
    while (!signal.aborted) {
      const text = JSON.stringify(this.report);
      if (this.report && (text !== published || Date.now() - publishedAt >= HEARTBEAT_MS)) {
        const { report } = this;
        try {
          await check();
          await this.store.publish(this.options.name, report);
          [published, publishedAt] = [text, Date.now()];
        } catch (error) {
          this.context.log.debug({ reason: explain(error) }, "Cannot store the sync's report");
        }
      }
      await sleep(TICK_MS, undefined, { signal }).catch(() => undefined);
    }
  }
}
