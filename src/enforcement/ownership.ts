import { mapInSteps } from '../model/pace.js';
import { type Ledger, type LedgerChange, newWrite, type StoredWrite, type WriteKind } from '../model/sync-ledger.js';

export interface EntryKind<Entry> {
  keyOf(entry: Entry): string;
  /** False for one that denies. */
  allows(entry: Entry): boolean;
}

/** A request that has been stored and may be sent. */
export interface Write<Entry> extends StoredWrite<Entry> {
  /** Those of a create that were not ours before it. */
  readonly claimed: readonly Entry[];
}

interface Remembered<Entry> extends StoredWrite<Entry> {
  /** Until when it is expected to land, by `performance.now`. */
  readonly expectedUntil: number;
}

export interface Outcome<Entry> {
  /** The entries that the request created or deleted. */
  readonly done: readonly Entry[];
  /** Set when a copy of the request may still be on its way. */
  readonly mayRepeat?: boolean;
  /** Other people's entries that a delete took, and that must be created again. */
  readonly putBack?: readonly Entry[];
}

/**
 * Which entries on the other system are ours. Each request is stored before it is sent, so whatever becomes of this
 * node, the next one knows what may have happened. No list of the other system's entries ever ends an ownership: only
 * the answer to our own delete does.
 *
 * Say a create of X times out, its repeat succeeds, and X is then revoked and deleted. The first create stays stored.
 * When it lands, however late, X is still ours, and is deleted again.
 */
export class Ownership<Entry> {
  /** Set once the store has failed, after which this copy may differ from it. */
  isOutdated = false;
  private readonly writes = new Map<string, Remembered<Entry>>();
  /** The latest unanswered create, and the latest delete, of each key. */
  private readonly latest = { create: new Map<string, string>(), delete: new Map<string, string>() };

  private constructor(
    private readonly kind: EntryKind<Entry>,
    private readonly lateWriteMs: number,
    private readonly record: (change: LedgerChange<Entry>) => Promise<void>,
    /** Those that are there, or may be, and that we have not deleted since. */
    readonly owned: Map<string, Entry>,
  ) {}

  /** `record` stores a change in one transaction, and rejects if another node has taken the sync over. */
  static async of<Entry>(
    ledger: Ledger<Entry>,
    kind: EntryKind<Entry>,
    lateWriteMs: number,
    record: (change: LedgerChange<Entry>) => Promise<void>,
  ): Promise<Ownership<Entry>> {
    const ownership = new Ownership(kind, lateWriteMs, record, ledger.owned);
    await mapInSteps(
      ledger.writes.toSorted((a, b) => a.time - b.time),
      // One that was stored while a clock was ahead must not be expected for as long as that clock was wrong.
      (write) => ownership.remember(write, performance.now() - Math.max(0, Date.now() - write.time) + lateWriteMs),
    );
    return ownership;
  }

  /** Whether the entry is ours to remove, should it be there. */
  isOurs(key: string): boolean {
    return this.owned.has(key) || this.latest.create.has(key);
  }

  /** Whether we have lately deleted it, so that a list which shows it may only be lagging. */
  wasDeleted(key: string): boolean {
    return this.latest.delete.has(key);
  }

  /** The stored requests of a kind, oldest first. Of the creates, only those that are still expected to land. */
  recent(kind: WriteKind): StoredWrite<Entry>[] {
    const writes = [...this.writes.values()].filter((write) => write.kind === kind);
    return kind === 'create' ? writes.filter(({ expectedUntil }) => expectedUntil > performance.now()) : writes;
  }

  /** How many requests are still expected to land. */
  get unanswered(): number {
    return this.recent('create').length + this.recent('delete').length;
  }

  async begin(kind: 'create' | 'delete', entries: readonly Entry[]): Promise<Write<Entry>> {
    const claimed = kind === 'create' ? entries.filter((entry) => !this.owned.has(this.kind.keyOf(entry))) : [];
    const write = newWrite(kind, entries);
    await this.store({ own: claimed, save: [write] });
    return { ...write, claimed };
  }

