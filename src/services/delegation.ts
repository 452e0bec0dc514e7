import { patternsAllowing } from '../engine/find-bindings.js';
import type { Policy } from '../engine/policy.js';
import { parseOperation, parseResourceType } from '../model/action.js';
import type { Caller } from '../model/caller.js';
import { compareText } from '../model/names.js';
import { filterInSteps, forEachInSteps, mapInSteps, sortInSteps } from '../model/pace.js';
import { isWildcard, type ResourcePattern } from '../model/pattern.js';
import { type Principal, parseUserOrGroup, type Subject } from '../model/principal.js';
import { RESOURCE_TYPES } from '../model/products.js';
import { type AccessOperation, ALTER_ACCESS, DESCRIBE_ACCESS } from '../model/role.js';
import { compareBindings, isInForce, type RoleBinding } from '../model/role-binding.js';
import type { Scope, ScopeRef } from '../model/scope.js';
import {
  adminRight,
  notAnOwner,
  patternRight,
  requireAdminOrOwner,
  requireAdminOrSelf,
  someAccessRight,
} from './access.js';
import { type Core, resolveScope, subjectFor } from './core.js';

const ACCESS_OPERATIONS: readonly AccessOperation[] = [DESCRIBE_ACCESS, ALTER_ACCESS];

export interface Abilities {
  /** What the principal may do with every binding of the scope. */
  readonly cluster: readonly AccessOperation[];
  /** What it may do beyond that, pattern by pattern. */
  readonly resources: readonly { readonly pattern: ResourcePattern; readonly operation: AccessOperation }[];
}

export interface ManagedBindings {
  readonly scope: Scope;
  readonly bindings: readonly { readonly binding: RoleBinding; readonly canAlter: boolean }[];
}

export interface Guidelines {
  readonly result: 'ANY' | 'SOME' | 'NONE';
  readonly patterns: readonly ResourcePattern[];
}

/** What a principal may see and hand out, for UIs that show only the buttons that will work. */
export class DelegationService {
  constructor(private readonly core: Core) {}

  abilities(caller: Caller, principal: Principal, ref: ScopeRef): Abilities {
    const { policy, scope, subject } = this.askAbout(caller, principal, ref);
    requireAdminOrOwner(policy, caller, scope, DESCRIBE_ACCESS);
    const cluster = ACCESS_OPERATIONS.filter((operation) => adminRight(policy, subject, scope, operation));
    const resources = ACCESS_OPERATIONS.filter((operation) => !cluster.includes(operation)).flatMap((operation) =>
      RESOURCE_TYPES.flatMap((type) => patternsAllowing(policy, subject, scope, type, operation)).map((pattern) => ({
        pattern,
        operation,
      })),
    );
    return { cluster, resources };
  }

  /** The bindings, of anyone, that the principal may see. */
  async managedBindings(
    caller: Caller,
    principal: Principal,
    ref: ScopeRef,
    resourceType?: string,
  ): Promise<ManagedBindings> {
    const { policy, scope, subject } = this.askAbout(caller, principal, ref);
    requireAdminOrOwner(policy, caller, scope, DESCRIBE_ACCESS);
    const type = resourceType === undefined ? undefined : parseResourceType(resourceType);
    const may = (operation: AccessOperation): ((binding: RoleBinding) => boolean) => {
      if (adminRight(policy, subject, scope, operation)) return () => true;
      return ({ pattern }) =>
        pattern !== undefined && patternRight(policy, subject, scope, pattern, operation) !== undefined;
    };
    const [maySee, mayAlter, now] = [may(DESCRIBE_ACCESS), may(ALTER_ACCESS), Date.now()];
    const isOfType = ({ pattern }: RoleBinding): boolean => !type || !pattern || pattern.resourceType === type;
    const seen = await filterInSteps(
      policy.rulesIn(scope).bindings.snapshot(),
      (binding) => isInForce(binding, now) && isOfType(binding) && maySee(binding),
    );
    const sorted = await sortInSteps(seen, compareBindings);
    return { scope, bindings: await mapInSteps(sorted, (binding) => ({ binding, canAlter: mayAlter(binding) })) };
  }

  /** On which resources of a type the principal has an operation, usually Create or AlterAccess. */
  guidelines(caller: Caller, principal: Principal, ref: ScopeRef, resourceType: string, operation: string): Guidelines {
    const { policy, scope, subject } = this.askAbout(caller, principal, ref);
    const patterns = patternsAllowing(
      policy,
      subject,
      scope,
      parseResourceType(resourceType),
      parseOperation(operation),
    );
    if (patterns.some(isWildcard)) return { result: 'ANY', patterns: [] };
    return { result: patterns.length > 0 ? 'SOME' : 'NONE', patterns };
  }

  /** The users and groups to choose from when binding. As in the original, being a super user is not enough. */
  async principals(caller: Caller, ref: ScopeRef, type?: 'user' | 'group'): Promise<Principal[]> {
    const { live, accounts } = this.core;
    const policy = live.current();
    const scope = resolveScope(policy, ref);
    if (!someAccessRight(policy, caller, scope, DESCRIBE_ACCESS)) throw notAnOwner(caller, scope, DESCRIBE_ACCESS);
    const distinct = new Set<Principal>();
    if (type !== 'user') await forEachInSteps(accounts.groups(), (group) => distinct.add(group));
    if (type !== 'group') await forEachInSteps(accounts.users(), (user) => distinct.add(user));
    return sortInSteps([...distinct], compareText);
  }

  private askAbout(
    caller: Caller,
    principal: Principal,
    ref: ScopeRef,
  ): { policy: Policy; scope: Scope; subject: Subject } {
    const policy = this.core.live.current();
    const scope = resolveScope(policy, ref);
    requireAdminOrSelf(policy, caller, scope, parseUserOrGroup(principal));
    return { policy, scope, subject: subjectFor(this.core.accounts, caller, principal) };
  }
}
