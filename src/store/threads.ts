import { Worker } from 'node:worker_threads';
import { codeOf, messageOf } from '../model/errors.js';

/** Runs a module of this folder on a thread. Always the built one, since a thread cannot load TypeScript. */
export function startThread(module: string, workerData: unknown): Worker {
  return new Worker(new URL(`../../dist/store/${module}.js`, import.meta.url), { workerData, execArgv: [] });
}

/** An error on its way from a thread. The driver's own would lose their message there. */
export interface Failure {
  readonly message: string;
  readonly code: string | undefined;
}

export const failureToSend = (error: unknown): Failure => ({ message: messageOf(error), code: codeOf(error) });

export const errorOf = ({ message, code }: Failure): Error => Object.assign(new Error(message), { code });
