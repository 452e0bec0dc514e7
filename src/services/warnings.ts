import { lintPrincipal, lintRule, type Roster } from '../engine/lint.js';
import type { Policy, PolicyView } from '../engine/policy.js';
import type { Steps } from '../engine/steps.js';
import { AccountView } from '../identity/account-view.js';
import type { Accounts } from '../identity/accounts.js';
import type { Caller } from '../model/caller.js';
import type { Change, Edit } from '../model/change.js';
import { isKind } from '../model/errors.js';
import type { Finding } from '../model/finding.js';
import { isGroup, isUser, nameOf, type Principal, userPrincipal } from '../model/principal.js';
import type { AccessRule } from '../model/rule.js';
import type { Core } from './core.js';
import { Sight } from './sight.js';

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

/** The findings on some rules of a policy that the caller may see. An unknown principal is told of once. */
export function* findingsOn(
  policy: PolicyView,
  roster: Roster,
  sight: Sight,
  rules: Iterable<AccessRule | undefined>,
): Steps<Finding> {
  const told = new Set<Principal>();
  for (const rule of rules) {
    if (rule && sight.seesRule(rule)) {
      const ofPrincipal = told.has(rule.principal) ? [] : lintPrincipal(roster, rule);
      told.add(rule.principal);
      for (const finding of [...lintRule(policy, roster, rule), ...ofPrincipal]) yield sight.shown(finding);
    }
    yield;
  }
}

export function* rulesAddedBy(edits: readonly Edit[]): Steps<AccessRule> {
  for (const edit of edits) yield edit.kind === 'acl' || edit.kind === 'binding' ? edit.after : undefined;
}

const MAX_EDITS_CHECKED = 100;

/**
 * The errors and warnings, without notes, on the first hundred edits of a change that has just been committed. The
 * change stands, so this gives none rather than fail while the directory cannot be trusted.
 */
export function warningsOf({ live, accounts }: Core, caller: Caller, change: Change | undefined): Finding[] {
  try {
    const policy = live.current();
    const rules = rulesAddedBy(change?.edits.slice(0, MAX_EDITS_CHECKED) ?? []);
    const findings = [...findingsOn(policy, rosterOf(policy, accounts), new Sight(policy, caller), rules)];
    return findings.filter((finding) => finding !== undefined).filter(({ severity }) => severity !== 'note');
  } catch (error) {
    if (isKind(error, 'unavailable')) return [];
    throw error;
  }
}
