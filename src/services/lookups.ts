import { bindingsOf, holdersOf } from '../engine/find-bindings.js';
import type { Policy } from '../engine/policy.js';
import { clusterResourceName, parseResourceType } from '../model/action.js';
import type { Caller } from '../model/caller.js';
import { Pace, sortInSteps } from '../model/pace.js';
import { type Principal, parseUserOrGroup } from '../model/principal.js';
import { DESCRIBE_ACCESS } from '../model/role.js';
import { compareBindings, type RoleBinding } from '../model/role-binding.js';
import { clusterTypeOf, type Scope, type ScopeRef } from '../model/scope.js';
import { adminRight, isVisible, requireAdmin, requireAdminOrSelf } from './access.js';
import { type Core, resolveRole, resolveScope, subjectFor } from './core.js';

export interface ScopeBindings {
  readonly scope: Scope;
  readonly clusterName?: string;
  readonly bindings: readonly RoleBinding[];
}

export interface Visibility {
  readonly visible: boolean;
  readonly clusterName?: string;
}

/** Who holds which roles. A user's bindings include those of its groups. */
export class LookupService {
  constructor(private readonly core: Core) {}

  async bindingsIn(caller: Caller, principal: Principal, ref: ScopeRef): Promise<ScopeBindings> {
    const policy = this.core.live.current();
    const scope = resolveScope(policy, ref);
    requireAdminOrSelf(policy, caller, scope, parseUserOrGroup(principal));
    const held = bindingsOf(policy, subjectFor(this.core.accounts, caller, principal), scope);
    const clusterName = this.nameSeenBy(policy, caller, scope);
    return { scope, clusterName, bindings: await sortInSteps(held, compareBindings) };
  }

  /** For each scope in which the principal has bindings, and the caller may see them. */
  async bindingsEverywhere(caller: Caller, principal: Principal, clusterType?: string): Promise<ScopeBindings[]> {
    const found: ScopeBindings[] = [];
    const pace = new Pace();
    for (const scope of this.scopesOpenTo(caller, principal, this.core.live.current().scopes(), clusterType)) {
      const inScope = await this.bindingsIn(caller, principal, scope);
      if (inScope.bindings.length > 0) found.push(inScope);
      if (pace.isDue()) await pace.rest();
    }
    return found;
  }

  /** The scopes in which the principal can see bindings, its own at least. For a super user, all that have any. */
  managedScopes(caller: Caller, principal: Principal, clusterType?: string): Scope[] {
    const policy = this.core.live.current();
    const bound = policy.scopes().filter((scope) => policy.rulesIn(scope).bindings.size > 0);
    const open = this.scopesOpenTo(caller, principal, bound, clusterType);
    const subject = subjectFor(this.core.accounts, caller, principal);
    return open.filter((scope) => isVisible(policy, subject, scope));
  }

  /** Whether the principal has any role in each scope. A scope that the caller may not ask about is not visible. */
  visibility(caller: Caller, principal: Principal, scopes: readonly Scope[]): (scope: Scope) => Visibility {
    const policy = this.core.live.current();
    const open = new Set(this.scopesOpenTo(caller, principal, scopes));
    if (open.size === 0 && scopes[0]) requireAdminOrSelf(policy, caller, scopes[0], principal);
    const subject = subjectFor(this.core.accounts, caller, principal);
    return (scope) => ({
      visible: open.has(scope) && isVisible(policy, subject, scope),
      clusterName: this.nameSeenBy(policy, caller, scope),
    });
  }

  /** Groups are not expanded. */
  holders(caller: Caller, ref: ScopeRef, role: string, resource?: { resourceType: string; name: string }): Principal[] {
    const policy = this.core.live.current();
    const scope = resolveScope(policy, ref);
    requireAdmin(policy, caller, scope, DESCRIBE_ACCESS);
    const resourceType = resource && parseResourceType(resource.resourceType);
    const parsed = resourceType
      ? { resourceType, name: clusterResourceName(scope, resourceType) ?? resource.name }
      : undefined;
    return holdersOf(policy, scope, resolveRole(policy, role).name, parsed);
  }

  /** Those of `scopes` in which the caller may ask about the principal. One who may ask nowhere is refused. */
  private scopesOpenTo(caller: Caller, principal: Principal, scopes: readonly Scope[], clusterType?: string): Scope[] {
    const policy = this.core.live.current();
    const isOpen = (scope: Scope): boolean =>
      caller.principal === principal || adminRight(policy, caller, scope, DESCRIBE_ACCESS) !== undefined;
    parseUserOrGroup(principal);
    if (!policy.scopes().some(isOpen)) requireAdminOrSelf(policy, caller, this.core.home, principal);
    return scopes
      .filter((scope) => (clusterType === undefined || clusterTypeOf(scope) === clusterType) && isOpen(scope))
      .sort();
  }

  private nameSeenBy(policy: Policy, caller: Caller, scope: Scope): string | undefined {
    const name = policy.clusterNameOf(scope);
    if (name === undefined) return undefined;
    return isVisible(policy, caller, scope) || adminRight(policy, caller, this.core.home, DESCRIBE_ACCESS)
      ? name
      : undefined;
  }
}
