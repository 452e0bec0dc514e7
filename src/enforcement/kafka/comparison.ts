import { Compiler, isBinding, type Rule } from '../../engine/compile.js';
import type { Policy } from '../../engine/policy.js';
import type { Memberships } from '../../identity/user-store.js';
import { type Acl, aclKey, describeAcl } from '../../model/acl.js';
import type { Change } from '../../model/change.js';
import { mapInSteps } from '../../model/pace.js';
import { EVERYONE, type Principal, userPrincipal } from '../../model/principal.js';
import { isInForce } from '../../model/role-binding.js';
import type { Scope } from '../../model/scope.js';
import type { AclState } from '../../model/sync.js';
import { AclSet } from './acl-set.js';
import type { Broker } from './broker.js';
import { keepsSyncIn, locksSyncOut } from './lockout.js';
import type { SyncOptions } from './options.js';
import { Removals, type Trigger } from './removals.js';
import { rosterOf } from './roster.js';

/** What is compiled. */
export interface Inputs {
  readonly policy: Policy;
  readonly memberships: Memberships | undefined;
}

export interface Standing {
  readonly state: AclState;
  readonly reason?: string;
}

/** More changed rules than this are cheaper to handle, and to remember, as one look at everything. */
const MAX_QUEUED_RULES = 200_000;

/**
 * The difference between the policy and a copy of a broker's ACLs. Changes are noted as they come, and `settle` looks
 * again at the ACLs that they may touch.
 */
export class Comparison {
  present = new AclSet();
  owned = new Map<string, Acl>();
  readonly missing = { DENY: new Map<string, Acl>(), ALLOW: new Map<string, Acl>() };
  readonly withheld = new Map<string, Acl>();
  readonly kept = new Map<string, Acl>();
  readonly foreign = new Map<string, Acl>();
  readonly removals: Removals;
  /** What the broker has refused to create or delete since its ACLs were last read, and why. */
  readonly refused = new Map<string, string>();
  /** The DENYs that are wanted and cannot be had. */
  private readonly unenforced = new AclSet();
  private rules: Rule[] = [];
  private principals = new Set<Principal>();
  private acls: Acl[] = [];
  private isAllStale = true;

  constructor(
    readonly scope: Scope,
    private readonly options: SyncOptions,
    private broker: Pick<Broker, 'cannotExpress'>,
  ) {
    this.removals = new Removals(options);
  }

  get isSettled(): boolean {
    return !this.isAllStale && this.rules.length + this.principals.size + this.acls.length === 0;
  }

  /** Whether the brokers lack an ACL, or hold one in the sync's charge that no rule gives, besides its own access. */
  get differs(): boolean {
    const { missing, withheld, surplus } = this.counts();
    const { principal } = this.options;
    const isOwnAccess = (acl: Acl): boolean => acl.principal === principal && keepsSyncIn(acl, principal, this.present);
    return (
      missing + withheld + surplus > 0 ||
      [...this.kept].some(([key, acl]) => this.present.has(key, acl) && !isOwnAccess(acl))
    );
  }

  /** Starts again from the ACLs that a broker has listed. */
  reset(broker: Pick<Broker, 'cannotExpress'>, present: AclSet): void {
    this.broker = broker;
    this.present = present;
    this.refused.clear();
    this.noteAll();
  }

  noteAll(): void {
    this.isAllStale = true;
  }

  noteChange({ edits }: Change): void {
    for (const edit of edits) {
      if (edit.kind === 'role') this.noteAll();
      else if (edit.kind === 'user') this.noteUsers([edit.before, edit.after].flatMap((user) => user?.name ?? []));
      else if (edit.kind === 'acl' || edit.kind === 'binding') {
        const rule = edit.after ?? edit.before;
        if (rule?.scope !== this.scope) continue;
        if (this.rules.length < MAX_QUEUED_RULES) this.rules.push(rule);
        else this.noteAll();
      }
    }
  }

  noteUsers(names: Iterable<string>): void {
    for (const name of names) this.principals.add(userPrincipal(name));
  }

  noteAcl(acl: Acl): void {
    this.acls.push(acl);
  }

  /** The policy may change while this yields, so it goes on until it has nothing noted, and ends on a whole picture. */
  async settle(inputs: () => Inputs): Promise<void> {
    while (!this.isSettled) {
      const current = inputs();
      const compiler = this.compilerOf(current);
      const { rules, principals, acls } = this;
      [this.rules, this.principals, this.acls] = [[], new Set(), []];
      const isAll =
        this.isAllStale ||
        (principals.size > 0 && this.isOpen(current.policy)) ||
        !rules.every((rule) => compiler.isLocal(rule));
      this.isAllStale = false;
      await mapInSteps(candidatesOf(compiler, rules), ([acl, trigger]) => this.classify(compiler, acl, trigger));
      const others = isAll ? this.everything(compiler) : this.ofPrincipals(compiler, principals);
      // The sync may now have an access of its own, and no longer need everyone's.
      const kept = acls.some((acl) => acl.resourceType === 'Cluster') ? [...this.kept.values()] : [];
      for (const some of [acls, kept, others]) {
        await mapInSteps(some, (acl) => this.classify(compiler, acl, 'comparison'));
      }
    }
  }

