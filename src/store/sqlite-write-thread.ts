// The thread behind `WriteThread`.
import { parentPort, workerData } from 'node:worker_threads';
import type Sqlite from 'better-sqlite3';
import { type Statement, storable } from './database.js';
import { Driver } from './sqlite-driver.js';
import { NO_BUSY_TIMEOUT } from './sqlite-lock-wait.js';
import { type Failure, failureToSend } from './threads.js';

export type WriteOrder = readonly Statement[];

export type WriteResult = { readonly changes: number } | { readonly failure: Failure };

let handle: Sqlite.Database | undefined;

function write(statements: WriteOrder): number {
  handle ??= new Driver(workerData, { ...NO_BUSY_TIMEOUT, fileMustExist: true });
  const open = handle;
  open.pragma('synchronous = FULL');
  const runAll = (): number =>
    statements.reduce(
      (changes, [text, values]) => changes + open.prepare(text).run(...values.map(storable)).changes,
      0,
    );
  return open.transaction(runAll).immediate();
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
