import { digestOf, type Hold } from '../model/sync.js';
import type { SyncOptions } from './options.js';
import { type Origin, WorkQueue } from './work-queue.js';

export interface Circumstances {
  /** How many of the other system's entries the sync may remove. */
  readonly inCharge: number;
  /** Why removals that no change of a rule asked for are not to be trusted now, if so. */
  suspicion(): string | undefined;
}

/** The guard against a mass removal that nobody chose. Each removal passes through it, at once or after a confirmation. */
export class Holds<Entry> {
  /** Those whose origin has not been compared to its end, so that their number is not known yet. */
  readonly unvetted = new WorkQueue<Entry>();
  readonly held = new Map<string, Entry>();
  private reason = '';
  private summary: Hold | undefined;

  constructor(
    private readonly options: Pick<SyncOptions, 'holdAboveCount' | 'holdAbovePercent'>,
    private readonly pass: (key: string, entry: Entry, origin: Origin) => void,
  ) {}

  get size(): number {
    return this.unvetted.size + this.held.size;
  }

  get hold(): Hold | undefined {
    if (this.held.size === 0) return undefined;
    this.summary ??= { id: digestOf(this.held.keys()), removals: this.held.size, reason: this.reason };
    return this.summary;
  }

  has(key: string): boolean {
    return this.unvetted.has(key) || this.held.has(key);
  }

  add(key: string, entry: Entry, origin: Origin, isExempt: boolean): void {
    if (isExempt) {
      this.delete(key);
      this.pass(key, entry, origin);
    } else if (!this.held.has(key)) {
      // A comparison may have come to it before the event that caused it.
      const isCause = origin.trigger === 'rule' || (!origin.isIncidental && this.unvetted.originOf(key)?.isIncidental);
      if (isCause) this.unvetted.delete(key);
      this.unvetted.add(key, entry, origin);
    }
  }

  delete(key: string): void {
    this.unvetted.delete(key);
    if (this.held.size > 0 && this.held.delete(key)) this.summary = undefined;
  }

  /** Holds or passes all that these origins remove. Each event is judged alone, so a hold stops no later revocation. */
  vet(origins: readonly Origin[], { inCharge, suspicion }: Circumstances): void {
    const jobs = origins.flatMap((origin) => this.unvetted.jobOf(origin) ?? []);
    const count = jobs.reduce((sum, { entries }) => sum + entries.size, 0);
    if (count === 0) return;
    const isMass = count > this.options.holdAboveCount && count * 100 > inCharge * this.options.holdAbovePercent;
    const doubt = jobs.some(({ origin }) => origin.trigger === 'comparison') ? suspicion() : undefined;
    const reason = doubt ?? (isMass ? `${count} of ${inCharge} ACLs would go at once` : undefined);
    for (const { origin, entries } of jobs) {
      for (const [key, entry] of entries) {
        this.unvetted.delete(key);
        if (reason === undefined) this.pass(key, entry, origin);
        else this.held.set(key, entry);
      }
    }
    if (reason !== undefined) [this.reason, this.summary] = [reason, undefined];
  }
}
