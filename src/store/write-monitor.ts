import type { Logger } from 'pino';
import { codeOf, isKind } from '../model/errors.js';
import { describeWriteFailure, type WriteFailure, type WriteFailureCause } from '../model/write-failure.js';
import type { Database } from './database.js';
import { probeWrite } from './write-probe.js';

/** By the code of SQLite, PostgreSQL or postgres-errors.ts. The first that fits counts. */
const CAUSES: readonly (readonly [RegExp, WriteFailureCause])[] = [
  [/^(SQLITE_FULL|53100)$/, 'disk-full'],
  [/^(SQLITE_BUSY|55P03)/, 'locked'],
  [/^(SQLITE_READONLY_DBMOVED|SQLITE_CANTOPEN)/, 'unreachable'],
  [/^(SQLITE_READONLY|25006|STANDBY)/, 'read-only'],
  [/^(28000|28P01|42501)$/, 'denied'],
  [/^(SQLITE_(IOERR|CORRUPT|NOTADB)|58030)/, 'io-error'],
];

function causeOf(error: unknown): WriteFailureCause | undefined {
  if (!(error instanceof Error)) return undefined;
  return CAUSES.find(([codes]) => codes.test(codeOf(error) ?? ''))?.[1] ?? causeOf(error.cause);
}

/** Has no optional member, so that the compiler asks for each one that `Database` gains. */
type Forwarded = { readonly [Member in keyof Required<Database>]: Database[Member] };

/**
 * Knows whether this node can write. Any write can show that it cannot. Only a probe shows that it can again, since
 * another write may have changed no row, or have fitted into the last room of a full disk.
 */
export class WriteMonitor {
  /** The database to use in place of the one given, so that its writes are seen. */
  readonly database: Database;
  private current: WriteFailure | undefined;
  /** From a failure that may mean a full disk until a probe has found room. */
  private lacksRoom = false;
  private askForProbe: (() => void) | undefined;

  constructor(
    private readonly store: Database,
    private readonly log: Logger,
  ) {
    const writeAside = store.writeAside?.bind(store);
    this.database = {
      dialect: store.dialect,
      read: store.read.bind(store),
      write: (...args) => this.observe(store.write(...args)),
      writeAside: writeAside && ((...args) => this.observe(writeAside(...args))),
      freeBytes: store.freeBytes?.bind(store),
      tryLease: store.tryLease.bind(store),
      watch: store.watch?.bind(store),
      prepareToClose: store.prepareToClose?.bind(store),
      close: store.close.bind(store),
    } satisfies Forwarded;
  }

  /** Undefined while the node can write. */
  get failure(): WriteFailure | undefined {
    return this.current;
  }

  /** The listener is called when a write suggests that `failure` is out of date. */
  onProbeDue(listener: () => void): void {
    this.askForProbe = listener;
  }

  /** Never rejects. */
  async probe(): Promise<void> {
    const beganAt = Date.now();
    const known = this.current;
    try {
      if (!(await probeWrite(this.store, this.lacksRoom))) this.fail('other-release', beganAt);
      // A write that was ahead of this probe may have failed meanwhile, for want of room that the probe did not ask for.
      else if (known && this.current === known) this.recover(known);
    } catch (error) {
      this.fail(causeOf(error) ?? 'unreachable', beganAt, error);
    }
  }

  private async observe<T>(write: Promise<T>): Promise<T> {
    const beganAt = Date.now();
    try {
      const result = await write;
      if (this.current && !this.lacksRoom) this.askForProbe?.();
      return result;
    } catch (error) {
      const cause = causeOf(error);
      if (cause) this.fail(cause, beganAt, error);
      // It may be the directory that is away, and not the store.
      else if (!this.current && isKind(error, 'unavailable')) this.askForProbe?.();
      throw error;
    }
  }

  private fail(cause: WriteFailureCause, beganAt: number, err?: unknown): void {
    this.lacksRoom ||= cause === 'disk-full' || cause === 'io-error';
    if (this.current?.cause === cause) return;
    this.current = { cause, since: this.current?.since ?? beganAt };
    this.log.error({ cause, err }, describeWriteFailure(this.current));
  }

  private recover({ cause }: WriteFailure): void {
    this.current = undefined;
    this.lacksRoom = false;
    this.log.info({ cause }, 'This node can write again');
  }
}
