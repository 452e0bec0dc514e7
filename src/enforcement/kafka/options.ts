import type { Principal } from '../../model/principal.js';
import type { SyncOptions } from '../options.js';

export interface KafkaSyncOptions extends SyncOptions {
  /** As whom the brokers know the sync. */
  readonly principal: Principal;
  readonly ignored: ReadonlySet<Principal>;
  /** The brokers' `allow.everyone.if.no.acl.found`, where the operator has said it. */
  readonly isOpen: boolean | undefined;
}
