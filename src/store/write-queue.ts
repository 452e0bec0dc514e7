import { GrantlineError } from '../model/errors.js';
import { Turns } from '../model/turns.js';

/** The database kept a caller waiting for the whole time-out. */
export class StoreTimeout extends GrantlineError {
  constructor(message: string, cause: unknown) {
    super('unavailable', message, { cause });
  }
}

/** Writers take turns. When one times out, those behind it fail too, or the hundredth would wait a hundred times. */
export class WriteQueue {
  private readonly turns = new Turns();
  private lastTimeout: StoreTimeout | undefined;

  take<T>(task: () => Promise<T>): Promise<T> {
    const known = this.lastTimeout;
    return this.turns.take(async () => {
      if (this.lastTimeout !== known) throw this.lastTimeout;
      try {
        return await task();
      } catch (error) {
        if (error instanceof StoreTimeout) this.lastTimeout = error;
        throw error;
      }
    });
  }

  /** Resolves once everyone who is waiting now has finished. */
  drained(): Promise<void> {
    return this.turns.take(async () => undefined);
  }
}
