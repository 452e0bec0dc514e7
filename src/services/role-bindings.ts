import { inForce } from '../engine/find-bindings.js';
import type { Policy } from '../engine/policy.js';
import { patternKey } from '../engine/regions.js';
import type { Caller } from '../model/caller.js';
import type { Change, Edit } from '../model/change.js';
import type { Decision } from '../model/decision.js';
import { GrantlineError } from '../model/errors.js';
import { checkPattern, comparePatterns, type ResourcePattern } from '../model/pattern.js';
import { type Principal, parseUserOrGroup } from '../model/principal.js';
import { ALTER_ACCESS, DESCRIBE_ACCESS, type Role } from '../model/role.js';
import { checkBinding, isInForce, notAResourceRole, type RoleBinding } from '../model/role-binding.js';
import type { Scope, ScopeRef } from '../model/scope.js';
import { patternRight, requireAdmin, requireAdminOrOwner, requirePatternRight } from './access.js';
import { bindingRights } from './binding-rights.js';
import { type Core, resolveRole, resolveScope } from './core.js';

/** One principal's hold of one role in one scope, as a request names it. */
export interface Holding {
  readonly scope: ScopeRef;
  readonly principal: Principal;
  readonly role: string;
}

/** The same, resolved against the current policy. */
interface Held {
  readonly policy: Policy;
  readonly caller: Caller;
  readonly scope: Scope;
  readonly principal: Principal;
  readonly role: Role;
}

export class RoleBindingService {
  constructor(private readonly core: Core) {}

  /** The principal's own patterns, without those of its groups. Empty for a Cluster role. */
  patternsOf(caller: Caller, holding: Holding): ResourcePattern[] {
    const held = resolve(this.core.live.current(), caller, holding);
    requireAdmin(held.policy, caller, held.scope, DESCRIBE_ACCESS);
    return inForce(storedBindings(held))
      .flatMap((binding) => binding.pattern ?? [])
      .sort(comparePatterns);
  }

  /** Binds a Cluster role. This API has no expiry, so one that was bound for a time becomes permanent. */
  bind(caller: Caller, holding: Holding): Promise<Change | undefined> {
    return this.change(caller, 'AddRoleBindings', holding, (held) => {
      requireAdmin(held.policy, held.caller, held.scope, ALTER_ACCESS);
      return additions(held, [undefined]);
    });
  }

  /** Removes a role of either kind, with all its patterns. */
  unbind(caller: Caller, holding: Holding): Promise<Change | undefined> {
    return this.change(caller, 'RemoveRoleBindings', holding, (held) => {
      requireAdmin(held.policy, held.caller, held.scope, ALTER_ACCESS);
      return removals(storedBindings(held));
    });
  }

  addPatterns(caller: Caller, holding: Holding, patterns: readonly ResourcePattern[]): Promise<Change | undefined> {
    return this.change(caller, 'AddRoleBindings', holding, (held) => {
      requirePatterns(held, patterns);
      if (patterns.length === 0) {
        throw new GrantlineError('invalid', 'Role binding update of resource-scope role without any resources', {
          reason: 'resources-required',
        });
      }
      return additions(held, patterns);
    });
  }

  /** Patterns that are not bound are ignored. */
  removePatterns(caller: Caller, holding: Holding, patterns: readonly ResourcePattern[]): Promise<Change | undefined> {
    return this.change(caller, 'RemoveRoleBindings', holding, (held) => {
      requirePatterns(held, patterns);
      const named = new Set(patterns.map(checkPattern).map(keyOf));
      return removals(storedBindings(held).filter(({ pattern }) => named.has(keyOf(pattern))));
    });
  }

  /** An owner replaces only the patterns inside its own; the others stay. */
  replacePatterns(caller: Caller, holding: Holding, patterns: readonly ResourcePattern[]): Promise<Change | undefined> {
    return this.change(caller, 'ReplaceRoleBindings', holding, (held) => {
      requirePatterns(held, patterns);
      const named = new Set(patterns.map(keyOf));
      const dropped = storedBindings(held).filter(
        (binding) =>
          !named.has(keyOf(binding.pattern)) &&
          binding.pattern &&
          patternRight(held.policy, held.caller, held.scope, binding.pattern, ALTER_ACCESS),
      );
      // A client that writes back the list that it read cannot see expiries, and must not lift them.
      const added = additions(held, patterns).filter(({ before }) => !before || !isInForce(before, Date.now()));
      return [...removals(dropped), ...added];
    });
  }

  private change(
    caller: Caller,
    action: string,
    holding: Holding,
    plan: (held: Held) => Edit<'binding'>[],
  ): Promise<Change | undefined> {
    return this.core.changes.commit({ caller, action, about: holding.principal }, (policy, current) => {
      const edits = plan(resolve(policy, current, holding));
      const rightFor = bindingRights(policy, current);
      const rights = new Map<Edit, Decision>(edits.map((edit) => [edit, rightFor(edit)]));
      return { right: (edit) => rights.get(edit), edits };
    });
  }
}

function resolve(policy: Policy, caller: Caller, { scope, principal, role }: Holding): Held {
  return {
    policy,
    caller,
    principal: parseUserOrGroup(principal),
    role: resolveRole(policy, role),
    scope: resolveScope(policy, scope),
  };
}

/** Checks every pattern that is named, bound or not, so that the answer tells an outsider nothing. */
function requirePatterns({ policy, caller, scope, role }: Held, patterns: readonly ResourcePattern[]): void {
  for (const pattern of patterns) requirePatternRight(policy, caller, scope, pattern);
  if (patterns.length === 0) requireAdminOrOwner(policy, caller, scope, ALTER_ACCESS);
  if (role.scopeType === 'Cluster') throw notAResourceRole(role);
}

function storedBindings({ policy, scope, principal, role }: Held): RoleBinding[] {
  return policy
    .rulesIn(scope)
    .bindings.of(principal)
    .filter((binding) => binding.role === role.name);
}

/** Tells apart the bindings of one holding. A whole key would repeat the scope and the principal, which may be long. */
const keyOf = (pattern: ResourcePattern | undefined): string => (pattern ? patternKey(pattern) : '');

function removals(bindings: readonly RoleBinding[]): Edit<'binding'>[] {
  return bindings.map((before) => ({ kind: 'binding', before }));
}

function additions(held: Held, patterns: readonly (ResourcePattern | undefined)[]): Edit<'binding'>[] {
  const { policy, scope, principal, role } = held;
  const edits = new Map<string, Edit<'binding'>>();
  for (const pattern of patterns) {
    const after = checkBinding({ scope, principal, role: role.name, pattern }, role);
    const before = policy.rulesIn(scope).bindings.find(after);
    if (!before || before.expiresAt !== undefined) edits.set(keyOf(pattern), { kind: 'binding', before, after });
  }
  return [...edits.values()];
}
