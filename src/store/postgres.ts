import { randomUUID } from 'node:crypto';
import type { Logger } from 'pino';
import { type PostgresUrl, parsePostgresUrl, requirePrimary } from '../config/postgres-url.js';
import { codeOf, OperatorError } from '../model/errors.js';
import {
  CommitInDoubt,
  type Database,
  type Lease,
  type Reader,
  SCHEMA,
  type Sql,
  type SqlValue,
  type Watch,
  type WriteSql,
} from './database.js';
import { checkDatabase } from './postgres-check.js';
import { type Connection, localSettings, SERVER_STATE } from './postgres-connection.js';
import { detailOf, INSUFFICIENT_PRIVILEGE, LOCK_NOT_AVAILABLE, lost, problem } from './postgres-errors.js';
import { tryPostgresLease } from './postgres-lease.js';
import { Pool } from './postgres-pool.js';
import { type Purpose, Servers } from './postgres-servers.js';
import { CHANNEL, PostgresWatch } from './postgres-watch.js';
import { StoreTimeout, WriteQueue } from './write-queue.js';

/** The two halves of the writers' advisory lock: "gran" and "tlin" in ASCII. Every release must use the same. */
const WRITE_LOCK = [0x6772616e, 0x746c696e] as const;
const READERS = 8;
const LEASES = 1000;
const ROWS_PER_FETCH = 2000;
/** For migrations, and for a reader that waits for a slow consumer such as a backup's disk. */
const LONG_MS = 10 * 60_000;

interface WriterState {
  /** Null where the schema does not exist yet. */
  readonly may_use_schema: boolean | null;
  readonly is_replicated: boolean;
}

export async function openPostgres(text: string, timeoutMs: number, log?: Logger): Promise<Database> {
  const url = parsePostgresUrl(text);
  requirePrimary(url);
  const database = new PostgresDatabase(url, 'primary', timeoutMs, log);
  await database.check();
  return database;
}

/** For a backup, which is better made from a standby than not at all. */
export async function openPostgresReader(
  text: string,
  timeoutMs: number,
  warn?: (message: string) => void,
): Promise<Reader> {
  const database = new PostgresDatabase(parsePostgresUrl(text), 'reader', timeoutMs);
  const { isStandby } = await database.check();
  if (isStandby) warn?.('The server is a standby, so the latest changes may be missing');
  return database;
}

class PostgresDatabase implements Database {
  readonly dialect = 'postgres';
  /** Tells this node's announcements from those of others. */
  private readonly sender = randomUUID();
  private readonly servers: Servers;
  private readonly readers: Pool;
  private readonly writer: Pool;
  private readonly leases: Pool;
  private readonly writers = new WriteQueue();

  constructor(
    private readonly url: PostgresUrl,
    private readonly purpose: Purpose,
    private readonly timeoutMs: number,
    private readonly log?: Logger,
  ) {
    this.servers = new Servers(url, purpose, timeoutMs, log);
    const connect = (): Promise<Connection> => this.servers.connect();
    this.readers = new Pool(connect, timeoutMs, READERS);
    this.writer = new Pool(connect, timeoutMs, 1);
    this.leases = new Pool(connect, timeoutMs, LEASES);
  }

  /** Closes the database if it cannot be used. */
  async check(): Promise<{ isStandby: boolean }> {
    try {
      return await this.readers.use((connection) => checkDatabase(connection, this.purpose));
    } catch (error) {
      await this.close();
      const name = [this.url.database, this.servers.name && `at ${this.servers.name}`, '(database.url)'];
      throw new OperatorError(
        `Cannot use the PostgreSQL database ${name.filter(Boolean).join(' ')}: ${detailOf(error)}`,
      );
    }
  }

  read<T>(work: (sql: Sql) => Promise<T>): Promise<T> {
    return this.readers.use((connection) => this.snapshot(connection, work));
  }

  write<T>(work: (sql: WriteSql) => Promise<T>): Promise<T> {
    return this.writers.take(() =>
      this.writer.use(async (connection) => {
        const result = await undoneOnFailure(connection, async () => {
          const state = await this.beginWriting(connection);
          // PostgreSQL leaves such a schema out of the search path, and would only say that a table does not exist.
          if (state.may_use_schema === false) {
            throw lost(problem(INSUFFICIENT_PRIVILEGE, `permission denied for schema ${SCHEMA}`));
          }
          const done = await work(new Transaction(connection, this.sender));
          // A commit waits for the synchronous standby only if it wrote something, as locking a row does. One that
          // found its work done must wait too: the commit that did it may have been cut off while it waited.
          if (state.is_replicated) await connection.query('SELECT FROM migrations LIMIT 1 FOR SHARE');
          return done;
        });
        await commit(connection);
        return result;
      }),
    );
  }

