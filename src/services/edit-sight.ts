import { superUserOf } from '../engine/decide.js';
import type { Policy } from '../engine/policy.js';
import type { Caller } from '../model/caller.js';
import { type Edit, entityOf } from '../model/change.js';
import { isKind } from '../model/errors.js';
import { userPrincipal } from '../model/principal.js';
import type { Scope } from '../model/scope.js';
import { requireAuditAdmin } from './access.js';
import { Sight } from './sight.js';

/** Makes a test, good for one request, of whether the caller may now read the thing that an edit changed. */
export function editSight(policy: Policy, caller: Caller, home: Scope): (edit: Edit) => boolean {
  const sight = new Sight(policy, caller);
  return (edit) => {
    switch (edit.kind) {
      case 'acl':
        return sight.readerIn(entityOf<'acl'>(edit).scope).readsAcls;
      case 'binding':
        return sight.seesRule(entityOf<'binding'>(edit));
      case 'cluster':
        return sight.seesAll(home) || [edit.before, edit.after].every((side) => !side || sight.seesAll(side.scope));
      case 'role':
        return true;
      case 'user':
        return sight.seesAll(home) || userPrincipal(entityOf<'user'>(edit).name) === caller.principal;
      case 'auditConfig':
        return isAuditAdmin(policy, caller, home);
      case 'signingKey':
        return superUserOf(policy, caller) !== undefined;
    }
  };
}

function isAuditAdmin(policy: Policy, caller: Caller, home: Scope): boolean {
  try {
    return requireAuditAdmin(policy, caller, home).allowed;
  } catch (error) {
    if (isKind(error, 'forbidden')) return false;
    throw error;
  }
}
