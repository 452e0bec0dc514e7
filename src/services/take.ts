import type { Steps, Work } from '../engine/steps.js';
import { GrantlineError } from '../model/errors.js';
import { HeapPace } from '../model/heap.js';
import type { Pace } from '../model/pace.js';

/** A step is about one rule read or one decision made. */
const MAX_STEPS = 50_000_000;

/**
 * Runs a computation to its end, making way for other requests. The policy may change meanwhile.
 * It is refused if memory runs short, so work that must not fail brings a plain `Pace`.
 */
export async function finish<Result>(work: Work<Result>, pace: Pace = new HeapPace(16)): Promise<Result> {
  for (let count = 0; count < MAX_STEPS; count++) {
    const step = work.next();
    if (step.done) return step.value;
    if (pace.isDue()) await pace.rest();
  }
  throw new GrantlineError('too-large', `The answer takes more than ${MAX_STEPS} steps; ask about less at once`);
}

/** The first `limit` items that are wanted, and one more if there is one. Nothing further is computed. */
export function take<Item>(
  steps: Steps<Item>,
  limit: number,
  isWanted: (item: Item) => boolean = () => true,
): Promise<Item[]> {
  function* gather(): Work<Item[]> {
    const items: Item[] = [];
    for (const item of steps) {
      if (item !== undefined && isWanted(item) && items.push(item) > limit) break;
      yield;
    }
    return items;
  }
  return finish(gather());
}

export interface Paging {
  /** The key of the last item of the page before, or empty. */
  readonly after: string;
  readonly limit: number;
}
