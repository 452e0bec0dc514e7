import type { Logger } from 'pino';
import type { Policy } from '../engine/policy.js';
import type { Change } from '../model/change.js';
import { bindingKey, isInForce, type RoleBinding } from '../model/role-binding.js';
import type { Core } from './core.js';

/** Timers overflow after 25 days, and do not follow a clock that is set, so a long wait is made of short ones. */
const LONGEST_WAIT_MS = 10_000;
const RETRY_MS = 2000;

/**
 * Removes role bindings through the change log as they expire, which is how they leave the brokers. Every node runs
 * one: writers take turns, so the first removes the binding and the others find nothing to do.
 */
export class ExpirySweeper {
  /** No binding expires before this. */
  private due = Infinity;
  /** Those that have expired and are not yet removed. A clock that is set back does not save them. */
  private readonly expired = new Set<string>();
  private timer: NodeJS.Timeout | undefined;
  private sweeping: Promise<void> | undefined;
  private hasFailed = false;
  private isStopped = false;

  constructor(
    private readonly core: Pick<Core, 'live' | 'changes'>,
    private readonly log: Logger,
  ) {}

  start(): void {
    this.core.live.onChange((change) => this.follow(change));
    this.follow(undefined);
  }

  async stop(): Promise<void> {
    this.isStopped = true;
    clearTimeout(this.timer);
    await this.sweeping;
  }

  private follow(change: Change | undefined): void {
    const bindings = change
      ? change.edits.flatMap((edit) => (edit.kind === 'binding' && edit.after) || [])
      : expiringIn(this.core.live.lastKnown());
    const first = firstExpiryOf(bindings);
    if (first >= this.due) return;
    this.due = first;
    this.wait();
  }

  private wait(): void {
    clearTimeout(this.timer);
    if (this.isStopped || this.sweeping || this.due === Infinity) return;
    const delay = this.hasFailed ? RETRY_MS : Math.max(0, Math.min(this.due - Date.now(), LONGEST_WAIT_MS));
    this.timer = setTimeout(() => this.wake(), delay);
  }

  private wake(): void {
    if (this.hasFailed || Date.now() >= this.due) {
      this.sweeping = this.sweep().finally(() => {
        this.sweeping = undefined;
        this.wait();
      });
    }
    this.wait();
  }

  private async sweep(): Promise<void> {
    const { live, changes } = this.core;
    const now = Date.now();
    for (const binding of expiringIn(live.lastKnown())) if (!isInForce(binding, now)) this.expired.add(termOf(binding));
    try {
      await changes.commitAsSystem('ExpireRoleBindings', (policy) =>
        expiringIn(policy)
          .filter((binding) => this.expired.has(termOf(binding)))
          .map((before) => ({ kind: 'binding', before })),
      );
      this.expired.clear();
      this.hasFailed = false;
      this.due = firstExpiryOf(expiringIn(live.lastKnown()));
    } catch (err) {
      this.log.warn({ err }, 'Expired role bindings could not be removed, and stay on the brokers; trying again');
      this.hasFailed = true;
    }
  }
}

/** Differs once the binding has been granted again with another expiry. */
const termOf = (binding: RoleBinding): string => `${binding.expiresAt} ${bindingKey(binding)}`;

function expiringIn(policy: Policy): RoleBinding[] {
  const found: RoleBinding[] = [];
  for (const scope of policy.scopes()) {
    for (const binding of policy.rulesIn(scope).bindings.all())
      if (binding.expiresAt !== undefined) found.push(binding);
  }
  return found;
}

function firstExpiryOf(bindings: readonly RoleBinding[]): number {
  return bindings.reduce((first, { expiresAt = Infinity }) => Math.min(first, expiresAt), Infinity);
}
