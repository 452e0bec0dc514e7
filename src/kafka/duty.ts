import type { Database, Lease } from '../store/database.js';

/** What a job is given while this node has it. */
export interface Shift {
  /** Aborted when the shift ends. */
  readonly signal: AbortSignal;
  /** Throws unless this node still has the job. Ask before each write to a broker. */
  check(): Promise<void>;
  /** Waits this long, or until `Duty.wake`. */
  rest(ms: number): Promise<void>;
}

const ASK_FOR_LEASE_EVERY_MS = 1000;
const FIRST_RETRY_MS = 250;
const LAST_RETRY_MS = 10_000;

/** How long to wait after so many failures in a row. */
export const backOffMs = (failures: number): number => Math.min(LAST_RETRY_MS, FIRST_RETRY_MS * 2 ** (failures - 1));

/** Runs a job on one node at a time. The others keep asking for it, and so one takes over when that node dies. */
export class Duty {
  private readonly stopping = new AbortController();
  private running: Promise<void> | undefined;
  private isWoken = false;
  private interrupt: (() => void) | undefined;

  constructor(
    private readonly database: Pick<Database, 'tryLease'>,
    private readonly name: string,
  ) {}

  /** `work` goes on until its signal is aborted. If it fails, the job is given up and asked for again. */
  start(work: (shift: Shift) => Promise<void>, onError: (error: unknown) => void): void {
    const { signal } = this.stopping;
    const run = async (): Promise<void> => {
      while (!signal.aborted) {
        try {
          const lease = await this.database.tryLease(this.name);
          if (lease) await this.serve(lease, work);
        } catch (error) {
          if (!signal.aborted) onError(error);
        }
        await this.rest(ASK_FOR_LEASE_EVERY_MS, signal);
      }
    };
    this.running = run();
  }

  wake(): void {
    this.isWoken = true;
    this.interrupt?.();
  }

  async stop(): Promise<void> {
    this.stopping.abort();
    await this.running;
  }

  private async serve(lease: Lease, work: (shift: Shift) => Promise<void>): Promise<void> {
    const ending = new AbortController();
    const end = (): void => ending.abort();
    const { signal } = ending;
    const check = async (): Promise<void> => {
      if (!signal.aborted && !(await lease.isHeld())) end();
      signal.throwIfAborted();
    };
    this.stopping.signal.addEventListener('abort', end);
    try {
      if (!this.stopping.signal.aborted) await work({ signal, check, rest: (ms) => this.rest(ms, signal) });
    } finally {
      end();
      this.stopping.signal.removeEventListener('abort', end);
      await lease.release();
    }
  }

  private async rest(ms: number, signal: AbortSignal): Promise<void> {
    await new Promise<void>((resolve) => {
      const done = (): void => {
        clearTimeout(timer);
        signal.removeEventListener('abort', done);
        this.interrupt = undefined;
        setImmediate(resolve);
      };
      const timer = setTimeout(done, ms);
      signal.addEventListener('abort', done);
      this.interrupt = done;
      if (this.isWoken || signal.aborted) done();
    });
    this.isWoken = false;
  }
}
