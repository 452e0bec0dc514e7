import type { Roster } from '../engine/lint.js';
import type { Policy } from '../engine/policy.js';
import { AccountView } from '../identity/account-view.js';
import type { Accounts } from '../identity/accounts.js';
import { isGroup, isUser, nameOf, userPrincipal } from '../model/principal.js';

/** For one answer: it keeps the list of outside groups that it first saw. A local account hides an outside one. */
export function rosterOf(policy: Policy, accounts: Accounts): Roster {
  const { userStore } = accounts;
  let outsideGroups: ReadonlySet<string> | undefined;
  return {
    subjectOf: (principal) => accounts.subjectOf(principal),
    *membersOf(group) {
      const view = new AccountView(policy, userStore?.memberships());
      for (const name of view.membersOf(nameOf(group))) yield userPrincipal(name);
    },
    listsAllUsers: userStore !== undefined,
    knows(principal) {
      const name = nameOf(principal);
      if (isUser(principal)) return policy.users.has(name) || userStore?.memberships().has(name) === true;
      if (!isGroup(principal)) return false;
      if (policy.localGroups.hasMembers(name)) return true;
      outsideGroups ??= new Set(userStore?.memberships().groups());
      return outsideGroups.has(name);
    },
  };
}
