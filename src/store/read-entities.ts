import type { Entities, EntityKind } from '../model/change.js';
import { interned } from '../model/names.js';
import type { ScannedTable, Sql, SqlValue } from './database.js';
import { KINDS, type Row, TABLES, valuesOf } from './tables.js';

export type VisitEntities = <K extends EntityKind>(kind: K, entities: readonly Entities[K][]) => void;

const RULE_KINDS = ['acl', 'binding'] as const;
const ENTITIES_PER_VISIT = 1000;

/** These have so many values that finding the equal ones would cost more time than sharing them saves. */
const VARIED: ReadonlySet<string> = new Set(['resource_name', 'principal']);

const RULE_TABLES: readonly ScannedTable[] = RULE_KINDS.map((kind) => {
  const { name, columns } = TABLES[kind];
  return { name, columns, repeating: columns.filter((column) => !VARIED.has(column)) };
});

/** Visits everything stored, in batches of one kind. */
export async function readEntities(sql: Sql, visit: VisitEntities): Promise<void> {
  const batches = sql.scan?.(RULE_TABLES);
  for (const kind of KINDS) {
    const repeating = RULE_TABLES.find(({ name }) => name === TABLES[kind].name)?.repeating;
    if (!(batches && repeating)) await readRowByRow(sql, kind, repeating ?? [], visit);
  }
  for await (const { table, columns } of batches ?? []) {
    const kind = RULE_KINDS[table];
    if (kind) visit(kind, entitiesIn(kind, columns));
  }
}

function entitiesIn<K extends EntityKind>(kind: K, columns: readonly (readonly SqlValue[])[]): Entities[K][] {
  const { fromRow } = TABLES[kind];
  const entities: Entities[K][] = [];
  const value = (column: number): SqlValue => columns[column]?.[entities.length] ?? null;
  while (entities.length < (columns[0]?.length ?? 0)) entities.push(fromRow(value));
  return entities;
}

async function readRowByRow<K extends EntityKind>(
  sql: Sql,
  kind: K,
  repeating: readonly string[],
  visit: VisitEntities,
): Promise<void> {
  const { name, columns, fromRow } = TABLES[kind];
  const sharers = columns.map((column) => (repeating.includes(column) ? sharer() : undefined));
  const entities: Entities[K][] = [];
  await sql.each<Row>(`SELECT ${columns.join(', ')} FROM ${name}`, (row) => {
    const value = valuesOf(row, columns);
    entities.push(fromRow((column) => sharers[column]?.(value(column)) ?? value(column)));
    if (entities.length === ENTITIES_PER_VISIT) visit(kind, entities.splice(0));
  });
  visit(kind, entities);
}

/** Makes a function that gives one copy for equal texts, which takes less memory and compares sooner. */
function sharer(): (value: SqlValue) => SqlValue {
  const texts = new Map<string, string>();
  return (value) => {
    if (typeof value !== 'string') return value;
    let shared = texts.get(value);
    if (shared === undefined) {
      shared = interned(value);
      texts.set(shared, shared);
    }
    return shared;
  };
}
