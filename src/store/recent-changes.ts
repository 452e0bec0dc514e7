import type { Change } from '../model/change.js';
import { placeholders, type Sql } from './database.js';

export type ChangeHead = Pick<Change, 'revision' | 'id' | 'time' | 'actor' | 'action'>;

export function readLatestChanges(sql: Sql, count: number): Promise<ChangeHead[]> {
  return sql.all('SELECT revision, id, time, actor, action FROM changes ORDER BY revision DESC LIMIT ?', [count]);
}

/** Those of the changes that the log does not hold. */
export async function unloggedAmong<T extends ChangeHead>(sql: Sql, changes: readonly T[]): Promise<T[]> {
  if (changes.length === 0) return [];
  const rows = await sql.all<{ id: string }>(
    `SELECT id FROM changes WHERE revision IN ${placeholders(changes.length)}`,
    changes.map(({ revision }) => revision),
  );
  const logged = new Set(rows.map(({ id }) => id));
  return changes.filter(({ id }) => !logged.has(id));
}

export async function wasRestoredSince(sql: Sql, time: number): Promise<boolean> {
  return (await sql.all('SELECT 1 FROM changes WHERE restored IS NOT NULL AND time >= ? LIMIT 1', [time])).length > 0;
}
