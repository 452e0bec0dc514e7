import pg from 'pg';
import { SCHEMA, type SqlValue, storable } from './database.js';
import { failureOf, inTime, lost, problem, READ_ONLY_TRANSACTION, STANDBY } from './postgres-errors.js';

/** The columns that `unfitnessOf` reads. A standby takes advisory locks and answers reads without a complaint. */
export const SERVER_STATE = `pg_is_in_recovery() AS is_standby,
  current_setting('default_transaction_read_only')::boolean AS is_read_only`;

/** Each promotion starts a higher timeline. A standby cannot tell its own in this way. */
export const TIMELINE = `CASE WHEN NOT pg_is_in_recovery()
  THEN ('x' || left(pg_walfile_name(pg_current_wal_lsn()), 8))::bit(32)::bigint END AS timeline`;

export interface ServerState {
  readonly is_standby: boolean;
  readonly is_read_only: boolean;
}

/** Why this is not the primary, if it is not. A read-only server may be a former one that has been fenced off. */
export function unfitnessOf({ is_standby, is_read_only }: ServerState): Error | undefined {
  if (is_standby) return problem(STANDBY, 'it is a standby, and Grantline needs the primary');
  if (is_read_only) return problem(READ_ONLY_TRANSACTION, 'it is read-only (default_transaction_read_only is on)');
  return undefined;
}

/** For the start of every transaction. Nothing is set for a session, which a pooler may hand to somebody else. */
export const localSettings = (lockMs: number, idleMs: number): string =>
  `SET LOCAL search_path = ${SCHEMA}; SET LOCAL lock_timeout = ${lockMs};
   SET LOCAL idle_in_transaction_session_timeout = ${idleMs}`;

/** A connection to PostgreSQL on which nothing waits without a limit. */
export class Connection {
  /** How many warnings the server has sent. */
  warnings = 0;
  /** That of the primary which it was opened to, where that tells. */
  timeline: number | undefined;
  /** Set once the connection has ended. */
  private ending: Error | undefined;

  constructor(
    private readonly client: pg.Client,
    private readonly timeoutMs: number,
    private readonly onEnd: () => void,
  ) {
    client.on('error', (error) => this.end(error));
    client.on('notice', ({ code }) => {
      if (code?.startsWith('01')) this.warnings++;
    });
  }

  get isOpen(): boolean {
    return this.ending === undefined;
  }

  /** Without values, `text` may hold several statements; the result is that of the last. */
  async query(text: string, values: readonly SqlValue[] = [], timeoutMs = this.timeoutMs): Promise<pg.QueryResult> {
    if (this.ending) throw lost(this.ending);
    try {
      const result: pg.QueryResult = await inTime(this.client.query(text, values.map(storable)), timeoutMs);
      return Array.isArray(result) ? result.at(-1) : result;
    } catch (error) {
      const isRefusal = error instanceof pg.DatabaseError && !/^(FATAL|PANIC)$/.test(error.severity ?? '');
      const cause = this.ending ?? error;
      if (!isRefusal || error.code === READ_ONLY_TRANSACTION) this.end(error);
      throw failureOf(cause);
    }
  }

  /**
   * Runs statements that end by selecting SERVER_STATE, and ends the connection unless it leads to the primary. Where
   * they leave a transaction open, that also makes a pooler drop its own connection, and look up the address again.
   * A pooler can also move an open connection to a former primary, which only the timeline shows.
   */
  async queryPrimary<Row>(text: string): Promise<Row> {
    const [row] = (await this.query(this.timeline === undefined ? text : `${text}, ${TIMELINE}`)).rows;
    const hasMoved = row.timeline !== this.timeline;
    const unfitness =
      unfitnessOf(row) ??
      (hasMoved && problem(undefined, `its timeline went from ${this.timeline} to ${row.timeline}`));
    if (!unfitness) return row;
    this.end(unfitness);
    throw lost(unfitness);
  }

  onNotification(listener: (payload: string | undefined) => void): void {
    this.client.on('notification', ({ payload }) => listener(payload));
  }

  /** Ends the session, and with it its transaction and its locks. */
  end(cause: unknown = new Error('The connection has ended')): void {
    if (this.ending) return;
    this.ending = cause instanceof Error ? cause : new Error(String(cause));
    // Says goodbye without waiting for an answer, which a silent network would never bring.
    this.client.connection.end();
    this.client.connection.stream.destroy();
    this.onEnd();
  }
}
