import type { Roster } from '../../engine/compile.js';
import { groupsOfLocalUser } from '../../identity/accounts.js';
import type { Memberships } from '../../identity/user-store.js';
import type { LocalUser } from '../../model/local-user.js';
import { isUser, NO_GROUPS, nameOf, type Principal, userPrincipal } from '../../model/principal.js';

/**
 * The groups as `Accounts` sees them, but from one given copy of the user store, so that revocations can go on from
 * the last good copy while the store is unavailable.
 */
export function rosterOf(locals: ReadonlyMap<string, LocalUser>, outside: Memberships | undefined): Roster {
  const members = new Map<Principal, Principal[]>();
  const otherSpellingsOf = (user: Principal): string[] => {
    const name = nameOf(user);
    if (!isUser(user) || locals.has(name) || outside?.has(name)) return [];
    return (outside?.namesakesOf?.(name) ?? []).map((other) => other.name).filter((other) => other !== name);
  };
  return {
    isNamesake: outside?.namesakesOf && ((principal) => otherSpellingsOf(principal).length > 0),
    groupsOf(user) {
      const local = locals.get(nameOf(user));
      return local ? groupsOfLocalUser(local) : (outside?.groupsOf(nameOf(user)) ?? NO_GROUPS);
    },
    denyOnlyGroupsOf(user) {
      if (!outside || locals.has(nameOf(user))) return undefined;
      const own = outside.denyOnlyGroupsOf(nameOf(user));
      const theirs = otherSpellingsOf(user).flatMap((name) => [
        ...outside.groupsOf(name),
        ...outside.denyOnlyGroupsOf(name),
      ]);
      return theirs.length === 0 ? own : new Set([...own, ...theirs]);
    },
    membersOf(group) {
      const found =
        members.get(group) ??
        [
          ...[...locals.values()].filter((user) => groupsOfLocalUser(user).has(group)).map((user) => user.name),
          ...[
            ...(outside?.membersOf(nameOf(group)) ?? []),
            ...(outside?.denyOnlyMembersOf(nameOf(group)) ?? []),
          ].filter((name) => !locals.has(name)),
        ].map(userPrincipal);
      members.set(group, found);
      return found;
    },
  };
}
