import type { AuditKind } from '../../model/audit-event.js';
import { MIB } from '../../model/heap.js';
import type { Database } from '../database.js';
import type { BlockSummary } from './block.js';
import { readSummaries } from './block-table.js';

/** What the trail leaves free on the store's disk, so that a revocation can still commit. */
const DISK_RESERVE_BYTES = 64 * MIB;
/** Each kind may keep this much, however full the disk is. */
const LEAST_BYTES = MIB;
/** The trail outgrows its limit by no more than this part and one batch before it is pruned. */
const OVERSHOOT = 0.02;

const PARTS: Readonly<Record<AuditKind, number>> = {
  decision: 0.5,
  change: 0.35,
  'refused-change': 0.05,
  'sign-in': 0.05,
  'refused-sign-in': 0.05,
};

/** How many bytes each kind of event may take: its part of the limit, or on a nearly full disk what it has already. */
export class AuditQuota {
  /** What each kind took when the disk ran low. From then on, new events reuse the pages of removed ones. */
  private frozen: Map<AuditKind, number> | undefined;
  private bytesSincePruning = 0;

  constructor(
    private readonly database: Database,
    private readonly maxBytes: number,
  ) {}

  get isDiskLow(): boolean {
    return this.frozen !== undefined;
  }

  get needsPruning(): boolean {
    return this.bytesSincePruning >= Math.min(this.maxBytes * OVERSHOOT, this.frozen ? LEAST_BYTES : Infinity);
  }

  maxBytesOf(kind: AuditKind): number {
    const part = Math.floor(this.maxBytes * PARTS[kind]);
    // Changes need a right, and the reserve is for them.
    if (!this.frozen || kind === 'change') return part;
    return Math.min(part, Math.max(LEAST_BYTES, this.frozen.get(kind) ?? 0));
  }

  async checkDisk(): Promise<void> {
    const free = await this.database.freeBytes?.().catch(() => undefined);
    if (free === undefined || free >= DISK_RESERVE_BYTES) this.frozen = undefined;
    else this.frozen ??= bytesByKind(await this.database.read(readSummaries));
  }

  noteStored(blocks: readonly BlockSummary[]): void {
    for (const { bytes } of blocks) this.bytesSincePruning += bytes;
  }

  /** What is stored meanwhile counts towards the next pruning, and so does everything if this one fails. */
  async whilePruning<T>(prune: () => Promise<T>): Promise<T> {
    const stored = this.bytesSincePruning;
    const result = await prune();
    this.bytesSincePruning -= stored;
    return result;
  }
}

function bytesByKind(blocks: readonly BlockSummary[]): Map<AuditKind, number> {
  const sums = new Map<AuditKind, number>();
  for (const { kind, bytes } of blocks) sums.set(kind, (sums.get(kind) ?? 0) + bytes);
  return sums;
}
