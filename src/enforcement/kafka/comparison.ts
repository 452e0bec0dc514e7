import { Compiler, isBinding, type Rule } from '../../engine/compile.js';
import type { Policy } from '../../engine/policy.js';
import { type Acl, aclKey } from '../../model/acl.js';
import type { Change } from '../../model/change.js';
import { EVERYONE, type Principal, userPrincipal } from '../../model/principal.js';
import { isInForce } from '../../model/role-binding.js';
import { brokerRosterOf } from '../../services/broker-roster.js';
import { Backlog } from '../backlog.js';
import type { Inputs } from '../inputs.js';
import type { Origin } from '../work-queue.js';
import type { KafkaSyncOptions } from './options.js';
import type { Standings, View } from './standings.js';

/** More tasks than this are cheaper to handle, and to remember, as one look at everything. */
const MAX_TASKS = 10_000;

export const anonymous = (trigger: Origin['trigger'] = 'comparison'): Origin => ({ revision: 0, trigger });

/** Keeps the standings true: changes are noted as they come, and `advance` looks again at the ACLs that they may touch. */
export class Comparison {
  /** Set when the node before this one was holding removals. It counts for the first comparison of everything. */
  inheritedHold: string | undefined;
  /** Counts up whenever something may have changed, other than by our own writes. */
  news = 0;
  /** Counts up whenever the standings may have changed. */
  version = 0;
  /** Every change up to this one has been compared. */
  revision = 0;
  readonly backlog = new Backlog<Acl, View>();
  private noted = 0;
  /** Origins that may have come to some of a change's removals first. They are vetted once it has taken those back. */
  private readonly deferred: Origin[] = [];
  private readonly unnumbered = new WeakSet<Origin>();
  /** The principals whose ALLOWs have to be looked at again, because a DENY over them came or went. */
  private underDenials = new Set<Principal>();

  constructor(
    readonly standings: Standings,
    private readonly options: KafkaSyncOptions,
    private readonly inputs: () => Inputs,
  ) {}

  get isSettled(): boolean {
    return this.backlog.isSettled;
  }

  /** Whether something without a revision is still to be compared, such as a change in the user store, or drift. */
  get isComparingUnnumbered(): boolean {
    return this.backlog.needsAll || [...this.backlog.origins()].some((origin) => this.unnumbered.has(origin));
  }

  /** Whether the policy is compiled for an allow-everyone cluster. */
  isOpen(policy: Policy): boolean {
    return policy.options.allowEveryoneIfNoAcl && this.options.isOpen !== false;
  }

  view(): View {
    const { policy, memberships } = this.inputs();
    const compiler = new Compiler(
      policy,
      this.standings.scope,
      brokerRosterOf(policy, memberships),
      this.isOpen(policy),
    );
    return { policy, memberships, compiler };
  }

  /** The policy is now another one, at this revision. */
  noteLoad(revision: number): void {
    [this.noted, this.revision] = [revision, 0];
    this.noteAll();
  }

  noteAll(extent: 'all' | 'audit' = 'all'): Origin {
    const origin = anonymous();
    if (extent === 'all') this.news++;
    this.backlog.add(origin, extent, (view) => this.everything(view));
    return origin;
  }

  noteChange({ revision, edits, isConfirmed }: Change): void {
    const origin: Origin = { revision, trigger: isConfirmed ? 'exempt' : 'rule' };
    const [rules, expired, users]: [Rule[], Rule[], string[]] = [[], [], []];
    for (const edit of edits) {
      if (edit.kind === 'user') users.push(...[edit.before, edit.after].flatMap((user) => user?.name ?? []));
      else if (edit.kind === 'role') {
        const roles = [edit.before, edit.after].filter((role) => role !== undefined);
        for (const role of roles) this.note(origin, ({ compiler }) => compiler.candidatesOfRole(role));
        this.noteAll();
      } else if (edit.kind === 'acl' || edit.kind === 'binding') {
        const rule = edit.after ?? edit.before;
        if (rule?.scope !== this.standings.scope) continue;
        (isBinding(rule) && !isInForce(rule, Date.now()) ? expired : rules).push(rule);
      }
    }
    if (expired.length > 0) this.note({ revision, trigger: 'exempt' }, (view) => this.ofRules(view, expired));
    if (rules.length > 0) this.note(origin, (view) => this.ofRules(view, rules));
    if (users.length > 0) this.noteUsers(users, origin);
    this.noted = Math.max(this.noted, revision);
  }

  noteUsers(names: Iterable<string>, origin: Origin = anonymous()): void {
    const principals = new Set([...names].map(userPrincipal));
    this.note(origin, (view) => this.ofPrincipals(view, principals));
  }

  /** For ACLs that have come, gone or changed hands by somebody else's doing. */
  noteAcls(acls: readonly Acl[], origin: Origin = anonymous()): void {
    if (acls.length > 0) this.note(origin, () => this.withDependents(acls));
  }

