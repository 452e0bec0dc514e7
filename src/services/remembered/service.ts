import { actionFact, securityMetadata } from '../../audit/facts.js';
import type { Policy } from '../../engine/policy.js';
import {
  confirming,
  type EntryChange,
  type Forgetting,
  forgetting,
  releasing,
} from '../../identity/remembered/admin-changes.js';
import type { Memberships } from '../../identity/user-store.js';
import type { Caller } from '../../model/caller.js';
import type { Decision } from '../../model/decision.js';
import { conflict, invalid, isKind, quote } from '../../model/errors.js';
import { compareText, fold } from '../../model/names.js';
import { filterInSteps, forEachInSteps, sortInSteps } from '../../model/pace.js';
import { groupPrincipal, nameOf, type Principal, userPrincipal } from '../../model/principal.js';
import type { AccessChange } from '../../model/reach.js';
import {
  type DirectoryHold,
  type GroupSource,
  groupsIn,
  holdOf,
  type RememberedUser,
  reservesName,
  type SourceEntry,
} from '../../model/remembered-user.js';
import { DESCRIBE_ACCESS } from '../../model/role.js';
import { digestOf } from '../../model/sync.js';
import { Refusal, requireAdmin } from '../access.js';
import { type AccountCore, requireAccountAdmin, requireRightOver } from '../account-rights.js';
import { Sight } from '../sight.js';
import type { Paging } from '../take.js';
import type { ClaimRecorder } from './claim-recorder.js';
import { type Ending, endingsOf, knownNamesIn, MAX_LISTED, previewEndings, type UserEnding } from './ending.js';

export interface RememberedFilter {
  readonly user?: string;
  readonly group?: string;
  readonly source?: GroupSource;
  readonly removed?: boolean;
  readonly held?: boolean;
}

export interface DirectoryStatus {
  /** `none` without a user store. */
  readonly state: 'none' | 'ok' | 'suspect' | 'unavailable';
  readonly readAt: number | undefined;
  readonly warnings: readonly string[];
  readonly hold: DirectoryHold | undefined;
  readonly rememberedUsers: number;
}

export interface EndingOptions {
  readonly dryRun?: boolean;
  /** Change nothing unless the change is still the one that this preview showed. */
  readonly previewId?: string;
}

export interface EndingOutcome {
  readonly previewId: string;
  readonly applied: boolean;
  /** Of all the users that change, listed or not. */
  readonly count: number;
  readonly users: readonly UserEnding[];
  readonly gains: readonly AccessChange[];
  readonly omissions: readonly string[];
}

/** One of an admin's ways to end what is remembered. */
interface Act {
  readonly action: string;
  /** Absent for all users. */
  readonly names?: readonly string[];
  change(outside: Memberships | undefined): EntryChange;
}

/** Lists what is remembered of users, and lets an admin end it. */
export class RememberedUserService {
  constructor(
    private readonly core: AccountCore,
    private readonly claims: Pick<ClaimRecorder, 'flush'>,
  ) {}

  /** By name, and one more than the limit if there is one. Each entry has the time at which it was last seen. */
  async list(caller: Caller, filter: RememberedFilter, { after, limit }: Paging): Promise<RememberedUser[]> {
    const policy = this.core.live.current();
    requireAdmin(policy, caller, this.core.home, DESCRIBE_ACCESS);
    const { remembered } = policy;
    const { user, group, source, removed, held } = filter;
    const matches = (entry: SourceEntry): boolean =>
      (source ?? entry.source) === entry.source &&
      (removed ?? reservesName(entry)) === reservesName(entry) &&
      (held ?? !!entry.held) === !!entry.held &&
      (group === undefined || groupsIn(entry).includes(group));
    const candidates = [...usersNamed(policy, user === undefined ? undefined : [user])];
    const found = await filterInSteps(candidates, ({ name, entries }) => name > after && entries.some(matches));
    return (await sortInSteps(found, (a, b) => compareText(a.name, b.name)))
      .slice(0, limit + 1)
      .map(({ name, entries }) => ({
        name,
        entries: entries.map((entry) => ({ ...entry, seenAt: remembered.seenAt(entry) })),
      }));
  }

  status(caller: Caller): DirectoryStatus {
    const { live, accounts, home } = this.core;
    const policy = live.current();
    requireAdmin(policy, caller, home, DESCRIBE_ACCESS);
    const { userStore } = accounts;
    const hold = holdOf(policy.remembered.held());
    const known = { readAt: userStore?.refreshedAt(), hold, rememberedUsers: policy.remembered.size };
    try {
      const warnings = userStore?.memberships().warnings ?? [];
      return { ...known, warnings, state: hold ? 'suspect' : userStore ? 'ok' : 'none' };
    } catch (error) {
      if (!isKind(error, 'unavailable')) throw error;
      return { ...known, warnings: [error.message], state: 'unavailable' };
    }
  }

  async forget(
    caller: Caller,
    { users, ...which }: Forgetting & { readonly users?: readonly string[] },
    options: EndingOptions,
  ): Promise<EndingOutcome> {
    if (!users && which.group === undefined && which.seenBefore === undefined) {
      throw invalid('Give users, group or seenBefore; nothing forgets all groups of all users at once');
    }
    const change: Act['change'] = (outside) => forgetting(which, outside?.listing);
    return this.end(caller, { action: 'ForgetGroups', names: users, change }, options);
  }

