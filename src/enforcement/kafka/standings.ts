import type { Compiler } from '../../engine/compile.js';
import { excessOperations, governsAllOf, ungrantedOperations } from '../../engine/coverage.js';
import { aclGoverns } from '../../engine/decide.js';
import { type Acl, aclKey, describeAcl, OPERATIONS_BY_TYPE } from '../../model/acl.js';
import { EVERYONE, isUser } from '../../model/principal.js';
import type { Scope } from '../../model/scope.js';
import type { AclState } from '../../model/sync.js';
import { Holds } from '../holds.js';
import type { Inputs } from '../inputs.js';
import type { Ownership } from '../ownership.js';
import { type Origin, WorkQueue } from '../work-queue.js';
import { AclSet } from './acl-set.js';
import type { Broker } from './broker.js';
import { ClusterCopy } from './copy.js';
import { keepsSyncIn, locksSyncOut } from './lockout.js';
import type { KafkaSyncOptions } from './options.js';
import { OverlapSet } from './overlap-set.js';

export interface View extends Inputs {
  readonly compiler: Compiler;
}

export type Capabilities = Pick<Broker, 'cannotExpress' | 'unfitForExclusive' | 'allowEveryone' | 'warnings'>;

/** Where each ACL stands between the policy and the cluster. One that is in none of these collections is synced. */
export class Standings {
  readonly copy = new ClusterCopy();
  readonly missing = { DENY: new WorkQueue<Acl>(), ALLOW: new WorkQueue<Acl>() };
  /** Surplus ACLs that have passed the holds. */
  readonly surplus = { DENY: new WorkQueue<Acl>(), ALLOW: new WorkQueue<Acl>() };
  /** Surplus ALLOWs whose access the policy gives in another way. Removing one revokes nothing, so it is never held. */
  readonly redundant = new WorkQueue<Acl>();
  readonly holds: Holds<Acl>;
  readonly withheld = new Map<string, Acl>();
  readonly kept = new Map<string, Acl>();
  /** On the cluster and not ours to remove. The policy gives the `shared` ones too, and not the `foreign` ones. */
  readonly foreign = new Map<string, Acl>();
  readonly shared = new Map<string, Acl>();
  /** The foreign ALLOWs that let in somebody whom the policy denies. */
  readonly undercutting = new Map<string, Acl>();
  /** The ALLOWs whose standing depends on rules that do not compile to them: the redundant and the foreign ones. */
  readonly dependents = new AclSet();
  /** What the broker has refused to create or delete since its ACLs were last read, and why. */
  readonly refused = new Map<string, string>();
  /** The keys of ACLs that may be ours, listed under another principal. */
  aliases: ReadonlySet<string> = new Set();
  /** The DENYs that are wanted and cannot be had. */
  private readonly unenforced = { byKey: new Map<string, Acl>(), index: new OverlapSet() };

  constructor(
    readonly scope: Scope,
    private readonly options: KafkaSyncOptions,
    public broker: Capabilities,
    public ownership: Ownership<Acl>,
  ) {
    this.holds = new Holds(options, (key, acl, origin) => this.surplus[acl.permission].add(key, acl, origin));
  }

  get isExclusive(): boolean {
    return this.options.mode === 'exclusive' && this.broker.unfitForExclusive === undefined;
  }

  counts(): Record<AclState, number> {
    const { missing, withheld, kept, foreign } = this;
    const surplus = this.surplus.ALLOW.size + this.surplus.DENY.size + this.redundant.size + this.holds.size;
    return {
      synced: Math.max(0, this.copy.acls.size - surplus - kept.size - foreign.size),
      missing: missing.DENY.size + missing.ALLOW.size,
      withheld: withheld.size,
      surplus,
      kept: kept.size,
      foreign: foreign.size,
    };
  }

  stateOf(key: string, acl: Acl): AclState {
    if (this.withheld.has(key)) return 'withheld';
    if (this.missing[acl.permission].has(key)) return 'missing';
    if (this.surplus[acl.permission].has(key) || this.redundant.has(key) || this.holds.has(key)) return 'surplus';
    if (this.kept.has(key)) return 'kept';
    return this.foreign.has(key) ? 'foreign' : 'synced';
  }

  /** Why it is withheld or kept. */
  reasonFor(key: string, acl: Acl): string | undefined {
    if (this.withheld.has(key)) return this.obstacleTo(key, acl);
    return this.kept.has(key) ? this.reasonToKeep(key, acl) : undefined;
  }

  isWanted(key: string, acl: Acl): boolean {
    const state = this.stateOf(key, acl);
    return state === 'missing' || (state === 'synced' && this.copy.acls.has(key, acl));
  }

  /** Whether the ACL is the sync's to remove once no rule gives it. */
  isInCharge(key: string, { principal }: Acl): boolean {
    return this.ownership.isOurs(key) || (this.isExclusive && !this.options.ignored.has(principal));
  }

  isOwnAccess(acl: Acl): boolean {
    const { principal } = this.options;
    return acl.principal === principal && keepsSyncIn(acl, principal, this.copy.acls);
  }

  /** Every ACL that is wanted, on the cluster or ours, some more than once. A walk over them may be paused. */
  *known(): Generator<Acl> {
    yield* this.copy.acls.values();
    const { missing, surplus, redundant, holds, withheld, kept, foreign, shared } = this;
    const queues = [missing.DENY, missing.ALLOW, surplus.DENY, surplus.ALLOW, redundant, holds.unvetted];
    for (const acls of [...queues, holds.held, withheld, kept, foreign, shared]) yield* [...acls.values()];
  }

