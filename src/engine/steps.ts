import { mergeSort } from '../model/merge-sort.js';
import { compareText } from '../model/names.js';

/**
 * A long computation, done only as far as its items are asked for. It yields undefined wherever it may be paused, so
 * that it stays a pure function and still never holds up a decision.
 */
export type Steps<Item, Result = void> = Generator<Item | undefined, Result>;

/** The same, for a computation with one result. */
export type Work<Result> = Steps<never, Result>;

/** A pause costs more than reading one rule or one member. */
export const READS_PER_STEP = 16;

/** The value under a key, which is made and kept if there is none. */
export function kept<Key, Value>(map: Map<Key, Value>, key: Key, make: () => Value): Value {
  let value = map.get(key);
  if (value === undefined) {
    value = make();
    map.set(key, value);
  }
  return value;
}

/** Texts are ordered by UTF-16 unit. */
export function sorted(texts: Iterable<string>): Work<string[]> {
  return mergeSort([...texts], compareText);
}
