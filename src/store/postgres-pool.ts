import type { Connection } from './postgres-connection.js';
import { inTime, lost } from './postgres-errors.js';

/** All connections but one are closed after lying unused for this long. */
const IDLE_MS = 10_000;

/** Lends up to `size` connections at a time. The driver's own pool knows only one host. */
export class Pool {
  private readonly idle: { readonly connection: Connection; readonly expiry: NodeJS.Timeout }[] = [];
  private readonly waiting = new Set<() => void>();
  private lent = 0;

  constructor(
    private readonly connect: () => Promise<Connection>,
    private readonly timeoutMs: number,
    private readonly size: number,
  ) {}

  async use<T>(work: (connection: Connection) => Promise<T>): Promise<T> {
    const connection = await this.take();
    try {
      return await work(connection);
    } finally {
      this.giveBack(connection);
    }
  }

  /** The caller gives it back, also if it has ended. */
  async take(): Promise<Connection> {
    if (this.lent < this.size) this.lent++;
    else await this.waitForPlace();
    for (let last = this.idle.pop(); last; last = this.idle.pop()) {
      clearTimeout(last.expiry);
      if (last.connection.isOpen) return last.connection;
    }
    try {
      return await this.connect();
    } catch (error) {
      this.passPlaceOn();
      throw error;
    }
  }

  giveBack(connection: Connection): void {
    const expire = (): void => {
      if (this.idle.length > 1) this.idle.shift()?.connection.end();
    };
    if (connection.isOpen) this.idle.push({ connection, expiry: setTimeout(expire, IDLE_MS).unref() });
    this.passPlaceOn();
  }

  private async waitForPlace(): Promise<void> {
    let admit = (): void => undefined;
    const admitted = new Promise<void>((resolve) => {
      admit = resolve;
    });
    this.waiting.add(admit);
    await inTime(admitted, this.timeoutMs, 'no connection came free').catch((error) => {
      if (this.waiting.delete(admit)) throw lost(error);
    });
  }

  private passPlaceOn(): void {
    const [next] = this.waiting;
    if (next && this.waiting.delete(next)) next();
    else this.lent--;
  }
}