  /** For an ACL that the cluster has just taken or refused, until it is classified again. */
  dequeue(key: string, { permission }: Acl): void {
    for (const queue of [this.missing[permission], this.surplus[permission], this.redundant]) queue.delete(key);
  }

  /** Files the ACL anew. Returns whether it is a DENY that has just become, or ceased to be, one that cannot be had. */
  classify(view: View, acl: Acl, origin: Origin): boolean {
    const { ownership, options } = this;
    const key = aclKey(acl);
    const isWanted = view.compiler.sourcesOf(acl).length > 0;
    const isListed = this.copy.acls.has(key, acl);
    const isWithheld = isWanted && this.obstacleTo(key, acl) !== undefined;
    // One of ours that is not listed may yet appear. An ALLOW comes out again when a DENY that it needs cannot be had.
    const mayBeThere = isListed || ownership.owned.has(key);
    const isUnwanted = mayBeThere && (!isWanted || (isWithheld && acl.permission === 'ALLOW'));
    const isInCharge = this.isInCharge(key, acl);
    const isForeign = isUnwanted && !isInCharge;
    const isKept = isUnwanted && isInCharge && this.reasonToKeep(key, acl) !== undefined;
    const isSurplus = isUnwanted && isInCharge && !isKept;
    const isRedundant = isSurplus && isListed && !isWanted && this.isCovered(view, acl);
    const isMissing = isWanted && !isWithheld && !this.isPresent(key, acl);
    // Only a removal that may surprise somebody is held: not that of a write which landed late or was going anyway.
    const isExempt =
      isSurplus &&
      (origin.trigger === 'exempt' ||
        options.mode === 'observe' ||
        isWanted ||
        !isListed ||
        this.redundant.has(key) ||
        (ownership.isOurs(key) && !ownership.owned.has(key)));

    queue(this.missing[acl.permission], key, acl, origin, isMissing);
    queue(this.redundant, key, acl, origin, isRedundant);
    if (isSurplus && !isRedundant) {
      this.holds.add(key, acl, origin, isExempt || this.surplus[acl.permission].has(key));
    } else {
      this.holds.delete(key);
      this.surplus[acl.permission].delete(key);
    }
    place(this.withheld, key, acl, isWithheld);
    place(this.kept, key, acl, isKept);
    place(this.foreign, key, acl, isForeign);
    place(this.shared, key, acl, isListed && !isInCharge && !isForeign);
    if (acl.permission === 'DENY') return this.setUnenforced(key, acl, isWithheld);
    place(this.undercutting, key, acl, isForeign && (isWithheld || this.undercuts(view, acl)));
    this.dependents.set(key, acl, isForeign || isRedundant);
    return false;
  }

  /** A list that shows what we have just deleted may only be lagging, so such an ACL is created again when wanted. */
  private isPresent(key: string, acl: Acl): boolean {
    return this.copy.acls.has(key, acl) && !this.ownership.wasDeleted(key);
  }

  private isCovered({ policy, compiler }: View, acl: Acl): boolean {
    if (acl.permission === 'DENY' || !isUser(acl.principal) || this.unenforced.index.find(acl)) return false;
    if (!OPERATIONS_BY_TYPE[acl.resourceType].some((operation) => aclGoverns(acl, operation))) return false;
    return ungrantedOperations(policy, this.scope, compiler.subjectOf(acl.principal), acl).length === 0;
  }

  private undercuts({ policy, compiler }: View, acl: Acl): boolean {
    if (this.isOwnAccess(acl) || this.broker.cannotExpress(acl)) return false;
    if (this.unenforced.index.find(acl)) return true;
    const operations = excessOperations(policy, this.scope, compiler.subjectOf(acl.principal), acl);
    if (operations.length === 0) return false;
    const { denials } = this.copy;
    const over = [...denials.of(acl.principal), ...denials.of(EVERYONE)];
    const stops = (denial: Acl, operation: string): boolean =>
      governsAllOf(denial, acl, operation) && !this.broker.cannotExpress(denial);
    return operations.some((operation) => !over.some((denial) => stops(denial, operation)));
  }

  private setUnenforced(key: string, acl: Acl, isUnenforced: boolean): boolean {
    const { byKey, index } = this.unenforced;
    const earlier = byKey.get(key);
    if (isUnenforced === (earlier !== undefined)) return false;
    if (earlier) index.delete(earlier);
    else index.add(acl);
    place(byKey, key, acl, isUnenforced);
    return true;
  }

  private obstacleTo(key: string, acl: Acl): string | undefined {
    const unsupported = this.broker.cannotExpress(acl);
    if (unsupported) return unsupported;
    const denial = acl.permission === 'ALLOW' ? this.unenforced.index.find(acl) : undefined;
    if (denial) return `it overlaps ${describeAcl(denial)}, which is withheld`;
    if (this.isPresent(key, acl)) return undefined;
    if (locksSyncOut(acl, this.options.principal)) return 'it would lock the sync out of the cluster';
    return this.refused.get(key);
  }

  private reasonToKeep(key: string, acl: Acl): string | undefined {
    if (keepsSyncIn(acl, this.options.principal, this.copy.acls)) return 'the sync needs it to manage the cluster';
    if (this.aliases.has(key)) return 'it may be one of ours, which this service lists under another principal';
    return this.refused.get(key);
  }
}

function place(acls: Map<string, Acl>, key: string, acl: Acl, isIn: boolean): void {
  if (!isIn) {
    if (acls.size > 0) acls.delete(key);
  } else if (!acls.has(key)) acls.set(key, acl);
}

function queue(acls: WorkQueue<Acl>, key: string, acl: Acl, origin: Origin, isIn: boolean): void {
  if (isIn) acls.add(key, acl, origin);
  else acls.delete(key);
}
