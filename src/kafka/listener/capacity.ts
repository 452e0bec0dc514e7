import { setImmediate as nextTurn } from 'node:timers/promises';
import { Budget } from '../../model/budget.js';
import { HEAP_BYTES } from '../../model/heap.js';
import { Turns } from '../../model/turns.js';

/** For one kind of large request. */
export interface Queue {
  /** Held until the answer has been sent. */
  readonly memory: Budget;
  /** For the work in between, which never waits for a client. */
  readonly turns: Turns;
}

/** What the connections of all listeners share, so that many of them cost a node no more than a few. */
export class Capacity {
  readonly largeWrites: Queue = { memory: new Budget(HEAP_BYTES / 2), turns: new Turns() };
  readonly longListings: Queue = { memory: new Budget(HEAP_BYTES / 8), turns: new Turns() };
  private readonly steps = new Turns();

  /** Resolves for one connection in each turn of the event loop, in the order asked. */
  nextStep(): Promise<void> {
    return this.steps.take(() => nextTurn());
  }
}
