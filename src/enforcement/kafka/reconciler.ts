import { type Acl, type AclFilter, aclKey } from '../../model/acl.js';
import { mapInSteps } from '../../model/pace.js';
import { chunksOf } from '../../store/database.js';
import type { SyncStore } from '../../store/syncs.js';
import { AclSet } from './acl-set.js';
import type { Broker, Refusal } from './broker.js';
import type { Comparison, Inputs } from './comparison.js';
import { ownAccess } from './lockout.js';
import type { SyncOptions } from './options.js';
import { mayBeOpen } from './warnings.js';

/** A broker applies a change a moment after it has acknowledged it. For this long we believe our write, not its list. */
export const ECHO_MS = 5000;
/** A tenth of Kafka's limit. */
const ACLS_PER_REQUEST = 1000;
/** Recorded as ours in one transaction. */
const ACLS_PER_CLAIM = 2000;
/** After this many the policy is read again. */
const ACLS_PER_STEP = 20_000;
/** A broker scans all its ACLs for each filter, so beyond this many one full list is cheaper. */
const MAX_LOOKUPS = 32;

export interface Surroundings {
  /** Throws when the policy cannot be trusted. With `isStale`, the memberships are the last good ones. */
  inputs(): Inputs & { readonly isStale: boolean };
  readonly store: Pick<SyncStore, 'own' | 'disown'>;
  /** Throws unless this node still runs the sync. */
  checkLease(): Promise<void>;
  /** Called before the ACLs are created. */
  announce(acls: readonly Acl[]): void;
}

/**
 * Brings a broker to the policy in steps, each planned from the policy as it then is: DENYs in, ALLOWs in, ALLOWs out,
 * DENYs out. So an ALLOW goes in only under all its DENYs, and a DENY comes out only after the ALLOWs that it restrains.
 */
export class Reconciler {
  /** Set when the node before this one was holding removals. */
  inheritedHold: string | undefined;
  private readonly written = new Map<string, { readonly acl: Acl; readonly isPresent: boolean; readonly at: number }>();
  /** Whether the copy of the broker's ACLs was read in this very round. */
  private isCopyFresh = false;
  private wasStale = false;

  constructor(
    private readonly comparison: Comparison,
    private readonly options: SyncOptions,
    private readonly around: Surroundings,
  ) {}

  /** Reads all of the broker's ACLs. Returns how many differ from the copy, and whether it lags behind our writes. */
  async read(broker: Broker): Promise<{ drift: number; isLagging: boolean }> {
    this.forgetOldWrites();
    const [before, present] = [this.comparison.present, new AclSet()];
    await mapInSteps((await broker.describe({})).acls, (acl) => present.set(aclKey(acl), acl, true));
    let [isLagging, common] = [false, 0];
    await mapInSteps(this.written, ([key, { acl, isPresent }]) => {
      if (present.set(key, acl, isPresent)) isLagging = true;
    });
    await mapInSteps(present.entries(), ([key, acl]) => {
      if (before.has(key, acl)) common++;
    });
    this.comparison.reset(broker, present);
    this.isCopyFresh = true;
    return { drift: before.size + present.size - 2 * common, isLagging };
  }

  /** Goes on until nothing more can be done. */
  async run(broker: Broker): Promise<void> {
    try {
      // Also in `observe`, which takes no step, so that it notices when the user store goes or comes back.
      this.inputs();
      do await this.comparison.settle(() => this.inputs());
      while (!this.comparison.isSettled || (this.options.mode !== 'observe' && (await this.step(broker))));
    } finally {
      this.isCopyFresh = false;
      this.forgetOldWrites();
    }
  }

  /** Changes of groups that were judged by an outdated copy are not announced again when the user store is back. */
  private inputs(): ReturnType<Surroundings['inputs']> {
    const inputs = this.around.inputs();
    if (this.wasStale && !inputs.isStale) this.comparison.noteAll();
    this.wasStale = inputs.isStale;
    return inputs;
  }

  private async step(broker: Broker): Promise<boolean> {
    const { missing, removals } = this.comparison;
    const inputs = this.inputs();
    if (!this.comparison.isSettled) return true;
    this.vetRemovals(inputs);
    // A missing group can hide a DENY, so without current memberships access is only ever taken away.
    const mayGrant = !inputs.isStale;
    const creations = firstOf(missing.DENY.size > 0 || !mayGrant ? missing.DENY.values() : missing.ALLOW.values());
    if (creations.length > 0) {
      await this.create(broker, this.ownAccessBefore(creations, broker, inputs) ?? creations);
      return true;
    }
    const { ALLOW } = removals.cleared;
    const deletions = firstOf(ALLOW.size > 0 || !mayGrant ? ALLOW.values() : this.needlessDenials());
    if (deletions.length > 0) await this.delete(broker, deletions);
    return deletions.length > 0;
  }

  private vetRemovals({ policy, memberships }: Inputs): void {
    const { removals, present, foreign, owned, scope } = this.comparison;
    removals.vet({
      inCharge: this.options.mode === 'exclusive' ? present.size - foreign.size : owned.size,
      suspicion: () => {
        if (!policy.hasRulesIn(scope)) return 'Grantline has no rules for this cluster';
        if (memberships?.users()[Symbol.iterator]().next().done) return 'the user store lists nobody';
        return this.inheritedHold;
      },
    });
    this.inheritedHold = undefined;
  }

