import { Budget } from '../model/budget.js';
import { Pace } from '../model/pace.js';

/** A body this short costs little more than its request does, and never waits. */
export const SHORT_BYTES = 2 * 1024;
/** About ten milliseconds of parsing and deciding. */
const BYTES_PER_TURN = 128 * 1024;

/** Spreads bodies that arrive together over turns of the event loop. Each is cheap, but hundreds would pause the node. */
export class Bursts {
  private bytesThisTurn = 0;
  /** One body of each sender waits for the next turn, so that others need not wait for its whole burst. */
  private readonly senders = new Budget(Infinity, 1);

  /** Resolves when a body may be parsed. */
  async admit(sender: string, bytes: number): Promise<void> {
    if (bytes <= SHORT_BYTES) return;
    if (this.bytesThisTurn === 0) {
      setImmediate(() => {
        this.bytesThisTurn = 0;
      });
    }
    this.bytesThisTurn += bytes;
    if (this.bytesThisTurn <= BYTES_PER_TURN) return;
    const { granted, release } = this.senders.take(sender, 1);
    await granted;
    await new Pace().rest();
    release();
  }
}
