import type { Logger } from 'pino';
import { explain } from '../kafka/client.js';
import { backOffMs, Duty, type Shift } from '../kafka/duty.js';
import type { Change } from '../model/change.js';
import type { Failure, SyncReport } from '../model/sync.js';
import type { Differences } from '../model/sync-differences.js';
import type { Core } from '../services/core.js';
import type { Database } from '../store/database.js';
import type { SyncRow, SyncStore } from '../store/syncs.js';
import { sleep } from './sleep.js';

export interface SyncContext {
  readonly live: Pick<Core['live'], 'current' | 'revision' | 'reach' | 'onChange'> & {
    readonly remembered: Pick<Core['live']['remembered'], 'onChange'>;
  };
  readonly accounts: Pick<Core['accounts'], 'userStore'>;
  readonly database: Pick<Database, 'tryLease'>;
  readonly store: SyncStore;
  readonly log: Logger;
}

/** One node's work on one enforcer, from when it takes the sync until it gives it up. It outlives connections. */
export interface Session {
  /** Without a change, the whole policy has been loaded anew. */
  noteChange(change: Change | undefined): void;
  noteUsers(names: ReadonlySet<string>): void;
  /** Does the next piece of work. Returns how many milliseconds to wait before another, or undefined if none is due. */
  round(row: SyncRow): Promise<number | undefined>;
  /** After a round has failed: drops the connection. */
  disconnect(): void;
  /** Goes on comparing while the enforcer is away. Returns whether more is left. */
  compareOffline(): Promise<boolean>;
  /** How things stand at this moment. Undefined until the enforcer has been compared with the policy once. */
  report(): Omit<SyncReport, 'behindSince'> | undefined;
  /** Lists the differences, and checks that the enforcer has our writes. It runs beside the rounds, and never writes. */
  inspect(): Promise<Differences | undefined>;
}

/** The sync cannot go on until the operator has changed something. */
export class SyncStopped extends Error {}

const TICK_MS = 500;
/** The report is stored when it has changed, and at least this often. */
const HEARTBEAT_MS = 10_000;

/** Runs one sync while this node has its lease: follows changes, retries and reports. */
export class Runner {
  /** Set while this node runs the sync, once it has compared. */
  differences: Differences | undefined;
  private readonly duty: Duty;
  private session: Session | undefined;
  /** What the node before us reported last. */
  private inherited: SyncReport | undefined;
  private failure: (Failure & { readonly state: 'failing' | 'stopped' }) | undefined;
  private lastError: Failure | undefined;
  private revision: number | undefined;
  private behindSince: number | undefined;
  private isInspecting = false;

  constructor(
    private readonly context: SyncContext,
    private readonly name: string,
    /** `wake` asks for a round. */
    private readonly open: (shift: Shift, wake: () => void) => Session,
  ) {
    this.duty = new Duty(context.database, `sync.${name}`);
  }

  /** Undefined unless this node runs the sync. */
  get report(): SyncReport | undefined {
    if (!this.session) return undefined;
    // These stay in the stored report until the first comparison is over, in case this node dies before that.
    const { hold, knownBrokers } = this.inherited ?? {};
    const own = this.session.report() ?? { state: 'starting', hold, knownBrokers, warnings: [] };
    const isDone = own.revision !== undefined;
    this.revision = own.revision ?? this.revision;
    this.behindSince = isDone ? undefined : (this.behindSince ?? Date.now());
    this.lastError = own.lastError ?? this.lastError;
    const { revision, behindSince, failure } = this;
    const lastError = failure ? { time: failure.time, message: failure.message } : this.lastError;
    return { ...own, state: failure?.state ?? own.state, revision, behindSince, lastError };
  }

  start(): void {
    const { live, accounts, log } = this.context;
    live.onChange((change) => {
      this.session?.noteChange(change);
      this.wake();
    });
    const noteUsers = (users: ReadonlySet<string>): void => {
      this.session?.noteUsers(users);
      this.wake();
    };
    accounts.userStore?.onChange(noteUsers);
    live.remembered.onChange(noteUsers);
    this.duty.start(
      (shift) => this.lead(shift),
      (error) => log.error({ reason: explain(error) }, 'Cannot take on the sync'),
    );
  }

