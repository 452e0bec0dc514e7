import { Pace } from '../model/pace.js';
import type { Origin } from './work-queue.js';

/** `part`: what one event may have touched. `all`: everything. `audit`: everything, though nothing should be found. */
export type Extent = 'part' | 'all' | 'audit';

/** Undefined stands for one that was passed over, so that a long search can be paused too. */
export type Entries<Entry> = Iterable<Entry | undefined>;

interface Task<Entry, View> {
  readonly origin: Origin;
  readonly extent: Extent;
  readonly entriesIn: (view: View) => Entries<Entry>;
  entries?: Iterator<Entry | undefined>;
}

export interface Visitor<Entry, View> {
  /** The policy as it is now. */
  view(): View;
  visit(view: View, entry: Entry, origin: Origin): void;
  /** Called when an origin has no task left. */
  finish(view: View, origin: Origin): void;
}

/** How many entries one task gets at a time, and all of them before the caller gets a chance to write. */
export const SLICES = { turn: 1000, call: 25_000 };

/** The entries that have to be compared again. Tasks take turns, so a small change does not wait for a large one. */
export class Backlog<Entry, View> {
  private readonly tasks = new Set<Task<Entry, View>>();
  private readonly counts = new Map<Origin, number>();
  private whole: Task<Entry, View> | undefined;

  get size(): number {
    return this.tasks.size;
  }

  /** Whether all that is known to have changed has been compared. */
  get isSettled(): boolean {
    return this.tasks.size === (this.whole?.extent === 'audit' ? 1 : 0);
  }

  /** Whether a comparison of everything is needed, and not over yet. */
  get needsAll(): boolean {
    return this.whole?.extent === 'all';
  }

  origins(): Iterable<Origin> {
    return this.counts.keys();
  }

  /** Whether more may come of this origin. An audit is not waited for. */
  has(origin: Origin): boolean {
    return this.counts.has(origin) && !(this.whole?.extent === 'audit' && this.whole.origin === origin);
  }

  /** A new comparison of everything starts the one in progress again, under that one's origin. Returns the origin. */
  add(origin: Origin, extent: Extent, entriesIn: (view: View) => Entries<Entry>): Origin {
    const earlier = extent === 'part' ? undefined : this.whole;
    if (earlier && extent === 'audit') return earlier.origin;
    const task = { origin: earlier?.origin ?? origin, extent, entriesIn };
    if (earlier) this.tasks.delete(earlier);
    else this.counts.set(origin, (this.counts.get(origin) ?? 0) + 1);
    this.tasks.add(task);
    if (extent !== 'part') this.whole = task;
    return task.origin;
  }

  async advance(visitor: Visitor<Entry, View>): Promise<void> {
    const pace = new Pace(32);
    let left = SLICES.call;
    // A task that is not over goes to the end of the set, where this loop meets it again.
    for (const task of this.tasks) {
      if (left <= 0) return;
      const view = visitor.view();
      task.entries ??= task.entriesIn(view)[Symbol.iterator]();
      let isOver = false;
      for (let count = 0; count < SLICES.turn && !isOver; count++, left--) {
        const next = task.entries.next();
        if (next.done) isOver = true;
        else if (next.value !== undefined) visitor.visit(view, next.value, task.origin);
        if (pace.isDue()) await pace.rest();
      }
      if (!this.tasks.delete(task)) continue;
      if (!isOver) this.tasks.add(task);
      else if (this.end(task)) visitor.finish(view, task.origin);
    }
  }

  /** Returns whether it was its origin's last. */
  private end(task: Task<Entry, View>): boolean {
    if (this.whole === task) this.whole = undefined;
    const count = (this.counts.get(task.origin) ?? 1) - 1;
    if (count > 0) this.counts.set(task.origin, count);
    else this.counts.delete(task.origin);
    return count === 0;
  }
}
