import { isDeepStrictEqual } from 'node:util';
import { securityMetadata } from '../audit/facts.js';
import type { Policy } from '../engine/policy.js';
import type { Caller } from '../model/caller.js';
import { checkCustomRoleName, parseCustomRole } from '../model/custom-role.js';
import type { Decision } from '../model/decision.js';
import { conflict, messageOf, notFound, quote } from '../model/errors.js';
import { compareText } from '../model/names.js';
import { isPredefined } from '../model/predefined-roles.js';
import type { Role } from '../model/role.js';
import { checkBinding, describeBinding, isInForce, type RoleBinding } from '../model/role-binding.js';
import type { Scope } from '../model/scope.js';
import { requireSuperUser } from './access.js';
import type { Core } from './core.js';

/** A role counts in every scope, so only those who administer every scope may define one. */
export function requireRoleRight(policy: Policy, caller: Caller, home: Scope): Decision {
  return requireSuperUser(policy, caller, securityMetadata(home, 'Alter', 'roles'));
}

export class RoleService {
  constructor(private readonly core: Core) {}

  /** The predefined roles in their usual order, then the custom ones by name. */
  list(): Role[] {
    const roles = [...this.core.live.current().roles.values()];
    const custom = roles.filter((role) => !isPredefined(role.name)).sort((a, b) => compareText(a.name, b.name));
    return [...roles.filter((role) => isPredefined(role.name)), ...custom];
  }

  /** Without the roles of other products, which Confluent's clients would go on to look up in a Kafka scope. */
  listFor(clusterType: string | undefined): Role[] {
    return this.list().filter((role) => role.clusterType === undefined || role.clusterType === clusterType);
  }

  get(name: string): Role {
    return existing(this.core.live.current(), name);
  }

  async put(caller: Caller, given: Role): Promise<{ role: Role; isNew: boolean }> {
    let result = { role: given, isNew: false };
    await this.core.changes.commit({ caller, action: 'PutRole' }, (policy, current) => {
      const right = requireRoleRight(policy, current, this.core.home);
      const after = parseCustomRole(given);
      const before = policy.roles.get(after.name);
      for (const binding of bindingsTo(policy, after.name)) checkStillFits(binding, after);
      result = { role: after, isNew: !before };
      return { right, edits: isDeepStrictEqual(before, after) ? [] : [{ kind: 'role', before, after }] };
    });
    return result;
  }

  async delete(caller: Caller, name: string): Promise<void> {
    await this.core.changes.commit({ caller, action: 'DeleteRole' }, (policy, current) => {
      const right = requireRoleRight(policy, current, this.core.home);
      const before = existing(policy, name);
      checkCustomRoleName(name);
      const bindings = bindingsTo(policy, name);
      const held = bindings.find((binding) => isInForce(binding, Date.now()));
      if (held) throw conflict(`${name} is still bound, as ${describeBinding(held)}; remove its bindings first`);
      const expired = bindings.map((binding) => ({ kind: 'binding', before: binding }) as const);
      return { right, edits: [...expired, { kind: 'role', before }] };
    });
  }
}

function existing(policy: Policy, name: string): Role {
  const role = policy.roles.get(name);
  if (!role) throw notFound(`There is no role ${quote(name)}; the roles are ${[...policy.roles.keys()].join(', ')}`);
  return role;
}

export function bindingsTo(policy: Policy, role: string): RoleBinding[] {
  return policy.scopes().flatMap((scope) => policy.rulesIn(scope).bindings.ofRole(role));
}

export function checkStillFits(binding: RoleBinding, role: Role): void {
  try {
    checkBinding(binding, role);
  } catch (error) {
    throw conflict(
      `${quote(role.name)} would no longer fit its binding ${describeBinding(binding)}: ${messageOf(error)}`,
    );
  }
}
