import { chmodSync, closeSync, existsSync, mkdirSync, openSync, statSync } from 'node:fs';
import { statfs } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import type Sqlite from 'better-sqlite3';
import { LRUCache } from 'lru-cache';
import { codeOf, messageOf, OperatorError, unavailable } from '../model/errors.js';
import { Pace } from '../model/pace.js';
import { Turns } from '../model/turns.js';
import {
  type Batch,
  type Database,
  type Lease,
  type Reader,
  runAll,
  type ScannedTable,
  type Sql,
  type SqlValue,
  type Statement,
  storable,
  type WriteSql,
} from './database.js';
import { Driver } from './sqlite-driver.js';
import { isBusy, LockWait, NO_BUSY_TIMEOUT } from './sqlite-lock-wait.js';
import { checkpointAside, flushLog } from './sqlite-log.js';
import { scanAside } from './sqlite-scan.js';
import { WriteThread } from './sqlite-write.js';

const DATABASE_FILE = 'grantline.db';
const LOCK_FILE = 'grantline.lock';
/** A transaction of this many rows leaves its waiting for the disk to other threads. */
const MANY_ROWS = 10_000;
/** SQLite's own default. */
const CHECKPOINT_PAGES = 1000;

/** `timeoutMs` is how long anything waits for a lock that another program holds. */
export async function openSqlite(dataDir: string, timeoutMs: number): Promise<Database> {
  const folder = resolve(dataDir);
  let lock: Sqlite.Database | undefined;
  try {
    mkdirSync(folder, { recursive: true, mode: 0o700 });
    lock = lockFolder(folder);
    const path = privateFile(folder, DATABASE_FILE);
    return new SqliteDatabase(path, await new LockWait(timeoutMs).until(() => openWriter(path)), lock, timeoutMs);
  } catch (error) {
    lock?.close();
    if (isBusy(error)) {
      throw new OperatorError(`Another Grantline is using the data folder ${folder}; stop it, or set another data.dir`);
    }
    throw new OperatorError(`Cannot use the data folder ${folder} (data.dir): ${messageOf(error)}`);
  }
}

function openWriter(path: string): Sqlite.Database {
  const handle = new Driver(path, NO_BUSY_TIMEOUT);
  try {
    // A reopened WAL database is back at NORMAL, which can lose the last commits in a power cut.
    return handle.exec('PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL');
  } catch (error) {
    handle.close();
    throw error;
  }
}

/** Reads a data folder without taking it from the server that may be using it. */
export function openSqliteReader(dataDir: string, timeoutMs: number): Reader {
  const path = resolve(dataDir, DATABASE_FILE);
  if (!existsSync(path)) {
    throw new OperatorError(`Cannot find ${path}; give the server's data.dir or database.url, and run as its user`);
  }
  return { dialect: 'sqlite', read: (work) => readSnapshot(path, timeoutMs, work), close: async () => undefined };
}

/** On a connection of its own, so that a reader neither waits for a writer nor sees its unfinished work. */
async function readSnapshot<T>(path: string, timeoutMs: number, work: (sql: Sql) => Promise<T>): Promise<T> {
  let handle: Sqlite.Database | undefined;
  try {
    handle = new Driver(path, { ...NO_BUSY_TIMEOUT, readonly: true });
    const reader = new Connection(handle);
    // The first read takes the snapshot, after which no lock can get in the way.
    const begin = (): Promise<void> => new LockWait(timeoutMs).until(() => reader.script('PRAGMA schema_version'));
    return await reader.transaction(() => reader.script('BEGIN').then(begin), work);
  } catch (error) {
    throw failureOf(error);
  } finally {
    handle?.close();
  }
}

function failureOf(error: unknown): unknown {
  if (!/^SQLITE_(FULL|IOERR|READONLY|BUSY|CANTOPEN|CORRUPT|NOTADB)/.test(codeOf(error) ?? '')) return error;
  const advice = /^SQLITE_(FULL|IOERR)/.test(codeOf(error) ?? '') ? '; check the free space of the data folder' : '';
  return unavailable(`The store failed, and nothing was changed: ${messageOf(error)}${advice}`, error);
}

/** SQLite gives its journal files the mode of the database file. */
function privateFile(folder: string, name: string): string {
  const path = join(folder, name);
  try {
    // Only a new file is opened: closing any descriptor of a file drops the locks that this process holds on it.
    closeSync(openSync(path, 'wx', 0o600));
  } catch (error) {
    if (codeOf(error) !== 'EEXIST') throw error;
    chmodSync(path, 0o600);
  }
  return path;
}

/** The operating system drops this lock when the process dies, so a crash leaves nothing to clean up. */
function lockFolder(folder: string): Sqlite.Database {
  const lock = new Driver(privateFile(folder, LOCK_FILE), NO_BUSY_TIMEOUT);
  try {
    lock.exec('PRAGMA journal_mode = MEMORY; BEGIN EXCLUSIVE');
    return lock;
  } catch (error) {
    lock.close();
    throw error;
  }
}

class SqliteDatabase implements Database {
  readonly dialect = 'sqlite';
  private readonly writer: Connection;
  private readonly thread: WriteThread;
  private readonly writers = new Turns();
  private readonly lockWait: LockWait;
  private readonly inode: number;

