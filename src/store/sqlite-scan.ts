import { on } from 'node:events';
import type { Worker } from 'node:worker_threads';
import type Sqlite from 'better-sqlite3';
import { interned } from '../model/names.js';
import type { Batch, ScannedTable, SqlValue } from './database.js';
import type { ScanMessage, ScanOrder, SentColumn } from './sqlite-scan-thread.js';
import { errorOf, startThread } from './threads.js';

/** Fewer are read sooner than a thread starts. */
const LEAST_ROWS = 20_000;
const LATEST_CHANGE = 'SELECT id FROM changes ORDER BY revision DESC LIMIT 1';

/**
 * Reads large tables of the policy on a thread of its own, which also finds the equal values, while this thread makes
 * rules of them. A second connection cannot join a snapshot, so it fails if a change has been committed since.
 */
export function scanAside(handle: Sqlite.Database, tables: readonly ScannedTable[]): AsyncIterable<Batch> | undefined {
  const ask = (query: string): unknown => handle.prepare(query).pluck().get();
  const rows = tables.reduce((sum, { name }) => sum + Number(ask(`SELECT max(rowid) FROM ${name}`)), 0);
  if (rows < LEAST_ROWS) return undefined;
  const snapshot = { query: LATEST_CHANGE, value: ask(LATEST_CHANGE) };
  const thread = startThread('sqlite-scan-thread', { path: handle.name, tables, snapshot } satisfies ScanOrder);
  return batchesFrom(thread, on(thread, 'message'), tables);
}

async function* batchesFrom(
  thread: Worker,
  messages: AsyncIterable<ScanMessage[]>,
  tables: readonly ScannedTable[],
): AsyncGenerator<Batch> {
  const known = tables.map(({ columns }) => columns.map((): SqlValue[] => []));
  try {
    for await (const [message = {}] of messages) {
      if (!('table' in message)) {
        if (message.failure) throw errorOf(message.failure);
        return;
      }
      const { table } = message;
      yield { table, columns: message.columns.map((sent, column) => valuesOf(sent, known[table]?.[column] ?? [])) };
    }
  } finally {
    void thread.terminate();
  }
}

function valuesOf(sent: SentColumn, known: SqlValue[]): SqlValue[] {
  if (typeof sent === 'string') return JSON.parse(sent);
  for (const value of sent.newValues) known.push(typeof value === 'string' ? interned(value) : value);
  const values = new Array<SqlValue>(sent.positions.length);
  for (let row = 0; row < values.length; row++) values[row] = known[sent.positions[row] ?? -1] ?? null;
  return values;
}
