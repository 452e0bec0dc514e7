import type { Worker } from 'node:worker_threads';
import type { WriteOrder, WriteResult } from './sqlite-write-thread.js';
import { errorOf, startThread } from './threads.js';

/**
 * A second connection for writing, on a thread that starts when it is first needed. The driver is synchronous, so on
 * this thread every request would wait while rows are stored and the disk is flushed. One call at a time.
 */
export class WriteThread {
  private thread: Worker | undefined;
  private hasEnded = false;
  private answer: (result?: WriteResult) => void = () => undefined;

  constructor(private readonly path: string) {}

  /** How many rows changed. Undefined once the thread has ended or could not start; it is not tried again. */
  async run(order: WriteOrder): Promise<number | undefined> {
    const result = await this.ask(order);
    if (result && 'failure' in result) throw errorOf(result.failure);
    return result?.changes;
  }

  async close(): Promise<void> {
    if (this.thread) await this.ask(null);
    this.hasEnded = true;
  }

  private ask(order: WriteOrder | null): Promise<WriteResult | undefined> {
    return new Promise((resolve) => {
      if (this.hasEnded) return resolve(undefined);
      this.answer = resolve;
      try {
        this.thread ??= this.start();
        this.thread.postMessage(order);
      } catch {
        this.end();
      }
    });
  }

  private start(): Worker {
    return (
      startThread('sqlite-write-thread', this.path)
        .on('message', (result: WriteResult) => this.answer(result))
        // An exit follows every error.
        .on('error', () => undefined)
        .on('exit', () => this.end())
    );
  }

  private end(): void {
    this.hasEnded = true;
    this.answer();
  }
}
