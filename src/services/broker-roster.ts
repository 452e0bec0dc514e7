import type { Roster } from '../engine/compile.js';
import { Members } from '../engine/members.js';
import type { Policy } from '../engine/policy.js';
import { type Accounts, denyOnlyGroupsIn, otherSpellingsIn } from '../identity/accounts.js';
import type { Memberships } from '../identity/user-store.js';
import { isUser, NO_GROUPS, nameOf, type Principal, userPrincipal } from '../model/principal.js';

/**
 * The groups as `Accounts` sees them, but from one given copy of the user store, so that revocations can go on from
 * the last good copy while the store is unavailable.
 */
export function brokerRosterOf({ users: locals, localGroups }: Policy, outside: Memberships | undefined): Roster {
  const members = new Map<Principal, Principal[]>();
  const isOutside = (principal: Principal): boolean => isUser(principal) && !locals.has(nameOf(principal));
  return {
    isNamesake:
      outside?.namesakesOf && ((user) => isOutside(user) && otherSpellingsIn(outside, nameOf(user)).length > 0),
    groupsOf: (user) => localGroups.groupsOf(nameOf(user)) ?? outside?.groupsOf(nameOf(user)) ?? NO_GROUPS,
    denyOnlyGroupsOf: (user) => (outside && isOutside(user) ? denyOnlyGroupsIn(outside, nameOf(user)) : undefined),
    membersOf(group) {
      const found =
        members.get(group) ??
        [
          ...localGroups.membersOf(nameOf(group)),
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

/** For one answer. The user store is first asked when they are needed, and then throws while it is unavailable. */
export function currentMembers(policy: Policy, accounts: Accounts): () => Members {
  let members: Members | undefined;
  return () => {
    members ??= new Members(brokerRosterOf(policy, accounts.userStore?.memberships()));
    return members;
  };
}
