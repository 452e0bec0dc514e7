/** Why some entries were looked at: one change of the policy, one refresh of the user store, or one comparison. */
export interface Origin {
  /** That of the change, or 0. */
  readonly revision: number;
  /** What an `exempt` origin removes is never held: an expiry, or something that a person has confirmed. */
  readonly trigger: 'exempt' | 'rule' | 'comparison';
  /** Set where nothing has happened that this origin stands for, so what it finds is mostly some other origin's. */
  readonly isIncidental?: boolean;
}

/** The writes of one kind that one origin needs. */
export interface Job<Entry> {
  readonly origin: Origin;
  readonly entries: Map<string, Entry>;
  /** The changes that wait for it: its own, and later ones that need some of the same writes. */
  readonly revisions: Set<number>;
  /** By `performance.now`. */
  readonly queuedAt: number;
}

/** A job of up to this many entries overtakes any larger one, whatever that would cost. */
export const SMALL_JOB = 100;

/** Pending writes, grouped by origin so that a small change can overtake a large one. */
export class WorkQueue<Entry> {
  private readonly byOrigin = new Map<Origin, Job<Entry>>();
  private readonly byKey = new Map<string, Job<Entry>>();

  get size(): number {
    return this.byKey.size;
  }

  has(key: string): boolean {
    return this.byKey.has(key);
  }

  get(key: string): Entry | undefined {
    return this.byKey.get(key)?.entries.get(key);
  }

  originOf(key: string): Origin | undefined {
    return this.byKey.get(key)?.origin;
  }

  jobOf(origin: Origin): Job<Entry> | undefined {
    return this.byOrigin.get(origin);
  }

  /** An entry that is already queued stays in its job. */
  add(key: string, entry: Entry, origin: Origin): void {
    const earlier = this.byKey.get(key);
    if (earlier) {
      if (origin.revision > 0) earlier.revisions.add(origin.revision);
      return;
    }
    const job = this.byOrigin.get(origin) ?? {
      origin,
      entries: new Map(),
      revisions: new Set([origin.revision]),
      queuedAt: performance.now(),
    };
    job.entries.set(key, entry);
    this.byOrigin.set(origin, job);
    this.byKey.set(key, job);
  }

  delete(key: string): void {
    const job = this.size > 0 ? this.byKey.get(key) : undefined;
    if (!job) return;
    this.byKey.delete(key);
    job.entries.delete(key);
    if (job.entries.size === 0) this.byOrigin.delete(job.origin);
  }

  /** The smallest first, and among equals the oldest. */
  jobs(): Job<Entry>[] {
    return [...this.byOrigin.values()].sort((a, b) => a.entries.size - b.entries.size);
  }

  /** In the order of `jobs`. */
  *values(): Generator<Entry> {
    for (const { entries } of this.jobs()) yield* entries.values();
  }
}
