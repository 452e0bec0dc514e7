import type { SyncMode } from '../model/sync.js';

/** What every kind of sync is set up with. */
export interface SyncOptions {
  readonly name: string;
  readonly mode: SyncMode;
  readonly compareEveryMs: number;
  /** A removal is held when it passes both. */
  readonly holdAboveCount: number;
  readonly holdAbovePercent: number;
  /** For how long a request without an answer is expected to land, and a server to lag. */
  readonly lateWriteMs: number;
  /** How many entries the policy may put on the other system. */
  readonly budget: number;
}