  stop(): Promise<void> {
    return this.duty.stop();
  }

  wake(): void {
    // Reading the report also starts the clock of the lag.
    if (this.report) this.duty.wake();
  }

  private async lead(shift: Shift): Promise<void> {
    this.inherited = (await this.context.store.read(this.name)).report;
    const session = this.open(shift, () => this.duty.wake());
    [this.session, this.revision, this.behindSince] = [session, this.inherited?.revision, Date.now()];
    const publishing = this.publish(shift, session);
    try {
      await this.work(shift, session);
    } finally {
      session.disconnect();
      [this.session, this.differences, this.failure] = [undefined, undefined, undefined];
      await publishing;
    }
  }

  private async work(shift: Shift, session: Session): Promise<void> {
    const { store, log } = this.context;
    for (let [failures, retryAt] = [0, 0]; !shift.signal.aborted; ) {
      let waitMs: number | undefined;
      if (performance.now() < retryAt) {
        // A failure here is the policy's or the user store's, and the next round reports it.
        waitMs = (await session.compareOffline().catch(() => false)) ? 0 : retryAt - performance.now();
      } else {
        try {
          await shift.check();
          waitMs = await session.round(await store.read(this.name));
          // Connecting and waiting prove nothing, or a cluster that refuses every write would be retried at full speed.
          if (!waitMs && failures > 0) {
            log.info('The sync works again');
            [failures, this.failure] = [0, undefined];
          }
        } catch (error) {
          if (!shift.signal.aborted) this.fail(error);
          session.disconnect();
          waitMs = backOffMs(++failures);
          retryAt = performance.now() + waitMs;
        }
      }
      if (waitMs === undefined) this.inspect(session);
      await shift.rest(Math.min(waitMs ?? TICK_MS, TICK_MS));
    }
  }

  private fail(error: unknown): void {
    const message = explain(error);
    const state = error instanceof SyncStopped ? 'stopped' : 'failing';
    if (this.failure?.state !== state || this.failure.message !== message) {
      this.context.log.error({ reason: message }, 'The sync failed, and will try again');
    }
    this.lastError = { time: Date.now(), message };
    this.failure = { ...this.lastError, state };
  }

  /** One at a time, and not awaited, since a server that hangs must stop neither the rounds nor the reports. */
  private inspect(session: Session): void {
    if (this.isInspecting) return;
    this.isInspecting = true;
    session
      .inspect()
      .then((differences) => {
        if (this.session === session) this.differences = differences;
      })
      .catch((error) => this.context.log.debug({ reason: explain(error) }, "Cannot list the sync's differences"))
      .finally(() => {
        this.isInspecting = false;
      });
  }

  /** Beside the rounds, since one of them can take long. */
  private async publish({ signal, check }: Shift, session: Session): Promise<void> {
    const { store, log } = this.context;
    let published: { text: string; at: number; report?: SyncReport; differences?: Differences } = { text: '', at: 0 };
    for (; !signal.aborted; await sleep(TICK_MS, signal)) {
      const { report, differences } = this;
      this.inspect(session);
      const text = JSON.stringify(report);
      const isNews = text !== published.text || differences !== published.differences;
      if (!report || (!isNews && performance.now() - published.at < HEARTBEAT_MS)) continue;
      if (report.hold && report.hold.id !== (published.report ?? this.inherited)?.hold?.id) {
        log.warn({ hold: report.hold }, 'Removals are held until an admin runs grantline sync confirm');
      }
      try {
        await check();
        await store.publish(this.name, report, differences);
        published = { text, at: performance.now(), report, differences };
      } catch (error) {
        log.debug({ reason: explain(error) }, "Cannot store the sync's report");
      }
    }
  }
}