  async release(
    caller: Caller,
    { users, removedBefore }: { readonly users?: readonly string[]; readonly removedBefore?: number },
    options: EndingOptions,
  ): Promise<EndingOutcome> {
    if (!users && removedBefore === undefined) throw invalid('Give users or removedBefore');
    return this.end(caller, { action: 'ReleaseName', names: users, change: () => releasing(removedBefore) }, options);
  }

  confirm(caller: Caller, options: EndingOptions): Promise<EndingOutcome> {
    return this.end(caller, { action: 'ConfirmDirectory', change: () => confirming }, options);
  }

  private async end(caller: Caller, act: Act, { dryRun, previewId }: EndingOptions): Promise<EndingOutcome> {
    const { live, changes, accounts, home } = this.core;
    const attempt = { caller, action: act.action };
    changes.precheck(attempt, (policy) => requireAccountAdmin(policy, caller, home, 'lasting'));
    // A token that was seen a moment ago would otherwise bring its groups straight back.
    if (!dryRun) await this.claims.flush();

    const policy = live.current();
    const outside = accounts.userStore?.memberships();
    const endings = await this.endingsOf(policy, act, outside, 0);
    const principals = await principalsIn(endings, outside);
    changes.precheck(attempt, (current) => this.requireRight(current, caller, principals));
    const sight = new Sight(policy, caller);
    const { gains, omissions } = await previewEndings(policy, outside, endings, ({ principal, scope, pattern }) =>
      sight.seesAccess(principal, scope, pattern),
    );
    if (endings.length > MAX_LISTED) omissions.push(`Only ${MAX_LISTED} of ${endings.length} users are listed.`);
    const id = digestOf([idOf(endings), JSON.stringify([gains, omissions])]);
    if ((previewId ?? id) !== id) throw outdated();

    const applied = !dryRun && endings.length > 0;
    if (applied) await this.commit(caller, act, idOf(endings));
    const users = endings.slice(0, MAX_LISTED).map(({ summary }) => summary);
    const shown = gains.map((gain) => sight.shownReach(gain.scope, gain));
    return { previewId: id, applied, count: endings.length, users, gains: shown, omissions };
  }

  private async endingsOf(
    policy: Policy,
    act: Act,
    outside: Memberships | undefined,
    version: number,
  ): Promise<Ending[]> {
    const { settings, trail } = this.core;
    const known = await knownNamesIn(policy, [
      ...settings['impersonation.super.users'],
      ...trail.config.excludedPrincipals,
    ]);
    return endingsOf(usersNamed(policy, act.names), act.change(outside), version, known);
  }

  /** The preview is made outside the writers' turn, since it can take long. So the endings are worked out again. */
  private commit(caller: Caller, act: Act, id: string): Promise<void> {
    const { changes, accounts, home } = this.core;
    return changes.commitRemembered({ caller, action: act.action }, async (policy, current, version) => {
      const outside = accounts.userStore?.memberships();
      const endings = await this.endingsOf(policy, act, outside, version);
      const right = this.requireRight(policy, current, await principalsIn(endings, outside));
      if (idOf(endings) !== id) throw outdated();
      const target = securityMetadata(home, 'Alter', 'users');
      const facts = endings.map(({ summary: { name, ...ended } }) =>
        actionFact(caller, target, {
          principal: userPrincipal(name),
          decision: right,
          request: { action: act.action, ...ended },
        }),
      );
      return { users: endings.map(({ after }) => after), facts };
    });
  }

  /** As for a local user's password and groups. Nobody but a super user lifts a DENY from itself this way. */
  private requireRight(policy: Policy, caller: Caller, principals: ReadonlySet<Principal>): Decision {
    const { home } = this.core;
    const right = requireAccountAdmin(policy, caller, home, 'lasting');
    if (right.reason === 'super-user') return right;
    requireRightOver(this.core, policy, caller, principals, 'lasting');
    const own = [caller.principal, caller.impersonator].map((principal) => principal && fold(principal));
    for (const principal of principals) {
      if (!own.includes(fold(principal))) continue;
      const needs = `another admin or a super user, because it changes what is remembered of ${quote(nameOf(principal))} itself`;
      throw new Refusal(caller, needs, securityMetadata(home, 'Alter', 'users'));
    }
    return right;
  }
}

/** A name also stands for the directory's spelling of it. */
function usersNamed({ remembered }: Policy, names: readonly string[] | undefined): Iterable<RememberedUser> {
  if (!names) return remembered.all();
  return new Set(names.flatMap((name) => remembered.get(name) ?? remembered.namesakesOf(name)));
}

/** The users that change, and every group that they are or were in. */
async function principalsIn(endings: readonly Ending[], outside: Memberships | undefined): Promise<Set<Principal>> {
  const principals = new Set<Principal>();
  await forEachInSteps(endings, ({ before: { name, entries }, names }) => {
    for (const spelling of [...names, ...entries.flatMap(({ aliases }) => aliases ?? [])])
      principals.add(userPrincipal(spelling));
    for (const group of entries.flatMap(groupsIn)) principals.add(groupPrincipal(group));
    for (const group of outside?.groupsOf(name) ?? []) principals.add(group);
  });
  return principals;
}

const idOf = (endings: readonly Ending[]): string => digestOf(endings.map(({ summary }) => JSON.stringify(summary)));

const outdated = (): Error => conflict('What would change is no longer what the preview showed; look at it again');
