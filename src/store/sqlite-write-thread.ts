// The thread behind `WriteThread`.
import { parentPort, workerData } from 'node:worker_threads';
import type Sqlite from 'better-sqlite3';
import { type SqlValue, storable } from './database.js';
import { Driver } from './sqlite-driver.js';
import { type Failure, failureToSend } from './threads.js';

export interface WriteOrder {
  readonly statement: string;
  readonly rows: readonly (readonly SqlValue[])[];
}

export type WriteResult = { readonly changes: number } | { readonly failure: Failure };

let handle: Sqlite.Database | undefined;

function write({ statement, rows }: WriteOrder): number {
  handle ??= new Driver(workerData, { fileMustExist: true });
  handle.pragma('synchronous = FULL');
  const prepared = handle.prepare<SqlValue[]>(statement);
  const runAll = (): number => rows.reduce((changes, row) => changes + prepared.run(...row.map(storable)).changes, 0);
  return handle.transaction(runAll).immediate();
}

function resultOf(order: WriteOrder): WriteResult {
  try {
    return { changes: write(order) };
  } catch (error) {
    return { failure: failureToSend(error) };
  }
}

parentPort?.on('message', (order: WriteOrder | null) => {
  if (order) return parentPort?.postMessage(resultOf(order));
  handle?.close();
  parentPort?.close();
});
