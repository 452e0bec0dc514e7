import type { Policy } from '../../engine/policy.js';
import { groupPrincipal, type Principal } from '../../model/principal.js';
import type { AccessRule } from '../../model/rule.js';

/** The rules that name this very principal, in every scope, role bindings first. */
export function rulesNaming(policy: Policy, principal: Principal): AccessRule[] {
  const scopes = policy.scopes().map((scope) => policy.rulesIn(scope));
  return [
    ...scopes.flatMap(({ bindings }) => [...bindings.of(principal)]),
    ...scopes.flatMap(({ acls }) => [...acls.of(principal)]),
  ];
}

/** Tells whether a DENY names a group. It looks each group up once, so it is for one piece of work. */
export function deniedGroupsIn(policy: Policy): (group: string) => boolean {
  const known = new Map<string, boolean>();
  return (group) => {
    const isDenied =
      known.get(group) ??
      policy.scopes().some((scope) =>
        policy
          .rulesIn(scope)
          .acls.of(groupPrincipal(group))
          .some(({ permission }) => permission === 'DENY'),
      );
    known.set(group, isDenied);
    return isDenied;
  };
}
