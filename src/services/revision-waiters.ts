interface Waiter {
  readonly revision: number;
  end(hasArrived: boolean): void;
}

/** Requests that wait for a revision. */
export class RevisionWaiters {
  private readonly waiters = new Set<Waiter>();

  /** Whether the revision arrived in time. */
  wait(revision: number, timeoutMs: number): Promise<boolean> {
    return new Promise((resolve) => {
      const timer = setTimeout(() => waiter.end(false), timeoutMs);
      const waiter: Waiter = {
        revision,
        end: (hasArrived) => {
          clearTimeout(timer);
          this.waiters.delete(waiter);
          resolve(hasArrived);
        },
      };
      this.waiters.add(waiter);
    });
  }

  release(revision: number): void {
    for (const waiter of this.waiters) if (waiter.revision <= revision) waiter.end(true);
  }
}
