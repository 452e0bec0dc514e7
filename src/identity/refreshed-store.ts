import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from 'pino';
import { messageOf, unavailable } from '../model/errors.js';
import { Turns } from '../model/turns.js';
import { MembershipCopy } from './membership-copy.js';
import type { ListingObserver, UserListing } from './user-listing.js';
import type { UserStore } from './user-store.js';

export interface Schedule {
  /** Undefined for a store that is read only once. */
  readonly intervalMs: number | undefined;
  readonly backoffMs: number;
  readonly maxBackoffMs: number;
  /** How long a copy is trusted. */
  readonly maxAgeMs: number;
}

/** Users who were looked up between two readings. */
export interface Addition<Copy> {
  readonly listing: UserListing;
  /** Returns the names that the copy took. */
  addTo(copy: Copy): readonly string[];
}

/** A failed reading that was costly, and that a quick retry would only repeat. */
export class LastingFailure extends Error {}

const REMINDER_MS = 60_000;
/** Long enough for most first readings, and too short for a liveness probe to give up. */
const START_WAIT_MS = 5000;

/** A user store that answers from a copy, which it reads again in the background and swaps in whole. */
export abstract class RefreshedStore<Copy extends MembershipCopy> implements UserStore {
  /** `readAt` is when its reading began, on the monotonic clock like all times here. */
  private current: { readonly copy: Copy; readonly readAt: number } | undefined;
  private readonly listeners: ((users: ReadonlySet<string>) => void)[] = [];
  private readonly turns = new Turns();
  /** Each change of the copy in force, with its report to the observer. */
  private readonly swaps = new Turns();
  private readonly lookUps = new Turns();
  /** Those made since the latest reading began, which it may lack. */
  private additions: { readonly addition: Addition<Copy>; readonly startedAt: number }[] = [];
  private observer: ListingObserver | undefined;
  private waiting: Promise<void> | undefined;
  private timer: NodeJS.Timeout | undefined;
  private failures = 0;
  private complainedAt = 0;
  private isStopped = false;

  constructor(
    private readonly schedule: Schedule,
    protected readonly log: Logger,
  ) {}

  abstract verifyPassword(name: string, password: string): Promise<string | undefined>;

  /** Resolves only with a complete copy. */
  protected abstract read(earlier: Copy | undefined): Promise<Copy>;

  memberships(): Copy {
    const copy = this.trustedCopy();
    if (copy) return copy;
    const refreshedAt = this.refreshedAt();
    const since = refreshedAt === undefined ? 'yet' : `since ${new Date(refreshedAt).toISOString()}`;
    throw unavailable(`The users and groups could not be read ${since}; the server's log says why`);
  }

  refreshedAt(): number | undefined {
    return this.current && Date.now() - Math.round(performance.now() - this.current.readAt);
  }

  onChange(listener: (users: ReadonlySet<string>) => void): void {
    this.listeners.push(listener);
  }

  observe(observer: ListingObserver): void {
    this.observer = observer;
  }

  async start(waitMs: number = START_WAIT_MS): Promise<void> {
    await Promise.race([this.refreshInBackground(), sleep(waitMs, undefined, { ref: false })]);
  }

  async stop(): Promise<void> {
    this.isStopped = true;
    clearTimeout(this.timer);
    for (const turns of [this.turns, this.lookUps]) await turns.take(async () => undefined);
  }

  protected trustedCopy(): Copy | undefined {
    const { current, schedule } = this;
    return current && performance.now() - current.readAt <= schedule.maxAgeMs ? current.copy : undefined;
  }

  /** Swaps in a copy whose reading began after this call. Rejects while readings fail, as those keep their own pace. */
  protected async refreshNow(): Promise<void> {
    if (this.failures > 0) throw new Error('The last refresh failed');
    await this.refresh();
  }

