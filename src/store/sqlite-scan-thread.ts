// The thread behind `scanAside`.
import { parentPort, workerData } from 'node:worker_threads';
import type { ScannedTable, SqlValue } from './database.js';
import { Driver } from './sqlite-driver.js';
import { type Failure, failureToSend } from './threads.js';

export interface ScanOrder {
  readonly path: string;
  readonly tables: readonly ScannedTable[];
  /** A query, and the one value that it gives in the snapshot that is to be read. */
  readonly snapshot: { readonly query: string; readonly value: unknown };
}

/** A JSON array, or for each row the position of its value among those that the column has sent so far. */
export type SentColumn = string | { readonly positions: Int32Array; readonly newValues: readonly SqlValue[] };

export type ScanMessage =
  { readonly table: number; readonly columns: readonly SentColumn[] } | { readonly failure?: Failure };

const ROWS_PER_BATCH = 2000;

const send = (message: ScanMessage): void => parentPort?.postMessage(message);

function numberer(): (json: string) => SentColumn {
  const known = new Map<SqlValue, number>();
  return (json) => {
    const values: SqlValue[] = JSON.parse(json);
    const positions = new Int32Array(values.length);
    const newValues: SqlValue[] = [];
    for (let row = 0; row < values.length; row++) {
      const value = values[row] ?? null;
      let position = row > 0 && value === values[row - 1] ? positions[row - 1] : known.get(value);
      if (position === undefined) {
        position = known.size;
        known.set(value, position);
        newValues.push(value);
      }
      positions[row] = position;
    }
    return { positions, newValues };
  };
}

function scan({ path, tables, snapshot }: ScanOrder): void {
  const handle = new Driver(path, { readonly: true });
  try {
    handle.exec('BEGIN');
    if (handle.prepare(snapshot.query).pluck().get() !== snapshot.value) {
      throw new Error('The store changed while it was being loaded');
    }
    for (const [table, { name, columns, repeating }] of tables.entries()) {
      // The driver makes values one call at a time. Parsing a column as one JSON text takes half as long.
      const arrays = columns.map((column) => `json_group_array(${column})`).join(', ');
      const statement = handle.prepare(`SELECT ${arrays} FROM ${name} WHERE rowid BETWEEN ? AND ?`).raw();
      const nextRow = handle
        .prepare<[number], number | null>(`SELECT min(rowid) FROM ${name} WHERE rowid >= ?`)
        .pluck();
      const encoders = columns.map((column) => (repeating.includes(column) ? numberer() : undefined));
      for (let first = nextRow.get(0); typeof first === 'number'; first = nextRow.get(first + ROWS_PER_BATCH)) {
        const texts = statement.get(first, first + ROWS_PER_BATCH - 1) as string[];
        send({ table, columns: texts.map((text, column) => encoders[column]?.(text) ?? text) });
      }
    }
  } finally {
    handle.close();
  }
}

try {
  scan(workerData);
  send({});
} catch (error) {
  send({ failure: failureToSend(error) });
}