  constructor(
    private readonly path: string,
    handle: Sqlite.Database,
    private readonly lock: Sqlite.Database,
    private readonly timeoutMs: number,
  ) {
    this.writer = new Connection(handle);
    this.thread = new WriteThread(path);
    this.lockWait = new LockWait(timeoutMs);
    this.inode = statSync(path).ino;
  }

  read<T>(work: (sql: Sql) => Promise<T>): Promise<T> {
    return readSnapshot(this.path, this.timeoutMs, work);
  }

  write<T>(work: (sql: WriteSql) => Promise<T>): Promise<T> {
    const { handle } = this.writer;
    const askedAt = performance.now();
    const begin = (): Promise<void> => this.lockWait.until(() => this.beginWriting(), askedAt);
    let isLarge = false;
    const written = this.writers.take(() =>
      this.writer.transaction(begin, async (sql) => {
        const result = await work(sql);
        isLarge = this.writer.changedRows >= MANY_ROWS;
        if (isLarge) {
          // The commit would wait for the disk twice, with every request held up: for its log, and for a checkpoint.
          await flushLog(this.path);
          handle.pragma('wal_autocheckpoint = 0');
        }
        return result;
      }),
    );
    // Its turn comes next, and nobody waits for it but the next writer.
    this.writers
      .take(async () => {
        if (!isLarge) return;
        handle.pragma(`wal_autocheckpoint = ${CHECKPOINT_PAGES}`);
        await checkpointAside(this.path);
      })
      .catch(() => undefined);
    return written;
  }

  async writeAside(statements: readonly Statement[]): Promise<number> {
    const askedAt = performance.now();
    const attempt = (): Promise<number | undefined> => {
      // Finding the file locked here is cheaper than sending the statements to the thread for each attempt.
      this.beginWriting();
      this.writer.handle.exec('ROLLBACK');
      return this.thread.run(statements);
    };
    const changes = await this.writers
      .take(() => this.lockWait.until(attempt, askedAt))
      .catch((error: unknown) => Promise.reject(failureOf(error)));
    if (changes !== undefined) return changes;
    // The thread only saves time, so the work goes on without it.
    return this.write((sql) => runAll(sql, statements));
  }

  async freeBytes(): Promise<number> {
    const { bavail, bsize } = await statfs(this.path);
    return bavail * bsize;
  }

  /** The lock on the folder already makes this the only node. */
  async tryLease(): Promise<Lease> {
    return { isHeld: async () => this.writer.handle.open, release: async () => undefined };
  }

  prepareToClose(): void {
    this.lockWait.shareTimeout();
  }

  close(): Promise<void> {
    return this.writers.take(async () => {
      await this.thread.close();
      this.writer.handle.close();
      this.lock.close();
    });
  }

  private beginWriting(): void {
    // In WAL mode SQLite would go on committing to a file that no restart will find.
    if (statSync(this.path, { throwIfNoEntry: false })?.ino !== this.inode) {
      const message = `${DATABASE_FILE} has been removed or replaced; restart Grantline`;
      throw new Driver.SqliteError(message, 'SQLITE_READONLY_DBMOVED');
    }
    this.writer.handle.exec('BEGIN IMMEDIATE');
  }
}

class Connection implements WriteSql {
  readonly dialect = 'sqlite';
  private readonly statements = new LRUCache<string, Sqlite.Statement<SqlValue[]>>({ max: 100 });
  private pace = new Pace();
  /** In the current transaction. */
  changedRows = 0;

  constructor(readonly handle: Sqlite.Database) {}

  async transaction<T>(begin: () => Promise<void>, work: (sql: WriteSql) => Promise<T>): Promise<T> {
    try {
      await begin();
      this.changedRows = 0;
      this.pace = new Pace();
      const result = await work(this);
      this.handle.exec('COMMIT');
      return result;
    } catch (error) {
      if (this.handle.open && this.handle.inTransaction) this.handle.exec('ROLLBACK');
      throw failureOf(error);
    }
  }

  async all<Row>(statement: string, values: readonly SqlValue[] = []): Promise<Row[]> {
    await this.letOthersRun();
    return this.prepared(statement).all(...values.map(storable)) as Row[];
  }

  async each<Row>(statement: string, visit: (row: Row) => unknown, values: readonly SqlValue[] = []): Promise<void> {
    for (const row of this.prepared(statement).iterate(...values.map(storable))) {
      const visiting = visit(row as Row);
      if (visiting instanceof Promise) await visiting;
    }
  }

  scan(tables: readonly ScannedTable[]): AsyncIterable<Batch> | undefined {
    return scanAside(this.handle, tables);
  }

  async run(statement: string, values: readonly SqlValue[] = []): Promise<number> {
    await this.letOthersRun();
    const { changes } = this.prepared(statement).run(...values.map(storable));
    this.changedRows += changes;
    return changes;
  }

  async script(statements: string): Promise<void> {
    this.handle.exec(statements);
  }

  /** There is no other node. */
  async announce(): Promise<void> {}

  private prepared(text: string): Sqlite.Statement<SqlValue[]> {
    const statement = this.statements.get(text) ?? this.handle.prepare<SqlValue[]>(text);
    this.statements.set(text, statement);
    return statement;
  }

  /** The driver is synchronous, so a long transaction would otherwise hold up every decision. */
  private async letOthersRun(): Promise<void> {
    if (this.pace.isDue()) await this.pace.rest();
  }
}
