const LONGEST_PAUSE_MS = 1000;

/** Learns from the answers' times how many entries of one kind a request may carry. */
export class RequestSize {
  private learnt = Number.POSITIVE_INFINITY;
  /** The time of the quickest request for a single entry, which is mostly the network's. */
  private latencyMs: number | undefined;

  constructor(readonly targetMs: number) {}

  /** At least one, and no more than `most`. */
  within(most: number): number {
    return Math.max(1, Math.floor(Math.min(most, this.learnt)));
  }

  answered(count: number, elapsedMs: number): void {
    if (count === 1) this.latencyMs = Math.min(elapsedMs, this.latencyMs ?? elapsedMs);
    const workMs = elapsedMs - (this.latencyMs ?? 0);
    if (workMs > this.targetMs) this.learnt = Math.max(1, (count * this.targetMs) / workMs);
    else if (workMs < this.targetMs / 2) this.learnt = Math.max(this.learnt, count * 2);
  }

  /** A time-out does not cancel the work, so the same again would only pile up. */
  unanswered(count: number): void {
    this.learnt = Math.max(1, count / 4);
  }
}

/** Leaves the other system time for its other clients between our writes. */
export class Pacer {
  private readyAt = 0;

  get waitMs(): number {
    return Math.max(0, this.readyAt - performance.now());
  }

  /** As long as the last request took, so that we use half of the time at most. Without one, the longest pause. */
  pauseAfter(elapsedMs: number = LONGEST_PAUSE_MS): void {
    this.readyAt = performance.now() + Math.min(elapsedMs, LONGEST_PAUSE_MS);
  }
}
