// Rules outlive accounts, so whoever creates or deletes one is told what its name carries.
import type { Policy } from '../engine/policy.js';
import { describeAcl } from '../model/acl.js';
import type { Caller } from '../model/caller.js';
import { quote } from '../model/errors.js';
import type { LocalUser } from '../model/local-user.js';
import { userPrincipal } from '../model/principal.js';
import { entryOf, groupsIn, type SourceEntry, union, without } from '../model/remembered-user.js';
import { describeBinding } from '../model/role-binding.js';
import { type AccessRule, isAcl } from '../model/rule.js';
import { describeScope } from '../model/scope.js';
import { deniedGroupsIn, rulesNaming } from './remembered/rules-of.js';
import { Sight } from './sight.js';

export interface AccountWarning {
  readonly code: string;
  readonly message: string;
}

/** No more fit in a header. */
const MAX_RULES_LISTED = 20;

const describeRule = (rule: AccessRule): string =>
  isAcl(rule) ? `${describeAcl(rule)} in ${describeScope(rule.scope)}` : describeBinding(rule);

export function creationWarnings(policy: Policy, caller: Caller, { name, groups }: LocalUser): AccountWarning[] {
  const isDenied = deniedGroupsIn(policy);
  const user = policy.remembered.get(name);
  const outside = [user, ...policy.remembered.namesakesOf(name)]
    .flatMap((one) => one?.entries ?? [])
    .filter(({ source }) => source !== 'local');
  const kept = without(union(outside.flatMap(groupsIn), []), groups).filter(isDenied);
  const ended = without(entryOf(user, 'local')?.groups ?? [], [...groups, ...kept]).filter(isDenied);
  const hides = outside.some(({ removedAt }) => removedAt === undefined);
  return [
    ...warningIf(
      hides,
      'hides-user',
      `The account hides ${quote(name)} of the directory or the identity provider, who can no longer sign in`,
    ),
    ...warningIf(kept.length > 0, 'denies-kept', `The name keeps the DENYs of its groups ${quote(kept)}`),
    ...warningIf(
      ended.length > 0,
      'denies-ended',
      `The DENYs of ${quote(ended)}, in which the deleted account of this name was, no longer hold for it`,
    ),
    ...ruleWarnings(policy, caller, name, 'The new account inherits'),
  ];
}

/** The user store's account that a local one of this name hides. */
export function hiddenBy({ remembered }: Policy, name: string): SourceEntry | undefined {
  return remembered.get(name)?.entries.find(({ isAccount, removedAt }) => isAccount && removedAt === undefined);
}

export function removalWarnings(policy: Policy, caller: Caller, { name, groups }: LocalUser): AccountWarning[] {
  const kept = groups.filter(deniedGroupsIn(policy));
  const hidden = hiddenBy(policy, name);
  return [
    ...warningIf(
      hidden !== undefined,
      'unhides-user',
      `The ${hidden?.source}'s ${quote(name)}, whom the account hid, has the name again, with the grants of its groups ${quote(hidden?.groups)}`,
    ),
    ...warningIf(kept.length > 0, 'denies-kept', `The name keeps the DENYs of its groups ${quote(kept)}`),
    ...ruleWarnings(policy, caller, name, 'The name keeps'),
  ];
}

const warningIf = (holds: boolean, code: string, message: string): AccountWarning[] =>
  holds ? [{ code, message }] : [];

/** The count comes first, since the header may not have room for every rule. */
function ruleWarnings(policy: Policy, caller: Caller, name: string, lead: string): AccountWarning[] {
  const principal = userPrincipal(name);
  const rules = rulesNaming(policy, principal);
  const sight = new Sight(policy, caller);
  const count = rules.length === 1 ? '1 rule that names' : `${rules.length} rules that name`;
  return [
    ...warningIf(policy.options.superUsers.has(principal), 'super-user', `${lead} its place in super.users`),
    ...warningIf(
      rules.length > 0,
      'rules-name-user',
      `${lead} ${count} ${quote(principal)}; grantline bindings and grantline acl list show them all`,
    ),
    ...rules
      .filter((rule) => sight.seesRule(rule))
      .slice(0, MAX_RULES_LISTED)
      .map((rule) => ({ code: 'rule-names-user', message: `${lead} ${describeRule(rule)}` })),
  ];
}
