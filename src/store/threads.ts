import { Worker } from 'node:worker_threads';

/** Runs a module of this folder on a thread. Always the built one, since a thread cannot load TypeScript. */
export function startThread(module: string, workerData: unknown): Worker {
  return new Worker(new URL(`../../dist/store/${module}.js`, import.meta.url), { workerData, execArgv: [] });
}
