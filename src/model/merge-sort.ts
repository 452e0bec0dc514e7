const RUN_LENGTH = 1024;

/** A sorted copy, by a stable merge sort that yields wherever it may be paused. */
export function* mergeSort<T extends NonNullable<unknown>>(
  items: readonly T[],
  compare: (a: T, b: T) => number,
): Generator<undefined, T[]> {
  if (items.length <= RUN_LENGTH) return items.toSorted(compare);
  const left = yield* mergeSort(items.slice(0, items.length >> 1), compare);
  const right = yield* mergeSort(items.slice(items.length >> 1), compare);
  const merged: T[] = [];
  for (let l = 0, r = 0; ; ) {
    if (merged.length % RUN_LENGTH === 0) yield;
    const [a, b] = [left[l], right[r]];
    if (a === undefined || b === undefined) return merged.concat(left.slice(l), right.slice(r));
    const isLeft = compare(a, b) <= 0;
    merged.push(isLeft ? a : b);
    if (isLeft) l++;
    else r++;
  }
}
