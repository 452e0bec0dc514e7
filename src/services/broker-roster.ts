import type { Roster } from '../engine/compile.js';
import { Members } from '../engine/members.js';
import type { Policy } from '../engine/policy.js';
import { kept } from '../engine/steps.js';
import { AccountView } from '../identity/account-view.js';
import type { Accounts } from '../identity/accounts.js';
import type { Memberships } from '../identity/user-store.js';
import { isUser, nameOf, type Principal, userPrincipal } from '../model/principal.js';

/**
 * The groups as `Accounts` sees them, but from one given copy of the user store, so that revocations can go on from
 * the last good copy while the store is unavailable.
 */
export function brokerRosterOf(policy: Policy, outside: Memberships | undefined): Roster {
  const view = new AccountView(policy, outside);
  const members = new Map<Principal, Principal[]>();
  return {
    isNamesake: view.hasNamesakes ? (user) => isUser(user) && view.isNamesake(nameOf(user)) : undefined,
    knownNamesakes: () => view.knownNamesakes().map(userPrincipal),
    groupsOf: (user) => view.groupsOf(nameOf(user)),
    denyOnlyGroupsOf: (user) => (isUser(user) ? view.denyOnlyGroupsOf(nameOf(user)) : undefined),
    membersOf: (group) => kept(members, group, () => Array.from(view.membersOf(nameOf(group)), userPrincipal)),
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
