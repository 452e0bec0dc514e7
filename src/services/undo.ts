// What it takes to undo a change, judged against the policy as it is now.
import { isDeepStrictEqual } from 'node:util';
import type { Policy } from '../engine/policy.js';
import { describeAcl } from '../model/acl.js';
import { type Edit, type Entities, entityOf } from '../model/change.js';
import { GrantlineError, quote } from '../model/errors.js';
import { HeapPace } from '../model/heap.js';
import type { Role } from '../model/role.js';
import { checkBinding, describeBinding, isInForce, type RoleBinding } from '../model/role-binding.js';
import { describeScope } from '../model/scope.js';
import { bindingsTo } from './roles.js';
import type { PolicyEdit } from './rule-changes.js';

type Kind = PolicyEdit['kind'];

export interface Conflict {
  /** As the change made it. */
  readonly edit: PolicyEdit;
  readonly message: string;
}

export interface Undo {
  readonly edits: PolicyEdit[];
  readonly conflicts: Conflict[];
  /** Edits that later changes, or the passing of time, have undone already. */
  readonly alreadyUndone: PolicyEdit[];
}

interface Handling<Entity> {
  find(policy: Policy, entity: Entity): Entity | undefined;
  describe(entity: Entity): string;
}

const KINDS: { readonly [K in Kind]: Handling<Entities[K]> } = {
  acl: { find: (policy, acl) => policy.rulesIn(acl.scope).acls.find(acl), describe: describeAcl },
  binding: { find: (policy, bound) => policy.rulesIn(bound.scope).bindings.find(bound), describe: describeBinding },
  cluster: { find: (policy, { name }) => policy.clusters.get(name), describe: ({ name }) => `cluster ${quote(name)}` },
  role: { find: (policy, { name }) => policy.roles.get(name), describe: ({ name }) => `role ${name}` },
};

export const isPolicyEdit = (edit: Edit): edit is PolicyEdit => edit.kind in KINDS;

export async function planUndo(policy: Policy, made: readonly PolicyEdit[]): Promise<Undo> {
  const now = Date.now();
  const undo: Undo = { edits: [], conflicts: [], alreadyUndone: [] };
  const origins = new Map<PolicyEdit, PolicyEdit>();
  const pace = new HeapPace(32);
  for (const edit of made) {
    if (pace.isDue()) await pace.rest();
    const inverse = inverseOf(policy, edit, now);
    if (inverse === 'undone') undo.alreadyUndone.push(edit);
    else if (inverse === 'changed') undo.conflicts.push(conflictOf(edit, 'has been changed again since'));
    else origins.set(inverse, edit);
  }
  const misfitOf = misfitsAmong(policy, [...origins.keys()], now);
  for (const [inverse, edit] of origins) {
    if (pace.isDue()) await pace.rest();
    const misfit = misfitOf(inverse);
    if (misfit) undo.conflicts.push(conflictOf(edit, misfit));
    else undo.edits.push(inverse);
  }
  return undo;
}

function conflictOf<K extends Kind>(edit: Edit<K>, problem: string): Conflict {
  return { edit: edit as PolicyEdit, message: `${KINDS[edit.kind].describe(entityOf(edit))} ${problem}` };
}

function inverseOf<K extends Kind>(policy: Policy, edit: Edit<K>, now: number): PolicyEdit | 'undone' | 'changed' {
  const stored = KINDS[edit.kind].find(policy, entityOf(edit));
  // An expired binding is as good as gone, whether or not it has been swept, and is never brought back.
  const [was, became, is] = [edit.before, edit.after, stored].map((entity) =>
    entity && 'role' in entity && !isInForce(entity, now) ? undefined : entity,
  );
  if (isSame(is, was)) return 'undone';
  return isSame(is, became) ? ({ kind: edit.kind, before: stored, after: was } as PolicyEdit) : 'changed';
}

/** For two states of one entity. Compared as the log holds them, where a field without a value is absent. */
function isSame(a: Entities[Kind] | undefined, b: Entities[Kind] | undefined): boolean {
  if (!a || !b) return a === b;
  if ('permission' in a) return true;
  if ('role' in a && 'role' in b) return a.expiresAt === b.expiresAt;
  return isDeepStrictEqual(JSON.parse(JSON.stringify(a)), JSON.parse(JSON.stringify(b)));
}

/** Makes a function that tells why one of the edits would not fit the rest of the policy, once all are made. */
function misfitsAmong(
  policy: Policy,
  edits: readonly PolicyEdit[],
  now: number,
): (edit: PolicyEdit) => string | undefined {
  const replaced = new Set<unknown>(edits.map((edit) => edit.before));
  const roles = new Map<string, Role | undefined>(policy.roles);
  for (const edit of edits) if (edit.kind === 'role') roles.set(entityOf<'role'>(edit).name, edit.after);

  return (edit) => {
    if (edit.kind === 'binding' && edit.after) {
      return fits(edit.after, roles.get(edit.after.role))
        ? undefined
        : 'needs a role that has since been changed or deleted';
    }
    if (edit.kind === 'role') {
      const stranded = bindingsTo(policy, entityOf<'role'>(edit).name).find(
        (binding) => !replaced.has(binding) && isInForce(binding, now) && !fits(binding, edit.after),
      );
      return stranded && `is needed as it is by the binding of ${describeBinding(stranded)}; remove that first`;
    }
    if (edit.kind === 'cluster' && edit.after) {
      const rival = policy.clusters.get(policy.clusterNameOf(edit.after.scope) ?? '');
      if (rival && !replaced.has(rival))
        return `would name ${describeScope(rival.scope)}, which is now registered as ${quote(rival.name)}`;
    }
    return undefined;
  };
}

function fits(binding: RoleBinding, role: Role | undefined): boolean {
  try {
    return role !== undefined && checkBinding(binding, role) !== undefined;
  } catch (error) {
    if (error instanceof GrantlineError) return false;
    throw error;
  }
}
