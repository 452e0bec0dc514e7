import { setImmediate as nextTurn } from 'node:timers/promises';
import { mergeSort } from './merge-sort.js';
import { Turns } from './turns.js';

const LONGEST_RUN_MS = 2;

/** One loop goes on at a time, or a short request would wait for a step of each of a hundred long ones. */
const resting = new Turns();

/** Twice, so that a cohort of requests that is read meanwhile is served first. */
async function makeWay(): Promise<void> {
  await nextTurn();
  await nextTurn();
}

/** Lets a long loop make way for other requests: `if (pace.isDue()) await pace.rest();`. The policy may change meanwhile. */
export class Pace {
  private since = performance.now();
  private calls = 0;

  /** `every` is how many calls share one look at the clock, for steps that cost less than the look. */
  constructor(private readonly every: number = 1) {}

  isDue(): boolean {
    return ++this.calls % this.every === 0 && performance.now() - this.since >= LONGEST_RUN_MS;
  }

  async rest(): Promise<void> {
    await resting.take(makeWay);
    this.since = performance.now();
  }
}

/** Like `items.forEach`, but makes way for other requests. It looks at the clock after every item, since one can be large. */
export async function forEachInSteps<T>(items: Iterable<T>, visit: (item: T) => void): Promise<void> {
  const pace = new Pace();
  for (const item of items) {
    visit(item);
    if (pace.isDue()) await pace.rest();
  }
}

/** Like `items.map`, but makes way for other requests. */
export async function mapInSteps<T, U>(
  items: Iterable<T>,
  map: (item: T, index: number) => U,
  pace: Pace = new Pace(32),
): Promise<U[]> {
  const mapped: U[] = [];
  for (const item of items) {
    mapped.push(map(item, mapped.length));
    if (pace.isDue()) await pace.rest();
  }
  return mapped;
}

/** Like `items.filter`, but makes way for other requests. */
export async function filterInSteps<T>(items: readonly T[], isWanted: (item: T) => boolean): Promise<T[]> {
  const pace = new Pace(256);
  const wanted: T[] = [];
  for (const item of items) {
    if (isWanted(item)) wanted.push(item);
    if (pace.isDue()) await pace.rest();
  }
  return wanted;
}

/** A sorted copy, by a stable sort that makes way for other requests. */
export async function sortInSteps<T extends NonNullable<unknown>>(
  items: readonly T[],
  compare: (a: T, b: T) => number,
): Promise<T[]> {
  const pace = new Pace();
  for (const work = mergeSort(items, compare); ; ) {
    const step = work.next();
    if (step.done) return step.value;
    if (pace.isDue()) await pace.rest();
  }
}
