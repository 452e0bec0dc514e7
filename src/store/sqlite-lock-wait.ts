import { setTimeout as sleep } from 'node:timers/promises';
import { codeOf } from '../model/errors.js';
import { StoreTimeout } from './write-queue.js';

/** For every connection. SQLite's own wait for a lock sleeps on the calling thread, so `LockWait` takes its place. */
export const NO_BUSY_TIMEOUT = { timeout: 0 } as const;

const RETRY_MS = 20;

export const isBusy = (error: unknown): boolean => codeOf(error)?.startsWith('SQLITE_BUSY') === true;

/** Waits for a lock that another program holds, while requests go on. It serves one caller at a time. */
export class LockWait {
  private lockedSince: number | undefined;
  private isShared = false;

  constructor(private readonly timeoutMs: number) {}

  /**
   * Repeats `attempt` while it finds the file locked. The time since `askedAt` counts as far as the file was locked, so
   * that the hundredth in a queue does not wait a hundred times.
   */
  async until<T>(attempt: () => T | Promise<T>, askedAt: number = performance.now()): Promise<T> {
    for (;;) {
      try {
        const result = await attempt();
        this.lockedSince = undefined;
        return result;
      } catch (error) {
        if (!isBusy(error)) throw error;
        this.lockedSince ??= performance.now();
        const since = this.isShared ? this.lockedSince : Math.max(askedAt, this.lockedSince);
        if (performance.now() - since >= this.timeoutMs) {
          throw new StoreTimeout(
            `Another program has kept the SQLite file locked for ${this.timeoutMs} ms (database.timeout.ms), and nothing was changed`,
            error,
          );
        }
      }
      await sleep(RETRY_MS);
    }
  }

  /** From now on, a caller no longer gets a time-out of its own: all wait until the lock is that old. */
  shareTimeout(): void {
    this.isShared = true;
  }
}
