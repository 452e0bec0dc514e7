import { type Change, type Edit, type Entities, type EntityKind, entityOf } from '../model/change.js';
import { LITTLE_BYTES, requireFreeHeap } from '../model/heap.js';
import { insertRows, type Sql, type WriteSql } from './database.js';
import { readEntity, writeEntities } from './tables.js';

/** A place in the change log. */
export type Head = Pick<Change, 'revision' | 'id'>;

export const EMPTY_LOG: Head = { revision: 0, id: '' };

export interface EditRow {
  readonly revision: number;
  readonly kind: EntityKind;
  readonly old_value: string | null;
  readonly new_value: string | null;
}

export type ChangeHeading = Omit<Change, 'id' | 'edits' | 'isConfirmed'>;

export const HEADING_COLUMNS = 'time, actor, impersonator, action, restored';

export interface HeadingRow extends Pick<Change, 'revision' | 'time' | 'actor' | 'action'> {
  readonly impersonator: string | null;
  readonly restored: string | null;
}

export function headingOf({ revision, time, actor, impersonator, action, restored }: HeadingRow): ChangeHeading {
  return {
    revision,
    time,
    actor,
    action,
    ...(impersonator !== null && { impersonator }),
    ...(restored !== null && { restored: JSON.parse(restored) }),
  };
}

export async function readHead(sql: Sql): Promise<Head> {
  const [head] = await sql.all<Head>('SELECT revision, id FROM changes ORDER BY revision DESC LIMIT 1');
  return head ?? EMPTY_LOG;
}

/** Whether the log holds this very change, and not just another under its revision. */
export async function isLogged(sql: Sql, { revision, id }: Head): Promise<boolean> {
  return (await sql.all('SELECT 1 FROM changes WHERE revision = ? AND id = ?', [revision, id])).length > 0;
}

export async function hasMoreEditsAfter(sql: Sql, revision: number, count: number): Promise<boolean> {
  const beyond = 'SELECT 1 FROM change_edits WHERE revision > ? ORDER BY revision, position LIMIT 1 OFFSET ?';
  return (await sql.all(beyond, [revision, count])).length > 0;
}

/** Writes the rows and the log entry. The revision must be the one after the head. */
export async function writeChange(sql: WriteSql, change: Change): Promise<void> {
  const { revision, id, time, actor, impersonator, action, restored, edits, isConfirmed } = change;
  await writeEntities(sql, edits);
  await sql.run(`INSERT INTO changes (revision, id, ${HEADING_COLUMNS}, confirmed) VALUES (?, ?, ?, ?, ?, ?, ?, ?)`, [
    revision,
    id,
    time,
    actor,
    impersonator ?? null,
    action,
    restored ? JSON.stringify(restored) : null,
    isConfirmed ? 1 : 0,
  ]);
  const columns = ['revision', 'position', 'kind', 'old_value', 'new_value'];
  await insertRows(sql, 'change_edits', columns, edits, (edit, position) => [
    revision,
    position,
    edit.kind,
    logged(edit.before),
    logged(edit.after),
  ]);
  await sql.announce();
}

/** The log is kept for ever and shown as history, so password hashes and private keys stay out of it. */
function logged(entity: Entities[EntityKind] | undefined): string | null {
  if (!entity) return null;
  return JSON.stringify('secret' in entity ? { ...entity, secret: '' } : entity);
}

/** Secrets come back empty. */
export function editOf({ kind, old_value, new_value }: EditRow): Edit {
  const parsed = (json: string | null): unknown => (json === null ? undefined : JSON.parse(json));
  return { kind, before: parsed(old_value), after: parsed(new_value) } as Edit;
}

/** Every change after a revision, in order and ready to apply. Throws `ShortOfMemory` if they do not fit. */
export async function readChangesAfter(sql: Sql, revision: number): Promise<Change[]> {
  const heads = await sql.all<HeadingRow & { id: string; confirmed: number }>(
    `SELECT revision, id, ${HEADING_COLUMNS}, confirmed FROM changes WHERE revision > ? ORDER BY revision`,
    [revision],
  );
  const changes = new Map(
    heads.map(({ id, confirmed, ...head }) => [
      head.revision,
      { ...headingOf(head), id, ...(confirmed === 1 && { isConfirmed: true }), edits: [] as Edit[] },
    ]),
  );
  let unchecked = 0;
  await sql.each<EditRow>(
    'SELECT revision, kind, old_value, new_value FROM change_edits WHERE revision > ? ORDER BY revision, position',
    (row) => {
      changes.get(row.revision)?.edits.push(editOf(row));
      unchecked += (row.old_value?.length ?? 0) + (row.new_value?.length ?? 0);
      if (unchecked < LITTLE_BYTES) return;
      unchecked = 0;
      requireFreeHeap();
    },
    [revision],
  );
  for (const { edits } of changes.values()) {
    for (const [position, edit] of edits.entries()) {
      if (edit.after && 'secret' in edit.after) edits[position] = await withSecret(sql, edit);
    }
  }
  return [...changes.values()];
}

/** Takes the secret from the current row. Where that row has moved on or gone, a later change in the log says so. */
async function withSecret(sql: Sql, edit: Edit): Promise<Edit> {
  const current = await readEntity(sql, edit.kind, entityOf(edit));
  return { ...edit, after: { ...edit.after, secret: current && 'secret' in current ? current.secret : '' } } as Edit;
}
