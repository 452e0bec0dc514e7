// Who may decide what a name can do: by a password, a group, or what is remembered of it.
import { securityMetadata } from '../audit/facts.js';
import { superUsersOf } from '../engine/decide.js';
import type { Policy } from '../engine/policy.js';
import type { Caller } from '../model/caller.js';
import type { Decision } from '../model/decision.js';
import { quote } from '../model/errors.js';
import type { Principal } from '../model/principal.js';
import { ALTER_ACCESS } from '../model/role.js';
import { describeScope, type Scope } from '../model/scope.js';
import { adminBindingsOf, Refusal, requireAdmin, requireAuditAdmin, requireSuperUser } from './access.js';
import { endOf } from './binding-rights.js';
import type { Core } from './core.js';
import { requireLastingAuditAdmin } from './lasting-rights.js';

export interface AccountCore extends Core {
  readonly settings: { readonly 'impersonation.super.users': readonly Principal[] };
}

/** Passwords and groups do not expire, so setting one needs a `lasting` right: it would carry another past its end. */
export type Term = 'now' | 'lasting';

export function requireAccountAdmin(policy: Policy, caller: Caller, scope: Scope, term: Term): Decision {
  const right = requireAdmin(policy, caller, scope, ALTER_ACCESS);
  if (term === 'now') return right;
  const end = right.reason === 'role' ? endOf(adminBindingsOf(policy, caller, scope, ALTER_ACCESS)) : Infinity;
  if (end === Infinity) return right;
  throw new Refusal(
    caller,
    `an admin role without an expiry in ${describeScope(scope)}, since a change of an account has none; its own ends at ${new Date(end).toISOString()}`,
    securityMetadata(scope, ALTER_ACCESS),
  );
}

/** The caller must be able to hand out everything that these users and groups hold anywhere. */
export function requireRightOver(
  { home, trail, settings }: AccountCore,
  policy: Policy,
  caller: Caller,
  principals: Iterable<Principal>,
  term: Term,
): void {
  const all = new Set(principals);
  const isAmong = (principal: Principal): boolean => all.has(principal);
  if ([...superUsersOf(policy), ...settings['impersonation.super.users']].some(isAmong)) {
    requireSuperUser(policy, caller, securityMetadata(home, 'Alter', 'users'));
  }
  const excluded = trail.config.excludedPrincipals.find(isAmong);
  if (excluded !== undefined) {
    requireAuditAdmin(policy, caller, home);
    const loss = term === 'lasting' ? `the audit trail excludes ${quote(excluded)}` : undefined;
    requireLastingAuditAdmin(policy, caller, home, () => loss);
  }
  const listed = [...all];
  for (const scope of policy.scopes()) {
    const { acls, bindings } = policy.rulesIn(scope);
    if (listed.some((principal) => acls.names(principal) || bindings.names(principal)))
      requireAccountAdmin(policy, caller, scope, term);
  }
}
