import { superUserOf } from '../../engine/decide.js';
import { STRANGER } from '../../engine/directory.js';
import type { Policy } from '../../engine/policy.js';
import { kept, type Steps } from '../../engine/steps.js';
import { gainsOf } from '../../engine/subject-gains.js';
import { AccountView } from '../../identity/account-view.js';
import type { EntryChange } from '../../identity/remembered/admin-changes.js';
import type { Memberships } from '../../identity/user-store.js';
import { isKind, quote } from '../../model/errors.js';
import { compareText, fold } from '../../model/names.js';
import { forEachInSteps, sortInSteps } from '../../model/pace.js';
import { isUser, nameOf, type Principal, userPrincipal } from '../../model/principal.js';
import type { AccessChange } from '../../model/reach.js';
import {
  groupsIn,
  type RememberedUser,
  reservesName,
  type SourceEntry,
  spellingsOf,
  union,
  without,
} from '../../model/remembered-user.js';
import { take } from '../take.js';

/** Of users and of gains, each. */
export const MAX_LISTED = 1000;

/** What an admin's change does to one user. */
export interface UserEnding {
  readonly name: string;
  /** Their DENYs no longer count, unless the user is in them by another source. */
  readonly endedGroups: readonly string[];
  /** They begin to grant. */
  readonly newGroups: readonly string[];
  readonly unlocked: boolean;
  readonly released: boolean;
}

export interface Ending {
  readonly summary: UserEnding;
  readonly before: RememberedUser;
  readonly after: RememberedUser;
  /** The user's name, and its other spellings that rules or sign-ins have made known. The change bears on them all. */
  readonly names: readonly string[];
}

/** User names by their folded spelling. */
type KnownNames = ReadonlyMap<string, readonly string[]>;

/** Every user whom a rule or a setting names, and the namesakes that have accounts or have signed in. */
export async function knownNamesIn(policy: Policy, inSettings: readonly Principal[]): Promise<KnownNames> {
  const known = new Map<string, string[]>();
  if (!policy.remembered.hasDirectoryUsers) return known;
  const lists = policy
    .scopes()
    .flatMap((scope) => [policy.rulesIn(scope).acls, policy.rulesIn(scope).bindings])
    .map((rules) => rules.principals());
  lists.push(
    [...inSettings, ...policy.options.superUsers],
    new AccountView(policy, undefined).knownNamesakes().map(userPrincipal),
  );
  for (const principals of lists) {
    await forEachInSteps(principals.filter(isUser), (user) =>
      kept(known, fold(nameOf(user)), () => []).push(nameOf(user)),
    );
  }
  return known;
}

/** Those of the users that the change alters, by name. */
export async function endingsOf(
  users: Iterable<RememberedUser>,
  change: EntryChange,
  version: number,
  known: KnownNames,
): Promise<Ending[]> {
  const endings: Ending[] = [];
  await forEachInSteps(users, (before) => {
    const changed = before.entries.map(change);
    if (changed.every((entry, index) => entry === before.entries[index])) return;
    const entries = changed.flatMap((entry) =>
      !entry ? [] : before.entries.includes(entry) ? entry : { ...entry, version },
    );
    const after = { name: before.name, entries };
    const names = union(
      [before.name],
      spellingsOf(before).flatMap((spelling) => known.get(spelling) ?? []),
    );
    endings.push({ summary: summaryOf(before, after), before, after, names });
  });
  return sortInSteps(endings, (a, b) => compareText(a.before.name, b.before.name));
}

const isDisabled = ({ lockedBy, held, removedAt }: SourceEntry): boolean =>
  removedAt === undefined && (lockedBy !== undefined || held?.newAccount === true);

function summaryOf(before: RememberedUser, after: RememberedUser): UserEnding {
  const ended = (listOf: (entry: SourceEntry) => readonly string[]): string[] =>
    without(union(before.entries.flatMap(listOf), []), after.entries.flatMap(listOf)).sort();
  return {
    name: before.name,
    endedGroups: ended(groupsIn),
    newGroups: ended(({ held }) => held?.newGroups ?? []),
    unlocked: before.entries.some(isDisabled) && !after.entries.some(isDisabled),
    released: before.entries.some(reservesName) && !after.entries.some(reservesName),
  };
}

/** Who gains what by the endings. Whoever signs in under a name that was barred gains all that the name may do. */
export async function previewEndings(
  policy: Policy,
  outside: Memberships | undefined,
  endings: readonly Ending[],
  isSeen: (gain: AccessChange) => boolean,
): Promise<{ gains: AccessChange[]; omissions: string[] }> {
  const omissions = new Set<string>();
  function* gainsFor(name: string, { before, after }: Ending): Steps<AccessChange> {
    const views = [new AccountView(policy, outside, before), new AccountView(policy, outside, after)] as const;
    const [earlier, later] = [views[0].subjectOf(name), views[1].subjectOf(name)];
    const isLetIn = !policy.users.has(name) && views[0].barOf(name) !== undefined && views[1].barOf(name) === undefined;
    if (superUserOf(policy, later) === undefined) {
      if (isLetIn) yield* gainsOf(policy, STRANGER, earlier);
      yield* gainsOf(policy, earlier, later);
    } else if (omissions.size < MAX_LISTED && (isLetIn || superUserOf(policy, earlier) === undefined)) {
      omissions.add(`${quote(later.principal)} is then a super user, and gains everything.`);
    }
  }
  function* gains(): Steps<AccessChange> {
    for (const ending of endings) {
      for (const name of ending.names) yield* gainsFor(name, ending);
      yield;
    }
  }
  const isShown = (gain: AccessChange): boolean => {
    if (!isSeen(gain)) omissions.add('Access that you may not see is left out.');
    return isSeen(gain);
  };
  try {
    const listed = await take(gains(), MAX_LISTED, isShown);
    if (listed.length > MAX_LISTED) omissions.add(`Only the first ${MAX_LISTED} gains are listed.`);
    return { gains: listed.slice(0, MAX_LISTED), omissions: [...omissions] };
  } catch (error) {
    if (!isKind(error, 'too-large')) throw error;
    return { gains: [], omissions: [`The gains are not known: ${error.message}.`] };
  }
}