  tryLease(name: string): Promise<Lease | undefined> {
    return tryPostgresLease(this.leases, name, this.timeoutMs);
  }

  watch(): Watch {
    const { servers, sender, timeoutMs, log } = this;
    return new PostgresWatch({ servers, sender, timeoutMs, log, snapshot: this.snapshot.bind(this) });
  }

  async close(): Promise<void> {
    await this.writers.drained();
    this.servers.close();
  }

  private snapshot<T>(connection: Connection, work: (sql: Sql) => Promise<T>): Promise<T> {
    return undoneOnFailure(connection, async () => {
      // A restore replaces the tables, and they look empty to an older snapshot. The lock waits for it first.
      const begin = `BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY; ${this.limits(LONG_MS)};
        LOCK migrations IN ACCESS SHARE MODE; SELECT ${SERVER_STATE}`;
      // What a standby shows may be old, and must not pass for the latest.
      await (this.purpose === 'primary' ? connection.queryPrimary(begin) : connection.query(begin));
      const result = await work(new Transaction(connection, this.sender));
      await connection.query('COMMIT');
      return result;
    });
  }

  /** READ COMMITTED, so that the statements after the lock see what its last holder committed. */
  private async beginWriting(connection: Connection): Promise<WriterState> {
    const begin = `BEGIN ISOLATION LEVEL READ COMMITTED; ${this.limits(this.timeoutMs)};
      SET LOCAL client_min_messages = warning;
      SELECT set_config('synchronous_commit', 'on', true) WHERE current_setting('synchronous_commit') IN ('off', 'local');
      SELECT pg_advisory_xact_lock(${WRITE_LOCK.join(', ')}), ${SERVER_STATE},
        has_schema_privilege(to_regnamespace('${SCHEMA}')::oid, 'USAGE') AS may_use_schema,
        current_setting('synchronous_standby_names') <> '' AND to_regclass('migrations') IS NOT NULL AS is_replicated`;
    try {
      return await connection.queryPrimary(begin);
    } catch (error) {
      if (!(error instanceof StoreTimeout && codeOf(error.cause) === LOCK_NOT_AVAILABLE)) throw error;
      // The idle time-out misses a node that fell silent halfway through a statement or its result.
      await connection.query(`ROLLBACK;
        SELECT pg_terminate_backend(pid) FROM pg_locks JOIN pg_stat_activity USING (pid)
        WHERE locktype = 'advisory' AND granted AND (classid, objid, objsubid) = (${WRITE_LOCK.join(', ')}, 2)
          AND datname = current_database() AND wait_event_type = 'Client'
          AND state_change < now() - interval '${this.timeoutMs} ms'`);
      return connection.queryPrimary(begin);
    }
  }

  /** A wait for a lock ends early enough to be told from a silent network. */
  private limits(idleMs: number): string {
    return localSettings(Math.round(this.timeoutMs * 0.75), idleMs);
  }
}

async function commit(connection: Connection): Promise<void> {
  const { warnings } = connection;
  const { command } = await connection.query('COMMIT').catch((error: Error) => {
    throw new CommitInDoubt(error.cause ?? error);
  });
  // PostgreSQL answers a COMMIT after a failed statement with ROLLBACK, and without an error.
  if (command !== 'COMMIT') throw new Error('A transaction went on after a failed statement, and was undone');
  // And it only warns, as far as client_min_messages lets it, when the wait for the synchronous standby is cancelled.
  if (connection.warnings > warnings) throw new CommitInDoubt(new Error('The standby may not have the commit'));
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

  async each<Row>(
    statement: string,
    visit: (row: Row) => unknown,
    values?: readonly SqlValue[],
    rowsPerFetch: number = ROWS_PER_FETCH,
  ): Promise<void> {
    await this.run(`DECLARE visited NO SCROLL CURSOR FOR ${statement}`, values);
    for (let isMore = true; isMore; ) {
      const rows = await this.all<Row>(`FETCH ${rowsPerFetch} FROM visited`);
      for (const row of rows) {
        const visiting = visit(row);
        if (visiting instanceof Promise) await visiting;
      }
      isMore = rows.length === rowsPerFetch;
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