  /** For a request whose outcome is unknown. The store has it already. */
  abandon({ claimed: _, ...write }: Write<Entry>): void {
    this.remember(write);
  }

  /** For a request that was answered, or never sent. */
  async finish(write: Write<Entry>, { done, mayRepeat = false, putBack = [] }: Outcome<Entry>): Promise<void> {
    const keys = new Set(done.map(this.kind.keyOf));
    const isCreate = write.kind === 'create';
    const disown = isCreate ? write.claimed.filter((entry) => !keys.has(this.kind.keyOf(entry))) : done;
    const save = [
      newWrite(write.kind, mayRepeat ? write.entries : []),
      newWrite('deleted', isCreate || mayRepeat ? [] : done),
      newWrite('put-back', putBack),
    ].filter(({ entries }) => entries.length > 0);
    await this.store({ disown, save, drop: [write.id] });
    if (isCreate && this.latest.delete.size > 0) for (const key of keys) this.latest.delete.delete(key);
    for (const saved of save) this.remember(saved);
  }

  /** Stores that an admin has let these removals go, so that the next node does not ask again. */
  async confirm(entries: readonly Entry[]): Promise<void> {
    const write = newWrite('confirmed', entries);
    await this.store({ save: [write] });
    this.remember(write);
  }

  /** Takes back what an earlier copy owned, after the store has gone back in time and the other system has not. */
  async inherit(earlier: Ownership<Entry>): Promise<void> {
    const own = [...earlier.owned].flatMap(([key, entry]) => (this.owned.has(key) ? [] : [entry]));
    const save = [...earlier.writes.values()].filter(({ id }) => !this.writes.has(id));
    if (own.length + save.length > 0) await this.store({ own, save });
    for (const saved of save) this.remember(saved, saved.expectedUntil);
  }

  /**
   * Forgets the creates and deletes that a complete and current list, asked for at `listedAt` by `performance.now`,
   * makes needless. A create that allows is forgotten only where a later one covers it. Returns the entries of those
   * forgotten.
   */
  async expire(listedAt: number): Promise<Entry[]> {
    const isNeeded = ({ id, kind, entries }: StoredWrite<Entry>): boolean =>
      kind === 'put-back' ||
      kind === 'confirmed' ||
      (kind === 'create' &&
        entries.some((entry) => this.kind.allows(entry) && this.latest.create.get(this.kind.keyOf(entry)) === id));
    const old = [...this.writes.values()].filter((write) => write.expectedUntil < listedAt && !isNeeded(write));
    await this.forget(old);
    return old.flatMap(({ entries }) => entries);
  }

  async forget(writes: readonly StoredWrite<Entry>[]): Promise<void> {
    if (writes.length === 0) return;
    await this.store({ drop: writes.map(({ id }) => id) });
    for (const { id, kind, entries } of writes) {
      this.writes.delete(id);
      const latest = this.latestOf(kind);
      for (const key of entries.map(this.kind.keyOf)) if (latest?.get(key) === id) latest.delete(key);
    }
  }

  private remember(write: StoredWrite<Entry>, expectedUntil: number = performance.now() + this.lateWriteMs): void {
    this.writes.set(write.id, { ...write, expectedUntil });
    const latest = this.latestOf(write.kind);
    for (const entry of write.entries) latest?.set(this.kind.keyOf(entry), write.id);
  }

  private latestOf(kind: WriteKind): Map<string, string> | undefined {
    if (kind === 'create') return this.latest.create;
    return kind === 'delete' || kind === 'deleted' ? this.latest.delete : undefined;
  }

  private async store(change: LedgerChange<Entry>): Promise<void> {
    try {
      await this.record(change);
    } catch (error) {
      this.isOutdated = true;
      throw error;
    }
    for (const entry of change.own ?? []) this.owned.set(this.kind.keyOf(entry), entry);
    for (const entry of change.disown ?? []) this.owned.delete(this.kind.keyOf(entry));
  }
}
