import { type Acl, aclKey } from './acl.js';
import type { AuditConfig } from './audit-config.js';
import type { Cluster } from './cluster.js';
import type { LocalUser } from './local-user.js';
import type { Principal } from './principal.js';
import type { Restored } from './restored.js';
import type { Role } from './role.js';
import { bindingKey, type RoleBinding } from './role-binding.js';
import type { Scope } from './scope.js';
import type { SigningKey } from './signing-key.js';

/** An ACL together with the Kafka cluster that it belongs to. */
export interface ScopedAcl extends Acl {
  readonly scope: Scope;
}

export function scopedAcl(scope: Scope, acl: Acl): ScopedAcl {
  const { resourceType, name, patternType, principal, host, operation, permission } = acl;
  return { scope, resourceType, name, patternType, principal, host, operation, permission };
}

/** Everything that the change log tracks. These shapes are stored as JSON, so fields may be added but never renamed. */
export interface Entities {
  acl: ScopedAcl;
  binding: RoleBinding;
  cluster: Cluster;
  role: Role;
  user: LocalUser;
  auditConfig: AuditConfig;
  signingKey: SigningKey;
}
export type EntityKind = keyof Entities;

/** A creation has only `after`, a removal only `before`, and an update both, under the same key. */
export type Edit<Kind extends EntityKind = EntityKind> = {
  [K in Kind]: { readonly kind: K; readonly before?: Entities[K]; readonly after?: Entities[K] };
}[Kind];

/** One committed transaction. Revisions count up from 1 without gaps, in the order of commits. */
export interface Change {
  readonly revision: number;
  /** Random. It tells this change from another that got the same revision, as after a restore. */
  readonly id: string;
  readonly time: number;
  readonly actor: Principal;
  /** Who acted in the actor's name. */
  readonly impersonator?: Principal;
  /** The use case, such as `CreateAcls`. */
  readonly action: string;
  readonly edits: readonly Edit[];
  /** A person agreed to what it takes away, so no sync holds that back for a second confirmation. */
  readonly isConfirmed?: boolean;
  /** Marks a restore, the only change that may have no edits. The changes before it are the backup's. */
  readonly restored?: Restored;
}

/** The actor of changes that Grantline makes by itself. No account can have this principal type. */
export const SYSTEM: Principal = 'System:grantline';

const KEYS: { readonly [K in EntityKind]: (entity: Entities[K]) => string } = {
  acl: (acl) => `${acl.scope}\0${aclKey(acl)}`,
  binding: bindingKey,
  cluster: (cluster) => cluster.name,
  role: (role) => role.name,
  user: (user) => user.name,
  auditConfig: () => 'current',
  signingKey: (key) => key.id,
};

/** What identifies an entity among those of its kind. */
export function keyOf<K extends EntityKind>(kind: K, entity: Entities[K]): string {
  return KEYS[kind](entity);
}

/** The entity as the edit leaves it, or as it was when the edit removes it. */
export function entityOf<K extends EntityKind>(edit: Edit<K>): Entities[K] {
  const entity = edit.after ?? edit.before;
  if (!entity) throw new Error(`An edit of kind ${edit.kind} is empty`);
  return entity;
}
