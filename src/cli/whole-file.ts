// A file gets its name only once all of it is on the disk. Until then it is a partial file in the same folder.
import { randomBytes } from 'node:crypto';
import { appendFile, closeSync, fsync, linkSync, openSync, renameSync, rmSync } from 'node:fs';
import { lstat, open, readdir, rm } from 'node:fs/promises';
import { constants } from 'node:os';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { codeOf, OperatorError } from '../model/errors.js';
import { printNote } from './terminal.js';

export type Output = (data: string | Uint8Array) => Promise<unknown>;

export interface WholeFileOptions {
  readonly mode: number | undefined;
  readonly mayReplace: boolean;
}

const SIGNALS = ['SIGTERM', 'SIGINT', 'SIGHUP', 'SIGQUIT'] as const;
const PARTIAL_NAME = /^grantline-[0-9a-f]{16}\.partial$/;
/** A process ID would not tell whether its writer lives: that may run in another container or on another host. */
const ABANDONED_AFTER_MS = 3_600_000;

export const existsAlready = (path: string): OperatorError =>
  new OperatorError(`${path} exists already; give a new name`);

/** Neither a failure nor a signal that can be caught leaves a partial file. */
export async function writeWholeFile<Result>(
  path: string,
  { mode, mayReplace }: WholeFileOptions,
  write: (output: Output) => Promise<Result>,
): Promise<Result> {
  const folder = dirname(path);
  await removeAbandoned(folder);
  const partial = join(folder, `grantline-${randomBytes(8).toString('hex')}.partial`);
  const discard = (): void => rmSync(partial, { force: true });
  const stopWatching = beforeProcessEnds(discard);
  try {
    // Making and naming the file are synchronous, so that no signal is handled halfway through either.
    const descriptor = openSync(partial, 'ax', mode);
    let result: Result;
    try {
      result = await write((data) => promisify(appendFile)(descriptor, data));
      await promisify(fsync)(descriptor);
    } finally {
      closeSync(descriptor);
    }
    if (mayReplace) renameSync(partial, path);
    else nameExclusively(partial, path);
    discard();
    await syncFolder(folder);
    return result;
  } finally {
    stopWatching();
    discard();
  }
}

/** A rename would replace whatever has the name by now, and a link does not. */
function nameExclusively(partial: string, path: string): void {
  try {
    linkSync(partial, path);
    return;
  } catch {
    // FAT and many network mounts have no hard links, and each says so by another code.
  }
  try {
    closeSync(openSync(path, 'wx', 0o600));
  } catch (error) {
    throw codeOf(error) === 'EEXIST' ? existsAlready(path) : error;
  }
  // What this replaces is the empty file that has just reserved the name.
  try {
    renameSync(partial, path);
  } catch (error) {
    rmSync(path, { force: true });
    throw error;
  }
}

/** Makes the name outlast a power cut, where the system can. The file is whole either way. */
async function syncFolder(path: string): Promise<void> {
  const folder = await open(path).catch(() => undefined);
  await folder?.sync().catch(() => undefined);
  await folder?.close();
}

/** The process still ends by the signal, as its parent expects. Returns a function that stops watching. */
function beforeProcessEnds(cleanUp: () => void): () => void {
  function onSignal(signal: (typeof SIGNALS)[number]): void {
    cleanUp();
    stop();
    process.kill(process.pid, signal);
    // The first process of a container is not ended by a signal that it does not handle.
    process.exit(128 + constants.signals[signal]);
  }
  function stop(): void {
    process.off('exit', cleanUp);
    for (const signal of SIGNALS) process.off(signal, onSignal);
  }
  process.on('exit', cleanUp);
  for (const signal of SIGNALS) process.on(signal, onSignal);
  return stop;
}

/** What SIGKILL or a power cut has left, which may hold a signing key. */
async function removeAbandoned(folder: string): Promise<void> {
  for (const name of await readdir(folder).catch(() => [])) {
    if (!PARTIAL_NAME.test(name)) continue;
    const path = join(folder, name);
    try {
      if (Date.now() - (await lstat(path)).mtimeMs < ABANDONED_AFTER_MS) {
        printNote(`${path} is unfinished. Unless another grantline is writing it, delete it.`);
      } else {
        await rm(path);
        printNote(`Deleted ${path}, which an earlier command left unfinished.`);
      }
    } catch {
      // It has just been finished, or is another user's.
    }
  }
}
