import type { Logger } from 'pino';

/** Runs a task again and again, never twice at once. A run of failures is logged once, and so is its end. */
export class Routine {
  private isDue = false;
  private isStopped = false;
  private isFailing = false;
  private endPause: (() => void) | undefined;
  private running: Promise<void> | undefined;

  constructor(
    /** For the log, such as "Following the change log". */
    private readonly name: string,
    private readonly task: () => Promise<unknown>,
    private readonly intervalMs: number,
    private readonly log: Logger,
  ) {}

  /** Resolves once the first run has ended, well or not. */
  async start(): Promise<void> {
    await this.attempt();
    this.running = this.repeat();
  }

  /** Runs the task now, or right after the run in progress. */
  wake(): void {
    this.isDue = true;
    this.endPause?.();
  }

  /** Resolves once the run in progress has ended. */
  async stop(): Promise<void> {
    this.isStopped = true;
    this.wake();
    await this.running;
  }

  private async repeat(): Promise<void> {
    for (await this.pause(); !this.isStopped; await this.pause()) await this.attempt();
  }

  private async attempt(): Promise<void> {
    this.isDue = false;
    try {
      await this.task();
      if (this.isFailing) this.log.info(`${this.name} works again`);
      this.isFailing = false;
    } catch (err) {
      if (!this.isFailing && !this.isStopped) this.log.error({ err }, `${this.name} fails, and will be retried`);
      this.isFailing = true;
    }
  }

  private async pause(): Promise<void> {
    if (this.isDue) return;
    await new Promise<void>((resolve) => {
      const timer = setTimeout(resolve, this.intervalMs);
      this.endPause = () => {
        clearTimeout(timer);
        resolve();
      };
    });
  }
}
