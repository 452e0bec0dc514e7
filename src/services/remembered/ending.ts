import { superUserOf } from '../../engine/decide.js';
import { STRANGER } from '../../engine/directory.js';
import type { Policy } from '../../engine/policy.js';
import type { Steps } from '../../engine/steps.js';
import { gainsOf } from '../../engine/subject-gains.js';
import { AccountView } from '../../identity/account-view.js';
import type { EntryChange } from '../../identity/remembered/admin-changes.js';
import type { Memberships } from '../../identity/user-store.js';
import { isKind, quote } from '../../model/errors.js';
import { compareText } from '../../model/names.js';
import { forEachInSteps, sortInSteps } from '../../model/pace.js';
import { type Subject, userPrincipal } from '../../model/principal.js';
import type { AccessChange } from '../../model/reach.js';
import { groupsIn, type RememberedUser, reservesName, union, without } from '../../model/remembered-user.js';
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
}

/** Those of the users that the change alters, by name. */
export async function endingsOf(
  users: Iterable<RememberedUser>,
  change: EntryChange,
  version: number,
): Promise<Ending[]> {
  const endings: Ending[] = [];
  await forEachInSteps(users, (before) => {
    const changed = before.entries.map(change);
    if (changed.every((entry, index) => entry === before.entries[index])) return;
    const entries = changed.flatMap((entry) =>
      !entry ? [] : before.entries.includes(entry) ? entry : { ...entry, version },
    );
    const after = { name: before.name, entries };
    endings.push({ summary: summaryOf(before, after), before, after });
  });
  return sortInSteps(endings, (a, b) => compareText(a.before.name, b.before.name));
}

function summaryOf(before: RememberedUser, after: RememberedUser): UserEnding {
  const ended = (listOf: (entry: RememberedUser['entries'][number]) => readonly string[]): string[] =>
    without(union(before.entries.flatMap(listOf), []), after.entries.flatMap(listOf)).sort();
  return {
    name: before.name,
    endedGroups: ended(groupsIn),
    newGroups: ended(({ held }) => held?.newGroups ?? []),
    unlocked: ended(({ lockedBy, removedAt }) => (lockedBy && removedAt === undefined ? [lockedBy] : [])).length > 0,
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
  const subjectOf = (user: RememberedUser): Subject => {
    const view = new AccountView(policy, outside, user);
    const { name } = user;
    return { principal: userPrincipal(name), groups: view.groupsOf(name), denyOnlyGroups: view.denyOnlyGroupsOf(name) };
  };
  function* gains(): Steps<AccessChange> {
    for (const { summary, before, after } of endings) {
      const [earlier, later] = [subjectOf(before), subjectOf(after)];
      const wasBarred = (summary.released || summary.unlocked) && !policy.users.has(summary.name);
      if (superUserOf(policy, later) === undefined) {
        yield* gainsOf(policy, wasBarred ? STRANGER : earlier, later);
      } else if (omissions.size < MAX_LISTED && (wasBarred || superUserOf(policy, earlier) === undefined)) {
        omissions.add(`${quote(later.principal)} is then a super user, and gains everything.`);
      }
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