  private *needlessDenials(): Generator<Acl> {
    const { removals, kept } = this.comparison;
    if (removals.cleared.DENY.size === 0) return;
    const staying = new AclSet();
    for (const [key, acl] of kept) staying.set(key, acl, acl.permission === 'ALLOW');
    for (const denial of removals.cleared.DENY.values()) {
      if (!staying.overlapping(denial) && !removals.heldAllows.overlapping(denial)) yield denial;
    }
  }

  /** On an allow-everyone cluster, the first ACL on the Cluster resource would close it to the sync too. */
  private ownAccessBefore(acls: readonly Acl[], broker: Broker, { policy }: Inputs): Acl[] | undefined {
    const onCluster = (acl: Acl): boolean => acl.resourceType === 'Cluster';
    if (!mayBeOpen(this.options, policy, broker) || !acls.some(onCluster)) return undefined;
    for (const acl of this.comparison.present.values()) if (onCluster(acl)) return undefined;
    const access = ownAccess(this.options.principal);
    const refusal = this.comparison.refused.get(aclKey(access));
    if (refusal) throw new Error(`The sync cannot keep its own access to the cluster: ${refusal}`);
    return [access];
  }

  private async create(broker: Broker, acls: readonly Acl[]): Promise<void> {
    const { owned } = this.comparison;
    this.around.announce(acls);
    const theirs = await this.madeByOthers(broker, acls);
    const send = async (batch: readonly Acl[]): Promise<unknown> =>
      this.record(batch, (await broker.create(batch)).results, true);
    // The next lot is recorded as ours while the broker works on the last.
    const sent: Promise<PromiseSettledResult<unknown>[]>[] = [];
    const finish = async (lot: (typeof sent)[number] | undefined): Promise<void> => {
      for (const result of (await lot) ?? []) if (result.status === 'rejected') throw result.reason;
    };
    try {
      for (const lot of chunksOf(acls, ACLS_PER_CLAIM)) {
        const ours = theirs.size === 0 ? lot : lot.filter((acl) => !theirs.has(aclKey(acl)));
        await this.around.store.own(broker.clusterId, ours);
        for (const acl of ours) owned.set(aclKey(acl), acl);
        await this.around.checkLease();
        sent.push(Promise.allSettled([...chunksOf(lot, ACLS_PER_REQUEST)].map(send)));
        await finish(sent.at(-2));
      }
    } finally {
      await Promise.all(sent);
    }
    await finish(sent.at(-1));
  }

  private async delete(broker: Broker, acls: readonly Acl[]): Promise<void> {
    for (const batch of chunksOf(acls, ACLS_PER_REQUEST)) {
      await this.around.checkLease();
      const gone = this.record(
        batch,
        (await broker.delete(batch)).results.map(({ refusal }) => refusal),
        false,
      );
      await this.around.store.disown(broker.clusterId, gone);
      for (const acl of gone) this.comparison.owned.delete(aclKey(acl));
    }
  }

  /** Those that somebody else has created since the copy was read. They are sent all the same, but are not ours. */
  private async madeByOthers(broker: Broker, acls: readonly Acl[]): Promise<Set<string>> {
    const found = new Set<string>();
    for (const filter of this.isCopyFresh ? [] : filtersFor(acls)) {
      await mapInSteps((await broker.describe(filter)).acls, (acl) => {
        const key = aclKey(acl);
        if (!this.written.has(key)) found.add(key);
      });
    }
    return found;
  }

  /** Returns those that the broker took. */
  private record(acls: readonly Acl[], refusals: readonly Refusal[], isPresent: boolean): Acl[] {
    const at = Date.now();
    return acls.filter((acl, index) => {
      const [key, refusal] = [aclKey(acl), refusals[index]];
      this.comparison.noteAcl(acl);
      if (refusal) this.comparison.refused.set(key, `the broker refused: ${refusal}`);
      else {
        this.comparison.present.set(key, acl, isPresent);
        this.written.delete(key);
        this.written.set(key, { acl, isPresent, at });
      }
      return !refusal;
    });
  }

  private forgetOldWrites(): void {
    const oldest = Date.now() - ECHO_MS;
    for (const [key, { at }] of this.written) {
      if (at > oldest) return;
      this.written.delete(key);
    }
  }
}

export function firstOf(acls: Iterable<Acl>, count: number = ACLS_PER_STEP): Acl[] {
  const first: Acl[] = [];
  for (const acl of acls) if (first.push(acl) === count) break;
  return first;
}

/** A few narrow filters that find all of these: one for each name or for each principal, or else one for all. */
function filtersFor(acls: readonly Acl[]): AclFilter[] {
  const groupedBy = (field: 'name' | 'principal'): AclFilter[] => {
    const filters = new Map<string, AclFilter>();
    for (const acl of acls) {
      const { name, principal } = filters.get(acl[field]) ?? acl;
      filters.set(acl[field], {
        name: name === acl.name ? name : undefined,
        principal: principal === acl.principal ? principal : undefined,
      });
    }
    return [...filters.values()];
  };
  const [byName, byPrincipal] = [groupedBy('name'), groupedBy('principal')];
  const fewest = byName.length <= byPrincipal.length ? byName : byPrincipal;
  return fewest.length <= MAX_LOOKUPS ? fewest : [{}];
}
