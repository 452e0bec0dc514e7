export type SqlValue = string | number | null;

/** Statements are written once for both dialects, with `?` for each value. Integers come back as numbers. */
export interface Sql {
  all<Row>(statement: string, values?: readonly SqlValue[]): Promise<Row[]>;
  /** Visits a result too large to hold, row by row. `visit` must not use the database. */
  each<Row>(statement: string, visit: (row: Row) => void): Promise<void>;
}

export interface WriteSql extends Sql {
  /** Returns how many rows changed. */
  run(statement: string, values?: readonly SqlValue[]): Promise<number>;
  /** Several statements, without values. */
  script(statements: string): Promise<void>;
}

/** The right to run a job that only one node may run at a time. It ends when the node dies or loses the database. */
export interface Lease {
  /** Ask before each step that must not be taken twice. Once false, it stays false. */
  isHeld(): Promise<boolean>;
  release(): Promise<void>;
}

/** What a dialect provides. */
export interface Database {
  readonly dialect: 'sqlite' | 'postgres';
  /** All of `work` sees one snapshot. */
  read<T>(work: (sql: Sql) => Promise<T>): Promise<T>;
  /**
   * One transaction, durable once this resolves and undone if `work` rejects. Writers take turns, across all nodes,
   * and each sees what the earlier ones committed. `work` must not call `write` again.
   */
  write<T>(work: (sql: WriteSql) => Promise<T>): Promise<T>;
  /** Takes the named job for this node, or answers undefined while another node has it. */
  tryLease(name: string): Promise<Lease | undefined>;
  /** Waits for the writes in progress. */
  close(): Promise<void>;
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
    const values = chunk.flatMap((item) => toRow(item, index++));
    await sql.run(`INSERT INTO ${table} (${columns.join(', ')}) VALUES ${rows}`, values);
  }
}
