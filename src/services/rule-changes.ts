import type { Policy } from '../engine/policy.js';
import type { Acl } from '../model/acl.js';
import type { Caller } from '../model/caller.js';
import { type Change, type Edit, entityOf, keyOf, scopedAcl } from '../model/change.js';
import type { Decision } from '../model/decision.js';
import { conflict, invalid } from '../model/errors.js';
import { HeapPace } from '../model/heap.js';
import { mapInSteps } from '../model/pace.js';
import { ALTER_ACCESS } from '../model/role.js';
import { checkBinding, describeBinding, type RoleBinding } from '../model/role-binding.js';
import type { Scope, ScopeRef } from '../model/scope.js';
import { Refusal, requireAclRight, requireAdmin } from './access.js';
import { resolveKafkaScope } from './acls.js';
import { bindingRights } from './binding-rights.js';
import type { CommitOptions, Plan } from './changes.js';
import { type Core, resolveRole, resolveScope } from './core.js';
import { requireNoLastingGain } from './lasting-rights.js';
import { requireRoleRight } from './roles.js';

/** Rules as a request names them. The ACLs have passed `checkAcl`. */
export interface Rules {
  readonly acls: readonly (Acl & { readonly scope: ScopeRef })[];
  readonly bindings: readonly (Omit<RoleBinding, 'scope'> & { readonly scope: ScopeRef })[];
}

/** Exact rules to add and to remove. One that is in both is kept. */
export interface RuleChange {
  readonly add: Rules;
  readonly remove: Rules;
}

export type PolicyEdit = Edit<'acl' | 'binding' | 'cluster' | 'role'>;

/** Gives the rule that lets the caller make an edit, or throws a Refusal: the same rights as the single operations. */
export function editRights(policy: Policy, caller: Caller, home: Scope): (edit: PolicyEdit) => Decision {
  const aclRights = new Map<Scope, Decision>();
  const bindingRight = bindingRights(policy, caller);
  const rightFor = (edit: PolicyEdit): Decision => {
    if (edit.kind === 'binding') return bindingRight(edit);
    if (edit.kind === 'cluster') return requireAdmin(policy, caller, home, ALTER_ACCESS);
    if (edit.kind === 'role') return requireRoleRight(policy, caller, home);
    const { scope } = entityOf<'acl'>(edit);
    const right = aclRights.get(scope) ?? requireAclRight(policy, caller, scope, 'Alter');
    aclRights.set(scope, right);
    return right;
  };
  return (edit) => {
    try {
      return rightFor(edit);
    } catch (error) {
      if (error instanceof Refusal && (edit.kind === 'acl' || edit.kind === 'binding')) {
        error.about = entityOf<'acl' | 'binding'>(edit).principal;
      }
      throw error;
    }
  };
}

/** Checks the right to each edit, and keeps the results for the audit trail. */
export async function rightsByEdit<E extends Edit>(
  edits: readonly E[],
  rightFor: (edit: E, index: number) => Decision,
): Promise<(edit: Edit) => Decision | undefined> {
  // One right admits all of a scope's ACLs, and they are most of any large change.
  const keyFor = (edit: Edit): Edit | Scope => (edit.kind === 'acl' ? entityOf<'acl'>(edit).scope : edit);
  const rights = new Map<Edit | Scope, Decision>();
  await mapInSteps(edits, (edit, index) => rights.set(keyFor(edit), rightFor(edit, index)), new HeapPace(32));
  return (edit) => rights.get(keyFor(edit));
}

export interface RulePlan extends Plan {
  readonly edits: readonly Edit<'acl' | 'binding'>[];
}

/** The edits that a change comes to. The right is checked for every rule named, so that nobody can probe for rules. */
export async function planRuleChange(
  policy: Policy,
  caller: Caller,
  home: Scope,
  { add, remove }: RuleChange,
): Promise<RulePlan> {
  const rightFor = editRights(policy, caller, home);
  const wanted = new Map<string, { edit: Edit<'acl' | 'binding'>; right: Decision }>();
  const pace = new HeapPace(32);
  for (const rules of [remove, add]) {
    for (const given of rules.acls) {
      if (pace.isDue()) await pace.rest();
      const acl = scopedAcl(resolveKafkaScope(policy, given.scope), given);
      const right = rightFor({ kind: 'acl', after: acl });
      const before = policy.rulesIn(acl.scope).acls.find(acl);
      wanted.set(keyOf('acl', acl), { right, edit: { kind: 'acl', before, after: rules === add ? acl : undefined } });
    }
    for (const given of rules.bindings) {
      if (pace.isDue()) await pace.rest();
      const binding = { ...given, scope: resolveScope(policy, given.scope) };
      const after = rules === add ? binding : undefined;
      const right = rightFor({ kind: 'binding', before: binding, after });
      checkBinding(binding, resolveRole(policy, binding.role));
      if (after) checkNotExpired(after);
      const before = policy.rulesIn(binding.scope).bindings.find(binding);
      wanted.set(keyOf('binding', binding), { right, edit: { kind: 'binding', before, after } });
    }
  }
  const rights = new Map<Edit, Decision>([...wanted.values()].map(({ edit, right }) => [edit, right]));
  const edits = [...wanted.values()].map(({ edit }) => edit).filter(changesAnything);
  await requireNoLastingGain(policy, caller, home, edits);
  return { right: (edit) => rights.get(edit), edits };
}

function checkNotExpired(binding: RoleBinding): void {
  const now = Date.now();
  if (binding.expiresAt === undefined || binding.expiresAt > now) return;
  const [expiry, present] = [binding.expiresAt, now].map((time) => new Date(time).toISOString());
  throw invalid(`expiresAt ${expiry} of ${describeBinding(binding)} is in the past; give a time after ${present}`);
}

function changesAnything(edit: Edit<'acl' | 'binding'>): boolean {
  if (!edit.before || !edit.after) return edit.before !== edit.after;
  return edit.kind === 'binding' && edit.before.expiresAt !== edit.after.expiresAt;
}

/** Refuses to go on when the policy is no longer the one that the caller looked at. */
export function checkRevision(current: number, expected: number | undefined): void {
  if (expected === undefined || expected === current) return;
  throw conflict(`The policy has moved from revision ${expected} to ${current}, so nothing was changed; look again`);
}

export class RuleChangeService {
  constructor(private readonly core: Core) {}

  /** All of it or nothing, as one revision. Undefined when there was nothing to change. */
  commit(
    caller: Caller,
    change: RuleChange,
    { ifRevision, isConfirmed }: CommitOptions = {},
  ): Promise<Change | undefined> {
    const { changes, live, home } = this.core;
    return changes.commit({ caller, action: 'ChangeRules', isConfirmed }, async (policy, current) => {
      const plan = await planRuleChange(policy, current, home, change);
      checkRevision(live.revision, ifRevision);
      return plan;
    });
  }
}
