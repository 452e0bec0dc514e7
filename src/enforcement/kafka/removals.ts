import type { Acl } from '../../model/acl.js';
import { digestOf, type Hold } from '../../model/sync.js';
import { AclSet } from './acl-set.js';
import type { SyncOptions } from './options.js';

/** Why an ACL was looked at. A removal for `safety`, as at an expiry, is never held. */
export type Trigger = 'safety' | 'rule' | 'comparison';

export interface Circumstances {
  /** How many of the broker's ACLs the sync may remove. */
  readonly inCharge: number;
  /** Why removals that no change of a rule asked for are not to be trusted now, if so. */
  suspicion(): string | undefined;
}

/** The ACLs that should leave the broker, and the guard that holds a mass removal. */
export class Removals {
  readonly cleared = { ALLOW: new Map<string, Acl>(), DENY: new Map<string, Acl>() };
  readonly heldAllows = new AclSet();
  private readonly held = new Map<string, Acl>();
  private readonly fresh = new Map<string, Acl>();
  private readonly askedFor = new Set<string>();
  private reason = '';
  private summary: Hold | undefined;

  constructor(private readonly options: Pick<SyncOptions, 'holdAboveCount' | 'holdAbovePercent'>) {}

  get size(): number {
    return this.fresh.size + this.held.size + this.cleared.ALLOW.size + this.cleared.DENY.size;
  }

  get hold(): Hold | undefined {
    if (this.held.size === 0) return undefined;
    this.summary ??= { id: digestOf(this.held.keys()), removals: this.held.size, reason: this.reason };
    return this.summary;
  }

  has(key: string): boolean {
    return this.fresh.has(key) || this.held.has(key) || this.cleared.ALLOW.has(key) || this.cleared.DENY.has(key);
  }

  *values(): Generator<Acl> {
    for (const acls of [this.fresh, this.held, this.cleared.ALLOW, this.cleared.DENY]) yield* acls.values();
  }

  add(key: string, acl: Acl, trigger: Trigger): void {
    // Putting it in anew would also make a walk over `values` meet it again, and never end.
    if (this.cleared[acl.permission].has(key)) return;
    if (trigger === 'safety') {
      this.delete(key, acl);
      this.cleared[acl.permission].set(key, acl);
    } else if (!this.held.has(key)) {
      this.fresh.set(key, acl);
      if (trigger === 'rule') this.askedFor.add(key);
    }
  }

  delete(key: string, acl: Acl): void {
    if (this.size === 0) return;
    this.fresh.delete(key);
    this.askedFor.delete(key);
    this.cleared[acl.permission].delete(key);
    if (this.held.delete(key)) this.summary = undefined;
    this.heldAllows.set(key, acl, false);
  }

  /** Holds or clears what has come since the last time, so that a hold does not stop a later revocation. */
  vet({ inCharge, suspicion }: Circumstances): void {
    const count = this.fresh.size;
    if (count === 0) return;
    const isMass = count > this.options.holdAboveCount && count * 100 > inCharge * this.options.holdAbovePercent;
    const doubt = count > this.askedFor.size ? suspicion() : undefined;
    for (const [key, acl] of this.fresh) {
      if (isMass || (doubt && !this.askedFor.has(key))) {
        this.held.set(key, acl);
        this.heldAllows.set(key, acl, acl.permission === 'ALLOW');
        this.reason = doubt ?? `${count} of ${inCharge} ACLs would go at once`;
        this.summary = undefined;
      } else this.cleared[acl.permission].set(key, acl);
    }
    this.fresh.clear();
    this.askedFor.clear();
  }

  /** Lets the held removals go, if they are still the ones that were confirmed. */
  release(holdId: string): void {
    if (this.hold?.id !== holdId) return;
    for (const [key, acl] of this.held) this.add(key, acl, 'safety');
  }
}
