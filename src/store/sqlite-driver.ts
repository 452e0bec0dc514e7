import { createRequire } from 'node:module';
import type BetterSqlite from 'better-sqlite3';

const require = createRequire(import.meta.url);

// Version 13 crashes on Node 20. Version 12, compiled for Node 24.19 or later, aborts during garbage collection.
const hasNode22 = Number.parseInt(process.versions.node, 10) >= 22;

export const DRIVER_PATH: string = require.resolve(hasNode22 ? 'better-sqlite3-13' : 'better-sqlite3');

export const Driver: typeof BetterSqlite = require(DRIVER_PATH);
