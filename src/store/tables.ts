import { hash } from 'node:crypto';
import { type Edit, type Entities, type EntityKind, entityOf, keyOf, type ScopedAcl } from '../model/change.js';
import { forEachInSteps, mapInSteps } from '../model/pace.js';
import type { RoleBinding } from '../model/role-binding.js';
import { chunksOf, insertRows, placeholders, type Sql, type SqlValue, type WriteSql } from './database.js';

export type Row = Readonly<Record<string, SqlValue>>;

/** How one kind of entity is kept. Every table also has the column `id`. */
interface Table<Entity> {
  readonly name: string;
  readonly columns: readonly string[];
  toRow(entity: Entity): SqlValue[];
  /** `value` gives the row's value in a column, by its position. */
  fromRow(value: (column: number) => SqlValue): Entity;
}

function documents<Entity>(name: string): Table<Entity> {
  return {
    name,
    columns: ['document'],
    toRow: (entity) => [JSON.stringify(entity)],
    fromRow: (value) => JSON.parse(String(value(0))) as Entity,
  };
}

export const TABLES: { readonly [K in EntityKind]: Table<Entities[K]> } = {
  role: documents('custom_roles'),
  cluster: documents('clusters'),
  user: documents('local_users'),
  auditConfig: documents('audit_config'),
  signingKey: documents('signing_keys'),
  acl: {
    name: 'acls',
    columns: [
      'scope',
      'resource_type',
      'resource_name',
      'pattern_type',
      'principal',
      'host',
      'operation',
      'permission',
    ],
    toRow: (acl) => [
      acl.scope,
      acl.resourceType,
      acl.name,
      acl.patternType,
      acl.principal,
      acl.host,
      acl.operation,
      acl.permission,
    ],
    fromRow: (value) =>
      ({
        scope: value(0),
        resourceType: value(1),
        name: value(2),
        patternType: value(3),
        principal: value(4),
        host: value(5),
        operation: value(6),
        permission: value(7),
      }) as ScopedAcl,
  },
  binding: {
    name: 'role_bindings',
    columns: ['scope', 'principal', 'role', 'resource_type', 'resource_name', 'pattern_type', 'expires_at'],
    toRow: ({ scope, principal, role, pattern, expiresAt }) => [
      scope,
      principal,
      role,
      pattern?.resourceType ?? null,
      pattern?.name ?? null,
      pattern?.patternType ?? null,
      expiresAt ?? null,
    ],
    fromRow: (value) =>
      ({
        scope: value(0),
        principal: value(1),
        role: value(2),
        pattern: value(3) === null ? undefined : { resourceType: value(3), name: value(4), patternType: value(5) },
        expiresAt: value(6) ?? undefined,
      }) as RoleBinding,
  },
};

export const KINDS = Object.keys(TABLES) as EntityKind[];

function idOf<K extends EntityKind>(kind: K, entity: Entities[K]): string {
  return hash('sha256', keyOf(kind, entity), 'base64url');
}

export const valuesOf =
  (row: Row, columns: readonly string[]) =>
  (column: number): SqlValue =>
    row[columns[column] ?? ''] ?? null;

/** The stored entity with the same key as this one. */
export async function readEntity<K extends EntityKind>(
  sql: Sql,
  kind: K,
  entity: Entities[K],
): Promise<Entities[K] | undefined> {
  const table = TABLES[kind];
  const [row] = await sql.all<Row>(`SELECT * FROM ${table.name} WHERE id = ?`, [idOf(kind, entity)]);
  return row && table.fromRow(valuesOf(row, table.columns));
}

/** For the kinds of which there are few. */
export async function readAll<K extends EntityKind>(sql: Sql, kind: K): Promise<Entities[K][]> {
  const table = TABLES[kind];
  return (await sql.all<Row>(`SELECT * FROM ${table.name}`)).map((row) => table.fromRow(valuesOf(row, table.columns)));
}

/** No two of the edits may be of the same entity. */
export async function writeEntities(sql: WriteSql, edits: readonly Edit[]): Promise<void> {
  const byKind = new Map<EntityKind, Edit[]>(KINDS.map((kind) => [kind, []]));
  await mapInSteps(edits, (edit) => byKind.get(edit.kind)?.push(edit));
  for (const [kind, own] of byKind) await writeKind(sql, kind, own);
}

async function writeKind<K extends EntityKind>(sql: WriteSql, kind: K, edits: readonly Edit<K>[]): Promise<void> {
  const table = TABLES[kind];
  for (const chunk of chunksOf(edits.filter((edit) => edit.before))) {
    const ids = chunk.map((edit) => idOf(kind, entityOf(edit)));
    const removed = await sql.run(`DELETE FROM ${table.name} WHERE id IN ${placeholders(ids.length)}`, ids);
    // Invariant: a plan is made from the current state. If it was not, the log would tell of a change that never was.
    if (removed !== ids.length)
      throw new Error(`${table.name} lacks ${ids.length - removed} rows that a change removes`);
  }
  const added = await groupedById(kind, edits);
  await insertRows(sql, table.name, ['id', ...table.columns], added, ({ id, entity }) => [id, ...table.toRow(entity)]);
}

interface Identified<Entity> {
  readonly id: string;
  readonly entity: Entity;
}

/**
 * What the edits leave, by the first two characters of the ID. That is near enough to the order of the index for no
 * page to be written twice, which would make SQLite's commit read its whole log again.
 */
async function groupedById<K extends EntityKind>(
  kind: K,
  edits: readonly Edit<K>[],
): Promise<Identified<Entities[K]>[]> {
  const groups = new Map<number, Identified<Entities[K]>[]>();
  await mapInSteps(edits, ({ after: entity }) => {
    if (!entity) return;
    const id = idOf(kind, entity);
    const start = id.charCodeAt(0) * 128 + id.charCodeAt(1);
    if (!groups.get(start)?.push({ id, entity })) groups.set(start, [{ id, entity }]);
  });
  const all: Identified<Entities[K]>[] = [];
  await forEachInSteps(
    [...groups].sort(([a], [b]) => a - b),
    ([, group]) => all.push(...group),
  );
  return all;
}
