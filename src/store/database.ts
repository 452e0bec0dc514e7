import { GrantlineError } from '../model/errors.js';

export type SqlValue = string | number | null;

/** Statements are written once for both dialects, with `?` for each value. Integers come back as numbers. */
export interface Sql {
  all<Row>(statement: string, values?: readonly SqlValue[]): Promise<Row[]>;
  /**
   * Visits a result too large to hold, row by row. `visit` may return a promise, but must not use the database.
   * Thousands of rows may be in memory at once, unless `rowsPerFetch` asks for fewer.
   */
  each<Row>(
    statement: string,
    visit: (row: Row) => unknown,
    values?: readonly SqlValue[],
    rowsPerFetch?: number,
  ): Promise<void>;
  /** Begins to read whole tables of the policy at once. Undefined where that would not beat `each`. */
  scan?(tables: readonly ScannedTable[]): AsyncIterable<Batch> | undefined;
}

export interface ScannedTable {
  readonly name: string;
  readonly columns: readonly string[];
  /** The columns in which equal values come as one copy. */
  readonly repeating: readonly string[];
}

/** Some rows of the table at this position, as one array for each column. */
export interface Batch {
  readonly table: number;
  readonly columns: readonly (readonly SqlValue[])[];
}

export type Statement = readonly [text: string, values: readonly SqlValue[]];

export interface WriteSql extends Sql {
  readonly dialect: Dialect;
  /** Returns how many rows changed. */
  run(statement: string, values?: readonly SqlValue[]): Promise<number>;
  /** Several statements, without values. */
  script(statements: string): Promise<void>;
  /** Wakes the other nodes' watches once this transaction has committed. */
  announce(): Promise<void>;
}

/** The right to run a job that only one node may run at a time. It ends when the node dies or loses the database. */
export interface Lease {
  /** Ask before each step that must not be taken twice. Once false, it stays false. */
  isHeld(): Promise<boolean>;
  release(): Promise<void>;
}

export type Dialect = 'sqlite' | 'postgres';

/** Everything lives in a schema of its own, so that a backup or a restore never touches other people's tables. */
export const SCHEMA = 'grantline';

export interface Reader {
  readonly dialect: Dialect;
  /** All of `work` sees one snapshot. */
  read<T>(work: (sql: Sql) => Promise<T>): Promise<T>;
  close(): Promise<void>;
}

/** A reader that no other read can hold up, and that hears what other nodes announce from its first read on. */
export interface Watch extends Reader {
  /** Announcements are lost while the connection is down. */
  onAnnouncement(listener: () => void): void;
}

/** The connection was lost during COMMIT, so the transaction may have happened or not. */
export class CommitInDoubt extends GrantlineError {
  constructor(cause: unknown) {
    super(
      'unavailable',
      'The database was lost while committing, so the change was made either whole or not at all; check before you repeat it',
      { cause },
    );
  }
}

/** What a dialect provides. A failure of the store itself, such as a full disk, rejects as `unavailable`. */
export interface Database extends Reader {
  /**
   * One transaction, durable once this resolves and undone if `work` rejects. Writers take turns, across all nodes,
   * and each sees what the earlier ones committed. `work` must not call `write` again. After `CommitInDoubt`, a
   * later `write` sees the final outcome.
   */
  write<T>(work: (sql: WriteSql) => Promise<T>): Promise<T>;
  /**
   * Like a `write` that runs these statements in order, and returns how many rows changed. It costs
   * more to begin, and then holds up no request. Only where `write` would. If its thread dies just after the commit,
   * the work is done twice.
   */
  writeAside?(statements: readonly Statement[]): Promise<number>;
  /** The bytes that are left on the store's disk. Only where that disk can be seen. */
  freeBytes?(): Promise<number>;
  /** Takes the named job for this node, or answers undefined while another node has it. */
  tryLease(name: string): Promise<Lease | undefined>;
  /** Only where other nodes can write too. */
  watch?(): Watch;
  /** Lets the writes that remain share one time-out, so that a locked store holds up a shutdown only once. */
  prepareToClose?(): void;
  /** Waits for the writes in progress. */
  close(): Promise<void>;
}

const SURROGATE = /[\ud800-\udfff]/;

/**
 * PostgreSQL rejects NUL, and the drivers alter half a surrogate pair in different ways. Names of rules never hold
 * either, but the name in a failed sign-in can, and must not keep a batch of audit events from being stored.
 */
export function storable(value: SqlValue): SqlValue {
  // The two searches are much quicker than the replacement, which hardly any text needs.
  if (typeof value !== 'string' || !(value.includes('\0') || SURROGATE.test(value))) return value;
  return value.replace(/[\0\p{Cs}]/gu, '\uFFFD');
}

/** Returns how many rows changed. */
export async function runAll(sql: WriteSql, statements: readonly Statement[]): Promise<number> {
  let changed = 0;
  for (const [text, values] of statements) changed += await sql.run(text, values);
  return changed;
}

const ROWS_PER_STATEMENT = 500;

export function* chunksOf<T>(items: readonly T[], size: number = ROWS_PER_STATEMENT): Generator<readonly T[]> {
  for (let start = 0; start < items.length; start += size) yield items.slice(start, start + size);
}

export const placeholders = (count: number): string => `(${new Array(count).fill('?').join(', ')})`;

/** `table` and `columns` go into the statement as they are, so they never come from a user. */
export async function insertRows<T>(
  sql: WriteSql,
  table: string,
  columns: readonly string[],
  items: readonly T[],
  toRow: (item: T, index: number) => readonly SqlValue[],
): Promise<void> {
  let index = 0;
  for (const chunk of chunksOf(items)) {
    const rows = new Array(chunk.length).fill(placeholders(columns.length)).join(', ');
    const values: SqlValue[] = [];
    for (const item of chunk) for (const value of toRow(item, index++)) values.push(value);
    await sql.run(`INSERT INTO ${table} (${columns.join(', ')}) VALUES ${rows}`, values);
  }
}
