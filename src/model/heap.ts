import { getHeapStatistics } from 'node:v8';
import { GrantlineError } from './errors.js';

/** What `--max-old-space-size` allows, and some 50 MB for young objects. Memory budgets are shares of it. */
export const HEAP_BYTES: number = getHeapStatistics().heap_size_limit;

/** V8 collects garbage before it is halfway from what is live to the limit, so garbage alone does not reach this. */
const NEARLY_FULL = 0.8 * HEAP_BYTES;

/** For a loop that fills memory: better to refuse one request than to die with all of them. */
export function requireFreeHeap(): void {
  if (getHeapStatistics().used_heap_size < NEARLY_FULL) return;
  const message = 'This node is short of memory; send less at once, or raise its --max-old-space-size';
  throw new GrantlineError('unavailable', message, { retryAfterSeconds: 5 });
}
