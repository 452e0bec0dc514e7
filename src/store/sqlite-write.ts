import { once } from 'node:events';
import type { Worker } from 'node:worker_threads';
import type { WriteOrder, WriteResult } from './sqlite-write-thread.js';
import { errorOf, startThread } from './threads.js';

/**
 * A second connection for writing, on a thread that starts when it is first needed. The driver is synchronous, so on
 * this thread every request would wait while rows are stored and the disk is flushed. One call at a time.
 */
export class WriteThread {
  private thread: Worker | undefined;

  constructor(private readonly path: string) {}

  async run(order: WriteOrder): Promise<number> {
    this.thread ??= startThread('sqlite-write-thread', this.path).on('error', () => {
      this.thread = undefined;
    });
    this.thread.postMessage(order);
    const [result] = (await once(this.thread, 'message')) as [WriteResult];
    if ('failure' in result) throw errorOf(result.failure);
    return result.changes;
  }

  async close(): Promise<void> {
    const { thread } = this;
    this.thread = undefined;
    if (!thread) return;
    thread.postMessage(null);
    await new Promise((resolve) => thread.on('exit', resolve));
  }
}
