import type { Logger } from 'pino';
import { messageOf, unavailable } from '../model/errors.js';
import { Turns } from '../model/turns.js';
import { MembershipCopy } from './membership-copy.js';
import type { ListingObserver } from './user-listing.js';
import type { UserStore } from './user-store.js';

export interface Schedule {
  /** Undefined for a store that is read only once. */
  readonly intervalMs: number | undefined;
  readonly backoffMs: number;
  readonly maxBackoffMs: number;
  /** How long a copy is trusted. */
  readonly maxAgeMs: number;
}

const REMINDER_MS = 60_000;

/** A user store that answers from a copy, which it reads again in the background and swaps in whole. */
export abstract class RefreshedStore<Copy extends MembershipCopy> implements UserStore {
  private current: { readonly copy: Copy; readonly readAt: number } | undefined;
  private readonly listeners: ((users: ReadonlySet<string>) => void)[] = [];
  private readonly turns = new Turns();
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
  protected abstract read(): Promise<Copy>;

  memberships(): Copy {
    const copy = this.trustedCopy();
    if (copy) return copy;
    const since = this.current ? `since ${new Date(this.current.readAt).toISOString()}` : 'yet';
    throw unavailable(`The users and groups could not be read ${since}; the server's log says why`);
  }

  refreshedAt(): number | undefined {
    return this.current?.readAt;
  }

  onChange(listener: (users: ReadonlySet<string>) => void): void {
    this.listeners.push(listener);
  }

  observe(observer: ListingObserver): void {
    this.observer = observer;
  }

  async start(): Promise<void> {
    await this.refreshInBackground();
  }

  async stop(): Promise<void> {
    this.isStopped = true;
    clearTimeout(this.timer);
    await this.turns.take(async () => undefined);
  }

  protected trustedCopy(): Copy | undefined {
    return this.current && Date.now() - this.current.readAt <= this.schedule.maxAgeMs ? this.current.copy : undefined;
  }

  /** Swaps in a copy whose reading began after this call. Callers who wait at the same time share one reading. */
  protected refresh(): Promise<void> {
    this.waiting ??= this.turns.take(async () => {
      this.waiting = undefined;
      clearTimeout(this.timer);
      try {
        await this.readAndSwap();
      } catch (error) {
        this.complain(error);
        throw error;
      } finally {
        this.planNext();
      }
    });
    return this.waiting;
  }

  private refreshInBackground(): Promise<void> {
    // The failure is logged, and the next try planned.
    return this.refresh().catch(() => undefined);
  }

  private async readAndSwap(): Promise<void> {
    const readAt = Date.now();
    const report = this.observer?.();
    const copy = await this.read();
    const earlier = this.current?.copy ?? new MembershipCopy();
    const changed = await copy.changesSince(earlier);
    await report?.(copy.listing);
    const isNews = !this.current || this.failures > 0 || changed.size > 0;
    this.current = { copy, readAt };
    this.failures = 0;
    const counts = { users: copy.enabledUsers.size, groups: copy.groupNames.size, changedUsers: changed.size };
    this.log[isNews ? 'info' : 'debug']({ ...counts, ms: Date.now() - readAt }, 'Read the users and groups');
    for (const warning of copy.warnings.filter((text) => !earlier.warnings.includes(text))) {
      this.log.warn({ warning }, 'The user store needs a look');
    }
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
    if (this.isStopped || (this.failures > 1 && Date.now() - this.complainedAt < REMINDER_MS)) return;
    this.complainedAt = Date.now();
    const outcome = this.trustedCopy() ? 'the last good copy stays in use' : 'whatever needs them is refused';
    this.log.error({ problem: messageOf(error) }, `Cannot read the users and groups; ${outcome}`);
  }

  private planNext(): void {
    const { intervalMs, backoffMs, maxBackoffMs } = this.schedule;
    if (this.isStopped || intervalMs === undefined) return;
    const retryMs = Math.min(Math.max(backoffMs, 1) * 2 ** (this.failures - 1), maxBackoffMs);
    this.timer = setTimeout(() => this.refreshInBackground(), this.failures > 0 ? retryMs : intervalMs).unref();
  }
}