  /** For ACLs that we have just sent. */
  noteWritten(acls: readonly Acl[]): void {
    this.version++;
    this.backlog.add(anonymous(), 'part', () => this.ofWritten(acls));
  }

  /** Works off some of the backlog. The policy may change meanwhile. */
  async advance(): Promise<void> {
    const { backlog, standings } = this;
    // Also with nothing to do, so that a user store that goes or comes back is noticed.
    this.inputs();
    if (backlog.size > 0) {
      await backlog.advance({
        view: () => this.view(),
        visit: (view, acl, origin) => {
          if (standings.classify(view, acl, origin)) this.noteUnder(acl, origin);
        },
        finish: (view, origin) => {
          if (origin.revision > 0 || this.unnumbered.has(origin)) this.vet(view, origin);
          else this.deferred.push(origin);
        },
      });
      this.version++;
    }
    if (this.deferred.length > 0 && [...backlog.origins()].every(({ revision }) => revision === 0)) {
      const view = this.view();
      for (const origin of this.deferred.splice(0)) this.vet(view, origin);
      this.version++;
    }
    if (backlog.needsAll) return;
    if (this.deferred.length === 0) this.inheritedHold = undefined;
    let revision = this.noted;
    for (const origin of backlog.origins()) if (origin.revision > 0) revision = Math.min(revision, origin.revision - 1);
    this.revision = revision;
  }

  async settle(): Promise<void> {
    do await this.advance();
    while (!this.isSettled);
  }

  private note(origin: Origin, aclsIn: (view: View) => Iterable<Acl>): void {
    this.news++;
    if (origin.revision === 0) this.unnumbered.add(origin);
    if (this.backlog.size < MAX_TASKS) this.backlog.add(origin, 'part', aclsIn);
    else this.noteAll();
  }

  private noteUnder({ principal }: Acl, origin: Origin): void {
    if (principal === EVERYONE) return void this.noteAll();
    if (this.underDenials.size === 0) {
      this.note(origin, (view) => {
        const principals = this.underDenials;
        this.underDenials = new Set();
        return this.ofPrincipals(view, principals);
      });
    }
    this.underDenials.add(principal).add(EVERYONE);
  }

  private vet({ policy, memberships }: View, origin: Origin): void {
    const { holds, copy, foreign, ownership, scope, isExclusive } = this.standings;
    holds.vet(origin, {
      inCharge: isExclusive ? copy.acls.size - foreign.size : ownership.owned.size,
      suspicion: () => {
        if (!policy.hasRulesIn(scope)) return 'Grantline has no rules for this cluster';
        if (memberships?.users()[Symbol.iterator]().next().done) return 'the user store lists nobody';
        return this.inheritedHold;
      },
    });
  }

  private *everything({ compiler }: View): Generator<Acl> {
    const { standings } = this;
    const { acls } = standings.copy;
    yield* standings.known();
    for (const [key, acl] of standings.ownership.owned) if (!acls.has(key, acl)) yield acl;
    for (const acl of compiler.candidates()) if (!acls.has(aclKey(acl), acl)) yield acl;
  }

  private ofRules({ compiler }: View, rules: readonly Rule[]): Iterable<Acl> {
    if (!rules.every((rule) => compiler.isLocal(rule))) this.noteAll();
    function* candidates(): Generator<Acl> {
      for (const rule of rules) yield* compiler.candidatesOf(rule);
    }
    return this.withDependents(candidates());
  }

  private *ofPrincipals({ compiler, policy }: View, principals: ReadonlySet<Principal>): Generator<Acl> {
    const { missing, withheld, copy } = this.standings;
    if (this.isOpen(policy)) this.noteAll();
    for (const absent of [missing.DENY, missing.ALLOW, withheld]) {
      yield* [...absent.values()].filter((acl) => principals.has(acl.principal));
    }
    // A change of a user's groups is announced under the user store's spelling alone.
    for (const principal of new Set([...principals, ...compiler.namesakes()])) {
      yield* copy.acls.of(principal);
      yield* compiler.candidatesFor(principal);
    }
  }

  private *ofWritten(acls: readonly Acl[]): Generator<Acl> {
    const { kept } = this.standings;
    yield* acls[0]?.permission === 'DENY' ? this.withDependents(acls) : acls;
    // The sync may now have an access of its own, and no longer need everyone's.
    if (acls.some((acl) => acl.resourceType === 'Cluster')) yield* [...kept.values()];
  }

  /** The ACLs, and then those of the same principals that they may have covered or shadowed. */
  private *withDependents(acls: Iterable<Acl>): Generator<Acl> {
    const principals = new Set<Principal>();
    for (const acl of acls) {
      principals.add(acl.principal);
      yield acl;
    }
    const { dependents } = this.standings;
    if (principals.has(EVERYONE)) yield* [...dependents.values()];
    else for (const principal of principals) yield* [...dependents.of(principal)];
  }
}
