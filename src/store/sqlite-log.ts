// Work on SQLite's write-ahead log that only saves time. Where it fails, the next commit does it, or reports why not.
import { open } from 'node:fs/promises';
import { Worker } from 'node:worker_threads';
import { DRIVER_PATH } from './sqlite-driver.js';

/** Gets what has been logged so far onto the disk. SQLite holds no lock on this file that closing it could drop. */
export async function flushLog(databasePath: string): Promise<void> {
  const log = await open(`${databasePath}-wal`, 'r+').catch(() => undefined);
  await log?.datasync().catch(() => undefined);
  await log?.close().catch(() => undefined);
}

const CHECKPOINT = `
const { driver, databasePath } = require('node:worker_threads').workerData;
const handle = new (require(driver))(databasePath, { fileMustExist: true, timeout: 100 });
handle.pragma('synchronous = FULL');
handle.pragma('wal_checkpoint(TRUNCATE)');
handle.close();`;

/** Moves the log into the database file, on a thread of its own. Nobody may write meanwhile. */
export function checkpointAside(databasePath: string): Promise<unknown> {
  const worker = new Worker(CHECKPOINT, {
    eval: true,
    execArgv: [],
    workerData: { driver: DRIVER_PATH, databasePath },
  });
  return new Promise((resolve) => worker.on('error', () => undefined).on('exit', resolve));
}
