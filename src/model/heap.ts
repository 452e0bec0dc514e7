// Better to refuse one request than to die with all of them, so work that fills memory looks at the heap as it goes.
import { getHeapStatistics, setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { Budget } from './budget.js';
import { GrantlineError } from './errors.js';
import { Pace } from './pace.js';

export const MIB = 1024 * 1024;

/** What `--max-old-space-size` allows, and some 50 MB for young objects. Memory budgets are shares of it. */
export const HEAP_BYTES: number = getHeapStatistics().heap_size_limit;

/** The part for objects that last, which is the one that runs out. V8 does not tell it, and without the flag it is most. */
export const OLD_SPACE_BYTES: number = Math.min(HEAP_BYTES, flaggedMib() * MIB || 0.9 * HEAP_BYTES);

export const HOW_TO_RAISE = `raise --max-old-space-size in NODE_OPTIONS, now ${Math.round(OLD_SPACE_BYTES / MIB)}`;

/** V8 ends a process whose collections keep leaving more than this, though it is short of the limit. */
const NEARLY_FULL = 0.8 * OLD_SPACE_BYTES;
/** Lower, so that work which goes on after a collection does not need the next at once. */
const MOST_LIVE = 0.75 * OLD_SPACE_BYTES;
/** Work that takes less is never refused, so that a revocation is served while large requests fill the heap. */
export const LITTLE_BYTES = MIB;
const RETRY_SECONDS = 5;

export class ShortOfMemory extends GrantlineError {
  constructor() {
    const message = `This node is short of memory, and nothing was changed; ask for less at once, or ${HOW_TO_RAISE}`;
    super('unavailable', message, { retryAfterSeconds: RETRY_SECONDS });
  }
}

function flaggedMib(): number {
  const flags = [process.env.NODE_OPTIONS, ...process.execArgv].join(' ');
  return Number([...flags.matchAll(/--max[-_]old[-_]space[-_]size=(\d+)/g)].at(-1)?.[1] ?? 0);
}

const usedBytes = (): number => getHeapStatistics().used_heap_size;

/** For a loop that fills memory, or ahead of a step that takes `bytes`. Only where nothing has been changed yet. */
export function requireFreeHeap(bytes: number = 0): void {
  if (usedBytes() + bytes < NEARLY_FULL) return;
  // A refused request leaves the heap full of garbage, which an idle node would keep.
  setFlagsFromString('--expose-gc');
  runInNewContext('gc()');
  if (usedBytes() + bytes >= MOST_LIVE) throw new ShortOfMemory();
}

const listings = new Budget(OLD_SPACE_BYTES / 16);
/** A listing this small costs little more than its open request does. */
const LEAST_TO_WAIT = 64 * 1024;
let refusedAt = Number.NEGATIVE_INFINITY;

/** For a listing that takes `bytes` to make. Large ones wait their turn, or many could begin before any had taken them. */
export async function withFreeHeap<Result>(
  holder: string,
  bytes: number,
  work: () => Promise<Result>,
): Promise<Result> {
  if (bytes < LEAST_TO_WAIT) return work();
  const { granted, release } = listings.take(holder, bytes);
  try {
    await granted;
    admitListing(bytes);
    return await work();
  } finally {
    release();
  }
}

function admitListing(bytes: number): void {
  // Each of those that wait would pause the node for a collection.
  if (performance.now() - refusedAt < RETRY_SECONDS * 1000) throw new ShortOfMemory();
  try {
    requireFreeHeap(bytes);
  } catch (error) {
    refusedAt = performance.now();
    throw error;
  }
}

/** So few steps cannot have taken much. */
const RESTS_UNCHECKED = 4;

/** For a long loop that fills memory: `rest` throws when the heap is nearly full. */
export class HeapPace extends Pace {
  private rests = 0;

  override async rest(): Promise<void> {
    await super.rest();
    if (++this.rests > RESTS_UNCHECKED) requireFreeHeap();
  }
}
