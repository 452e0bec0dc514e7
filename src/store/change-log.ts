import type { Change, Edit, Entities, EntityKind } from '../model/change.js';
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

export async function readHead(sql: Sql): Promise<Head> {
  const [head] = await sql.all<Head>('SELECT revision, id FROM changes ORDER BY revision DESC LIMIT 1');
  return head ?? EMPTY_LOG;
}

/** Writes the rows and the log entry. The revision must be the one after the head. */
export async function writeChange(sql: WriteSql, change: Change): Promise<void> {
  const { revision, id, time, actor, action, edits } = change;
  await writeEntities(sql, edits);
  await sql.run('INSERT INTO changes (revision, id, time, actor, action) VALUES (?, ?, ?, ?, ?)', [
    revision,
    id,
    time,
    actor,
    action,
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

/** Every change after a revision, in order and ready to apply. */
export async function readChangesAfter(sql: Sql, revision: number): Promise<Change[]> {
  const heads = await sql.all<Omit<Change, 'edits'>>(
    'SELECT revision, id, time, actor, action FROM changes WHERE revision > ? ORDER BY revision',
    [revision],
  );
  const changes = new Map(heads.map((head) => [head.revision, { ...head, edits: [] as Edit[] }]));
  const rows = await sql.all<EditRow>(
    'SELECT revision, kind, old_value, new_value FROM change_edits WHERE revision > ? ORDER BY revision, position',
    [revision],
  );
  for (const row of rows) changes.get(row.revision)?.edits.push(await withSecret(sql, editOf(row)));
  return [...changes.values()];
}

/** Takes the secret from the current row. Where that row has moved on or gone, a later change in the log says so. */
async function withSecret(sql: Sql, edit: Edit): Promise<Edit> {
  if (!edit.after || !('secret' in edit.after)) return edit;
  const current = await readEntity(sql, edit.kind, edit.after);
  return { ...edit, after: { ...edit.after, secret: current && 'secret' in current ? current.secret : '' } } as Edit;
}
