import { randomUUID } from 'node:crypto';
import { codeOf, messageOf, OperatorError } from '../model/errors.js';
import {
  CommitInDoubt,
  type Database,
  type Lease,
  SCHEMA,
  type Sql,
  type SqlValue,
  type Watch,
  type WriteSql,
} from './database.js';
import { tryPostgresLease } from './postgres-lease.js';
import { type Connection, LOCK_NOT_AVAILABLE, Pool } from './postgres-pool.js';
import { StoreTimeout, WriteQueue } from './write-queue.js';

const CHANNEL = 'grantline_changes';
/** The two halves of the writers' advisory lock: "gran" and "tlin" in ASCII. Every release must use the same. */
const WRITE_LOCK = [0x6772616e, 0x746c696e] as const;
const OLDEST_VERSION = 14;
const READERS = 8;
const LEASES = 1000;
const ROWS_PER_FETCH = 2000;
/** For migrations, and for a reader that waits for a slow consumer such as a backup's disk. */
const LONG_MS = 10 * 60_000;

export async function openPostgres(url: string, timeoutMs: number): Promise<Database> {
  const database = new PostgresDatabase(url, timeoutMs);
  try {
    await database.checkServer();
    return database;
  } catch (error) {
    await database.close();
    const { host, pathname } = new URL(url);
    const reason = messageOf(error instanceof Error ? (error.cause ?? error) : error);
    throw new OperatorError(`Cannot use the PostgreSQL database ${host}${pathname} (database.url): ${reason}`);
  }
}

class PostgresDatabase implements Database {
  readonly dialect = 'postgres';
  /** Tells this node's announcements from those of others. */
  private readonly sender = randomUUID();
  private readonly readers: Pool;
  private readonly writer: Pool;
  private readonly leases: Pool;
  private readonly writers = new WriteQueue();

  constructor(
    private readonly url: string,
    private readonly timeoutMs: number,
  ) {
    this.readers = new Pool(url, timeoutMs, READERS);
    this.writer = new Pool(url, timeoutMs, 1);
    this.leases = new Pool(url, timeoutMs, LEASES);
  }

  async checkServer(): Promise<void> {
    const connection = await this.readers.take();
    const { rows } = await connection
      .query(
        "SELECT current_setting('server_version_num')::int / 10000 AS version, current_setting('server_encoding') AS encoding",
      )
      .finally(() => connection.release());
    const { version, encoding } = rows[0];
    if (version < OLDEST_VERSION) throw new Error(`it is version ${version}; use ${OLDEST_VERSION} or later`);
    if (encoding !== 'UTF8') throw new Error(`its encoding is ${encoding}; create it with ENCODING 'UTF8'`);
  }

  async read<T>(work: (sql: Sql) => Promise<T>): Promise<T> {
    return this.snapshot(await this.readers.take(), work);
  }

  write<T>(work: (sql: WriteSql) => Promise<T>): Promise<T> {
    return this.writers.take(async () => {
      const connection = await this.writer.take();
      try {
        const result = await undoneOnFailure(connection, async () => {
          await this.beginWriting(connection);
          return work(new Transaction(connection, this.sender));
        });
        const { command } = await connection.query('COMMIT').catch((error: Error) => {
          throw new CommitInDoubt(error.cause ?? error);
        });
        // PostgreSQL answers a COMMIT after a failed statement with ROLLBACK, and without an error.
        if (command !== 'COMMIT') throw new Error('A transaction went on after a failed statement, and was undone');
        return result;
      } finally {
        connection.release();
      }
    });
  }

  tryLease(name: string): Promise<Lease | undefined> {
    return tryPostgresLease(this.leases, name, this.timeoutMs);
  }

  /** Reads go over the listening connection, so each one also shows that it is alive, or replaces it. */
  watch(): Watch {
    let announce: (() => void) | undefined;
    const pool = new Pool(this.url, this.timeoutMs, 1);
    const listen = (connection: Connection): Promise<unknown> => {
      connection.onNotification((sender) => sender !== this.sender && announce?.());
      return connection.query(`LISTEN ${CHANNEL}`);
    };
    return {
      dialect: this.dialect,
      read: async (work) => this.snapshot(await pool.take(listen), work),
      onAnnouncement: (listener) => {
        announce = listener;
      },
      close: async () => pool.close(),
    };
  }