  compilerOf({ policy, memberships }: Inputs): Compiler {
    return new Compiler(policy, this.scope, rosterOf(policy, memberships), this.isOpen(policy));
  }

  counts(): Record<AclState, number> {
    const { missing, withheld, removals, kept, foreign, present } = this;
    return {
      synced: Math.max(0, present.size - removals.size - kept.size - foreign.size),
      missing: missing.DENY.size + missing.ALLOW.size,
      withheld: withheld.size,
      surplus: removals.size,
      kept: kept.size,
      foreign: foreign.size,
    };
  }

  standingOf(key: string, acl: Acl): Standing {
    if (this.withheld.has(key)) return { state: 'withheld', reason: this.obstacleTo(key, acl) };
    if (this.missing[acl.permission].has(key)) return { state: 'missing' };
    if (this.removals.has(key)) return { state: 'surplus' };
    if (this.kept.has(key)) return { state: 'kept', reason: this.reasonToKeep(key, acl) };
    return { state: this.foreign.has(key) ? 'foreign' : 'synced' };
  }

  /** Every ACL that is wanted, on the broker or ours, some more than once. */
  *known(): Generator<Acl> {
    yield* this.present.values();
    for (const acls of this.differences()) yield* acls.values();
  }

  private differences(): { values(): Iterable<Acl> }[] {
    return [this.missing.DENY, this.missing.ALLOW, this.withheld, this.kept, this.foreign, this.removals];
  }

  private isOpen(policy: Policy): boolean {
    return policy.options.allowEveryoneIfNoAcl && this.options.isOpen !== false;
  }

  private *everything(compiler: Compiler): Generator<Acl> {
    yield* this.known();
    for (const [key, acl] of this.owned) if (!this.present.has(key, acl)) yield acl;
    for (const acl of compiler.candidates()) if (!this.present.has(aclKey(acl), acl)) yield acl;
  }

  private *ofPrincipals(compiler: Compiler, principals: ReadonlySet<Principal>): Generator<Acl> {
    if (principals.size === 0) return;
    for (const absent of [this.missing.DENY, this.missing.ALLOW, this.withheld]) {
      for (const acl of absent.values()) if (principals.has(acl.principal)) yield acl;
    }
    // A change of a user's groups is announced under the user store's spelling alone.
    for (const principal of new Set([...principals, ...compiler.namesakes()])) {
      yield* this.present.of(principal);
      yield* compiler.candidatesFor(principal);
    }
  }

  private classify(compiler: Compiler, acl: Acl, trigger: Trigger): void {
    const key = aclKey(acl);
    const isWanted = compiler.sourcesOf(acl).length > 0;
    const isPresent = this.present.has(key, acl);
    const isOwned = this.owned.has(key);
    const isWithheld = isWanted && this.obstacleTo(key, acl) !== undefined;
    // An ALLOW comes out again when a DENY that it needs cannot be had. One of ours that is not listed may yet appear.
    const isUnwanted = isWanted ? isWithheld && isPresent && acl.permission === 'ALLOW' : isPresent || isOwned;
    const isInCharge = isOwned || (this.options.mode === 'exclusive' && !this.options.ignored.has(acl.principal));
    const isKept = isUnwanted && isInCharge && this.reasonToKeep(key, acl) !== undefined;

    place(this.missing[acl.permission], key, acl, isWanted && !isWithheld && !isPresent);
    place(this.withheld, key, acl, isWithheld);
    place(this.kept, key, acl, isKept);
    place(this.foreign, key, acl, isUnwanted && !isInCharge);
    if (isUnwanted && isInCharge && !isKept) this.removals.add(key, acl, isWanted || !isPresent ? 'safety' : trigger);
    else this.removals.delete(key, acl);

    if (acl.permission === 'DENY' && this.unenforced.set(key, acl, isWithheld)) {
      if (acl.principal === EVERYONE) this.noteAll();
      else this.principals.add(acl.principal).add(EVERYONE);
    }
  }

  private obstacleTo(key: string, acl: Acl): string | undefined {
    const unsupported = this.broker.cannotExpress(acl);
    if (unsupported) return unsupported;
    const denial = acl.permission === 'ALLOW' ? this.unenforced.overlapping(acl) : undefined;
    if (denial) return `it overlaps ${describeAcl(denial)}, which is withheld`;
    if (this.present.has(key, acl)) return undefined;
    if (locksSyncOut(acl, this.options.principal)) return 'it would lock the sync out of the cluster';
    return this.refused.get(key);
  }

  private reasonToKeep(key: string, acl: Acl): string | undefined {
    if (keepsSyncIn(acl, this.options.principal, this.present)) return 'the sync needs it to manage the cluster';
    return this.refused.get(key);
  }
}

function* candidatesOf(compiler: Compiler, rules: readonly Rule[]): Generator<[Acl, Trigger]> {
  for (const rule of rules) {
    const trigger = isBinding(rule) && !isInForce(rule, Date.now()) ? 'safety' : 'rule';
    for (const acl of compiler.candidatesOf(rule)) yield [acl, trigger];
  }
}

function place(acls: Map<string, Acl>, key: string, acl: Acl, isIn: boolean): void {
  if (isIn) acls.set(key, acl);
  else if (acls.size > 0) acls.delete(key);
}
