import type { Policy } from '../engine/policy.js';
import type { Memberships } from '../identity/user-store.js';
import { isKind } from '../model/errors.js';
import type { Failure } from '../model/sync.js';
import type { SyncContext } from './runner.js';

/** What is compiled. */
export interface Inputs {
  readonly policy: Policy;
  readonly memberships: Memberships | undefined;
}

/** The policy and the memberships for a sync, which goes on revoking from the last good copy while the user store is away. */
export class InputSource {
  /** Set while the user store is unavailable. */
  staleness: Failure | undefined;
  private memberships: Memberships | undefined;

  /** `onRecovery` is needed because changes of groups that were judged by the outdated copy are not announced again. */
  constructor(
    private readonly context: Pick<SyncContext, 'live' | 'accounts'>,
    private readonly onRecovery: () => void,
  ) {}

  /** Throws when the policy cannot be trusted, or no memberships have been seen yet. */
  current(): Inputs {
    const policy = this.context.live.current();
    try {
      this.memberships = this.context.accounts.userStore?.memberships();
      if (this.staleness) this.onRecovery();
      this.staleness = undefined;
    } catch (error) {
      if (!this.memberships || !isKind(error, 'unavailable')) throw error;
      this.staleness ??= { time: Date.now(), message: `Only revocations go on: ${error.message}` };
    }
    return { policy, memberships: this.memberships };
  }
}