  async close(): Promise<void> {
    await this.writers.drained();
    for (const pool of [this.readers, this.writer, this.leases]) pool.close();
  }

  private async snapshot<T>(connection: Connection, work: (sql: Sql) => Promise<T>): Promise<T> {
    try {
      return await undoneOnFailure(connection, async () => {
        // A restore replaces the tables, and they look empty to an older snapshot. The lock waits for it first.
        await connection.query(
          `BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY; ${this.limits(LONG_MS)}; LOCK migrations IN ACCESS SHARE MODE`,
        );
        const result = await work(new Transaction(connection, this.sender));
        await connection.query('COMMIT');
        return result;
      });
    } finally {
      connection.release();
    }
  }

  /** READ COMMITTED, so that the statements after the lock see what its last holder committed. */
  private async beginWriting(connection: Connection): Promise<void> {
    const begin = `BEGIN ISOLATION LEVEL READ COMMITTED; ${this.limits(this.timeoutMs)};
      SELECT set_config('synchronous_commit', 'on', true) WHERE current_setting('synchronous_commit') = 'off';
      SELECT pg_advisory_xact_lock(${WRITE_LOCK.join(', ')})`;
    try {
      await connection.query(begin);
    } catch (error) {
      if (!(error instanceof StoreTimeout && codeOf(error.cause) === LOCK_NOT_AVAILABLE)) throw error;
      // The idle time-out misses a node that fell silent halfway through a statement or its result.
      await connection.query(`ROLLBACK;
        SELECT pg_terminate_backend(pid) FROM pg_locks JOIN pg_stat_activity USING (pid)
        WHERE locktype = 'advisory' AND granted AND (classid, objid, objsubid) = (${WRITE_LOCK.join(', ')}, 2)
          AND datname = current_database() AND wait_event_type = 'Client'
          AND state_change < now() - interval '${this.timeoutMs} ms'`);
      await connection.query(begin);
    }
  }

  /** A wait for a lock ends early enough to be told from a silent network. */
  private limits(idleMs: number): string {
    return `SET LOCAL search_path = ${SCHEMA}; SET LOCAL lock_timeout = ${Math.round(this.timeoutMs * 0.75)};
      SET LOCAL idle_in_transaction_session_timeout = ${idleMs}`;
  }
}

async function undoneOnFailure<T>(connection: Connection, work: () => Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (error) {
    // If this fails too, the connection is dropped, which has the same effect.
    await connection.query('ROLLBACK').catch(() => undefined);
    throw error;
  }
}

class Transaction implements WriteSql {
  readonly dialect = 'postgres';

  constructor(
    private readonly connection: Connection,
    private readonly sender: string,
  ) {}

  async all<Row>(statement: string, values?: readonly SqlValue[]): Promise<Row[]> {
    return (await this.connection.query(numbered(statement), values)).rows;
  }

  async each<Row>(statement: string, visit: (row: Row) => unknown, values?: readonly SqlValue[]): Promise<void> {
    await this.run(`DECLARE visited NO SCROLL CURSOR FOR ${statement}`, values);
    for (let isMore = true; isMore; ) {
      const rows = await this.all<Row>(`FETCH ${ROWS_PER_FETCH} FROM visited`);
      for (const row of rows) {
        const visiting = visit(row);
        if (visiting instanceof Promise) await visiting;
      }
      isMore = rows.length === ROWS_PER_FETCH;
    }
    await this.run('CLOSE visited');
  }

  async run(statement: string, values?: readonly SqlValue[]): Promise<number> {
    return (await this.connection.query(numbered(statement), values)).rowCount ?? 0;
  }

  async script(statements: string): Promise<void> {
    await this.connection.query(statements, [], LONG_MS);
  }

  async announce(): Promise<void> {
    await this.all('SELECT pg_notify(?, ?)', [CHANNEL, this.sender]);
  }
}

/** Turns each `?` outside quotes into `$1`, `$2` and so on. */
function numbered(statement: string): string {
  let count = 0;
  return statement.replace(/'[^']*'|"[^"]*"|\?/g, (match) => (match === '?' ? `$${++count}` : match));
}
