import type { Principal } from '../../model/principal.js';
import type { SyncMode } from '../../model/sync.js';

export interface SyncOptions {
  readonly name: string;
  readonly mode: SyncMode;
  /** As whom the brokers know the sync. */
  readonly principal: Principal;
  readonly ignored: ReadonlySet<Principal>;
  /** The brokers' `allow.everyone.if.no.acl.found`, where the operator has said it. */
  readonly isOpen: boolean | undefined;
  readonly compareEveryMs: number;
  /** A removal is held when it passes both. */
  readonly holdAboveCount: number;
  readonly holdAbovePercent: number;
}
