/**
 * A long computation, done only as far as its items are asked for. It yields undefined wherever it may be paused, so
 * that it stays a pure function and still never holds up a decision.
 */
export type Steps<Item, Result = void> = Generator<Item | undefined, Result>;

/** The same, for a computation with one result. */
export type Work<Result> = Steps<never, Result>;

/** The value under a key, which is made and kept if there is none. */
export function kept<Key, Value>(map: Map<Key, Value>, key: Key, make: () => Value): Value {
  let value = map.get(key);
  if (value === undefined) {
    value = make();
    map.set(key, value);
  }
  return value;
}

const RUN_LENGTH = 2048;

/** A merge sort that can be paused. Texts are ordered by UTF-16 unit. */
export function* sorted(texts: Iterable<string>): Work<string[]> {
  const all = [...texts];
  if (all.length <= RUN_LENGTH) return all.sort();
  const left = yield* sorted(all.slice(0, all.length >> 1));
  const right = yield* sorted(all.slice(all.length >> 1));
  for (let at = 0, l = 0, r = 0; at < all.length; at++) {
    const [a, b] = [left[l], right[r]];
    if (a !== undefined && (b === undefined || a <= b)) all[at] = left[l++] ?? a;
    else all[at] = right[r++] ?? '';
    if (at % RUN_LENGTH === 0) yield;
  }
  return all;
}
