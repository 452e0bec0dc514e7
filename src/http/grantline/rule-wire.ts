import { parseResourceType } from '../../model/action.js';
import {
  type Change,
  type Edit,
  type Entities,
  type EntityKind,
  entityOf,
  type ScopedAcl,
} from '../../model/change.js';
import { within } from '../../model/errors.js';
import { parseAcl } from '../../model/parse-acl.js';
import type { RoleBinding } from '../../model/role-binding.js';
import { clustersOf, type ScopeRef } from '../../model/scope.js';
import { parseInstant } from '../../model/time.js';
import type { CommitOptions } from '../../services/changes.js';
import type { RuleChange, Rules } from '../../services/rule-changes.js';
import { wireCluster } from '../metadata/registry.js';
import { scopeRefOf, wireRole } from '../metadata/wire.js';
import type { ApiRequest, BodyOf, Schemas } from '../operation.js';

function bindingOf({ scope, principal, role, pattern, expiresAt }: Schemas['RoleBinding']): Rules['bindings'][number] {
  return {
    scope: scopeRefOf(scope),
    principal,
    role,
    pattern: pattern && { ...pattern, resourceType: parseResourceType(pattern.resourceType) },
    expiresAt: expiresAt === undefined ? undefined : parseInstant('expiresAt', expiresAt),
  };
}

export function rulesOf(field: string, { acls = [], bindings = [] }: Schemas['Rules'] = {}): Rules {
  return {
    acls: acls.map((acl, index) =>
      within(`${field}.acls[${index}]`, () => ({ ...parseAcl(acl), scope: scopeRefOf(acl.scope) })),
    ),
    bindings: bindings.map((binding, index) => within(`${field}.bindings[${index}]`, () => bindingOf(binding))),
  };
}

export function ruleChangeOf({ add, remove }: BodyOf<'changeRules'>): RuleChange {
  return { add: rulesOf('add', add), remove: rulesOf('remove', remove) };
}

export const scopesOf = ({ acls, bindings }: Rules): ScopeRef[] => [...acls, ...bindings].map(({ scope }) => scope);

export function commitOptionsOf({ ifRevision, confirmed }: ApiRequest<'changeRules'>['query']): CommitOptions {
  return { ifRevision, isConfirmed: confirmed };
}

export function wireScopedAcl(acl: ScopedAcl): Schemas['Acl'] {
  return { ...acl, scope: { clusters: clustersOf(acl.scope) } };
}

export function wireBinding({ scope, principal, role, pattern, expiresAt }: RoleBinding): Schemas['RoleBinding'] {
  const expiry = expiresAt === undefined ? undefined : new Date(expiresAt).toISOString();
  return { scope: { clusters: clustersOf(scope) }, principal, role, pattern, expiresAt: expiry };
}

/** Keys and the audit configuration show only that they changed. */
const WIRE: { readonly [K in EntityKind]?: (entity: Entities[K]) => Readonly<Record<string, unknown>> } = {
  acl: wireScopedAcl,
  binding: wireBinding,
  cluster: wireCluster,
  role: wireRole,
  user: ({ name, groups }) => ({ name, groups }),
};

function changeOf({ before, after }: Pick<Edit, 'before' | 'after'>): Schemas['Edit']['change'] {
  if (before && after) return 'updated';
  return after ? 'added' : 'removed';
}

export function wireEdit<K extends EntityKind>(edit: Edit<K>): Schemas['Edit'] {
  const wire = WIRE[edit.kind];
  const previous = edit.before && edit.after ? wire?.(edit.before) : undefined;
  return { kind: edit.kind, change: changeOf(edit), [edit.kind]: wire?.(entityOf(edit)), previous };
}

export function wireOutcome(change: Change | undefined): Schemas['Outcome'] {
  const counts = { added: 0, removed: 0, updated: 0 };
  for (const edit of change?.edits ?? []) counts[changeOf(edit)]++;
  return { revision: change?.revision ?? null, ...counts };
}
