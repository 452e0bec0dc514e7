import { Compiler, isBinding, type Rule } from '../../engine/compile.js';
import type { Policy } from '../../engine/policy.js';
import { type Acl, aclKey } from '../../model/acl.js';
import type { Change } from '../../model/change.js';
import { contains } from '../../model/pattern.js';
import { EVERYONE, type Principal, userPrincipal } from '../../model/principal.js';
import { isInForce, type RoleBinding } from '../../model/role-binding.js';
import { brokerRosterOf } from '../../services/broker-roster.js';
import { Backlog, type Entries } from '../backlog.js';
import type { Inputs } from '../inputs.js';
import type { Origin } from '../work-queue.js';
import type { KafkaSyncOptions } from './options.js';
import type { Standings, View } from './standings.js';

/** More tasks than this are cheaper to handle, and to remember, as one look at everything. */
const MAX_TASKS = 10_000;

export const anonymous = (trigger: Origin['trigger'] = 'comparison'): Origin => ({ revision: 0, trigger });
const incidental = (): Origin => ({ ...anonymous(), isIncidental: true });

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
  /** Incidental origins with removals. They are vetted together, once each event has taken back those that it caused. */
  private readonly deferred: Origin[] = [];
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
    return (
      this.backlog.needsAll ||
      [...this.backlog.origins()].some(({ revision, isIncidental }) => revision === 0 && !isIncidental)
    );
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
    if (extent === 'all') this.news++;
    return this.backlog.add(incidental(), extent, (view) => this.everything(view));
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
        // Also one that is removed before its time, or a hold would keep its ACLs past that time.
        const isExpiring = isBinding(rule) && !isInForce(rule, edit.after ? Date.now() : Number.MAX_SAFE_INTEGER);
        (isExpiring ? expired : rules).push(rule);
      }
    }
    const editsRoles = edits.some(({ kind }) => kind === 'role');
    if (expired.length > 0)
      this.note({ revision, trigger: 'exempt' }, (view) => this.ofRules(view, expired, editsRoles));
    if (rules.length > 0) this.note(origin, (view) => this.ofRules(view, rules, editsRoles));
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
    this.backlog.add(incidental(), 'part', () => this.ofWritten(acls));
  }

  /** Works off some of the backlog. The policy may change meanwhile. */
  async advance(): Promise<void> {
    const { backlog, standings } = this;
    // Also with nothing to do, so that a user store that goes or comes back is noticed.
    this.inputs();
    await backlog.advance({
      view: () => this.view(),
      visit: (view, acl, origin) => {
        this.version++;
        if (standings.classify(view, acl, origin)) this.noteUnder(acl, origin);
      },
      finish: (view, origin) => {
        if (!origin.isIncidental) this.vet(view, [origin]);
        else if (standings.holds.unvetted.jobOf(origin)) this.deferred.push(origin);
      },
    });
    if (this.deferred.length > 0 && this.isSettled) this.vet(this.view(), this.deferred.splice(0));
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

  private note(origin: Origin, aclsIn: (view: View) => Entries<Acl>): void {
    this.news++;
    if (this.backlog.size < MAX_TASKS) this.backlog.add(origin, 'part', aclsIn);
    else this.noteAll();
  }

  private noteUnder({ principal }: Acl, origin: Origin): void {
    if (principal === EVERYONE) return void this.noteAll();
    if (this.underDenials.size === 0) {
      this.news++;
      this.backlog.add(origin, 'part', (view) => {
        const principals = this.underDenials;
        this.underDenials = new Set();
        return this.ofPrincipals(view, principals);
      });
    }
    this.underDenials.add(principal).add(EVERYONE);
  }

  private vet({ policy, memberships }: View, origins: readonly Origin[]): void {
    this.version++;
    const { holds, copy, foreign, ownership, scope, isExclusive } = this.standings;
    holds.vet(origins, {
      inCharge: isExclusive ? copy.acls.size - foreign.size : ownership.owned.size,
      suspicion: () => {
        if (!policy.hasRulesIn(scope)) return 'Grantline has no rules for this cluster';
        if (memberships?.users()[Symbol.iterator]().next().done) return 'the user store lists nobody';
        return this.inheritedHold;
      },
    });
  }

  private *everything({ compiler }: View): Entries<Acl> {
    const { standings } = this;
    const { acls } = standings.copy;
    yield* standings.known();
    for (const [key, acl] of standings.ownership.owned) yield acls.has(key, acl) ? undefined : acl;
    for (const acl of compiler.candidates()) yield acls.has(aclKey(acl), acl) ? undefined : acl;
  }

  private ofRules(view: View, rules: readonly Rule[], editsRoles: boolean): Entries<Acl> {
    if (!rules.every((rule) => view.compiler.isLocal(rule))) this.noteAll();
    return this.withDependents(this.candidatesOf(view, rules, editsRoles));
  }

  private *candidatesOf({ compiler, policy }: View, rules: readonly Rule[], editsRoles: boolean): Entries<Acl> {
    for (const rule of rules) {
      yield* compiler.candidatesOf(rule);
      // What a binding gave cannot be compiled again once its role has changed, nor cheaply on an open cluster.
      if (isBinding(rule) && (editsRoles || !policy.roles.has(rule.role) || !compiler.isLocal(rule))) {
        yield* this.allowsWithin(compiler, rule);
      }
    }
  }

  private *allowsWithin(compiler: Compiler, { principal, pattern }: RoleBinding): Entries<Acl> {
    for (const user of compiler.usersOf(principal)) {
      for (const acl of this.standings.copy.acls.of(user)) {
        yield acl.permission === 'ALLOW' && (!pattern || contains(pattern, acl)) ? acl : undefined;
      }
    }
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

  private *ofWritten(acls: readonly Acl[]): Entries<Acl> {
    const { kept } = this.standings;
    yield* acls[0]?.permission === 'DENY' ? this.withDependents(acls) : acls;
    // The sync may now have an access of its own, and no longer need everyone's.
    if (acls.some((acl) => acl.resourceType === 'Cluster')) yield* [...kept.values()];
  }

  /** The ACLs, and then those of the same principals that they may have covered or shadowed. */
  private *withDependents(acls: Entries<Acl>): Entries<Acl> {
    const principals = new Set<Principal>();
    for (const acl of acls) {
      if (acl) principals.add(acl.principal);
      yield acl;
    }
    const { dependents } = this.standings;
    if (principals.has(EVERYONE)) yield* [...dependents.values()];
    else for (const principal of principals) yield* [...dependents.of(principal)];
  }
}
