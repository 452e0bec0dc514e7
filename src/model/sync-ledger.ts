import { randomUUID } from 'node:crypto';

/**
 * `create` and `delete`: a request without an answer, which may have landed or may yet. `deleted`: an answered delete,
 * which a lagging server may not show. `put-back`: other people's entries that a wide delete took. `confirmed`:
 * removals that an admin has let go. These words are stored.
 */
export type WriteKind = 'create' | 'delete' | 'deleted' | 'put-back' | 'confirmed';

export interface StoredWrite<Entry> {
  readonly id: string;
  readonly kind: WriteKind;
  readonly time: number;
  readonly entries: readonly Entry[];
}

/** What the store knows of our writes to one cluster. */
export interface Ledger<Entry> {
  /** By key. */
  readonly owned: Map<string, Entry>;
  readonly writes: readonly StoredWrite<Entry>[];
  /** The policy's revision when this was read. */
  readonly revision: number;
}

export interface LedgerChange<Entry> {
  readonly own?: readonly Entry[];
  readonly disown?: readonly Entry[];
  readonly save?: readonly StoredWrite<Entry>[];
  /** The IDs of writes. */
  readonly drop?: readonly string[];
}

export function newWrite<Entry>(kind: WriteKind, entries: readonly Entry[]): StoredWrite<Entry> {
  return { id: randomUUID(), kind, time: Date.now(), entries };
}