  /** Adds what a look-up finds to the copy in force, one at a time. False when the look-up has no answer. */
  protected supplement(lookUp: () => Promise<Addition<Copy> | undefined>): Promise<boolean> {
    return this.lookUps.take(async () => {
      const startedAt = performance.now();
      const report = this.observer?.();
      const addition = await lookUp();
      if (!addition) return false;
      await this.swaps.take(async () => {
        const { current } = this;
        // A reading that began later knows better.
        if (!current || current.readAt > startedAt || this.isStopped) return;
        await report?.(addition.listing);
        this.additions.push({ addition, startedAt });
        this.announce(new Set(addition.addTo(current.copy)));
      });
      return true;
    });
  }

  /** Callers who wait at the same time share one reading. */
  private refresh(): Promise<void> {
    this.waiting ??= this.turns.take(async () => {
      this.waiting = undefined;
      clearTimeout(this.timer);
      try {
        await this.readAndSwap();
        this.planNext(this.schedule.intervalMs);
      } catch (error) {
        this.complain(error);
        this.planNext(this.pauseAfter(error));
        throw error;
      }
    });
    return this.waiting;
  }

  private refreshInBackground(): Promise<void> {
    // The failure is logged, and the next try planned.
    return this.refresh().catch(() => undefined);
  }

  private async readAndSwap(): Promise<void> {
    const readAt = performance.now();
    this.additions = [];
    const report = this.observer?.();
    const copy = await this.read(this.current?.copy);
    await this.swaps.take(async () => {
      // Stopping cuts off the searches that confirm a reading.
      if (this.isStopped) return;
      for (const { addition, startedAt } of this.additions) if (startedAt >= readAt) addition.addTo(copy);
      const changed = await copy.changesSince(this.current?.copy ?? new MembershipCopy());
      await report?.(copy.listing);
      this.swap(copy, readAt, changed);
    });
  }

  private swap(copy: Copy, readAt: number, changed: ReadonlySet<string>): void {
    const earlierWarnings = this.current?.copy.warnings ?? [];
    const isNews = !this.current || this.failures > 0 || changed.size > 0;
    this.current = { copy, readAt };
    this.failures = 0;
    const counts = { users: copy.enabledUsers.size, groups: copy.groupNames.size, changedUsers: changed.size };
    const ms = Math.round(performance.now() - readAt);
    this.log[isNews ? 'info' : 'debug']({ ...counts, ms }, 'Read the users and groups');
    for (const warning of copy.warnings.filter((text) => !earlierWarnings.includes(text))) {
      this.log.warn({ warning }, 'The user store needs a look');
    }
    this.announce(changed);
  }

  private announce(changed: ReadonlySet<string>): void {
    for (const listener of changed.size > 0 ? this.listeners : []) {
      try {
        listener(changed);
      } catch (err) {
        this.log.error({ err }, 'A change of users or groups was not passed on');
      }
    }
  }

  private complain(error: unknown): void {
    this.failures++;
    if (this.isStopped || (this.failures > 1 && performance.now() - this.complainedAt < REMINDER_MS)) return;
    this.complainedAt = performance.now();
    const outcome = this.trustedCopy() ? 'the last good copy stays in use' : 'whatever needs them is refused';
    this.log.error({ problem: messageOf(error) }, `Cannot read the users and groups; ${outcome}`);
  }

  private pauseAfter(error: unknown): number | undefined {
    const { intervalMs, backoffMs, maxBackoffMs } = this.schedule;
    if (intervalMs === undefined) return undefined;
    const retryMs = Math.min(Math.max(backoffMs, 1) * 2 ** (this.failures - 1), maxBackoffMs);
    return error instanceof LastingFailure ? Math.max(retryMs, intervalMs) : retryMs;
  }

  private planNext(pauseMs: number | undefined): void {
    if (this.isStopped || pauseMs === undefined) return;
    this.timer = setTimeout(() => this.refreshInBackground(), pauseMs).unref();
  }
}
