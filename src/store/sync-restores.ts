// A restored store does not know which ACLs were pushed after its backup. It does know which were somebody else's.
import { type Acl, aclKey } from '../model/acl.js';
import { linesOf, parseLines } from './acl-text.js';
import type { Sql, WriteSql } from './database.js';
import { readDifferences } from './sync-differences.js';

export interface Restore {
  readonly backedUpAt: number;
  /** The keys of the ACLs that are known to be somebody else's. */
  readonly known: ReadonlySet<string>;
}

/** The name of the row for every sync that has none of its own, until the first of them runs. */
const ANY_SYNC = '';

/** Adds, by the name of each sync, the ACLs that the store lists as somebody else's. */
export async function collectForeign(sql: Sql, found: Map<string, Acl[]>): Promise<Map<string, Acl[]>> {
  for (const { name } of await sql.all<{ name: string }>('SELECT name FROM syncs')) {
    const entries = (await readDifferences(sql, name))?.foreign.entries ?? [];
    const acls = entries.filter(({ cause }) => cause === 'foreign').map(({ acl }) => acl);
    found.set(name, acls.concat(found.get(name) ?? []));
  }
  return found;
}

export async function noteRestore(sql: WriteSql, backedUpAt: number, foreign: Map<string, Acl[]>): Promise<void> {
  for (const name of [ANY_SYNC, ...foreign.keys()]) {
    await put(sql, name, backedUpAt, await linesOf(foreign.get(name) ?? []), 0);
  }
}

/** Undefined unless the store was restored and this sync has not been reviewed since. */
export async function readRestore(sql: Sql, name: string): Promise<Restore | undefined> {
  const [row] = await sql.all<{ backed_up_at: number; known_acls: string; reviewed: number }>(
    'SELECT * FROM sync_restores WHERE name IN (?, ?) ORDER BY name DESC',
    [name, ANY_SYNC],
  );
  if (!row || row.reviewed === 1) return undefined;
  return { backedUpAt: row.backed_up_at, known: new Set((await parseLines(row.known_acls)).map(aclKey)) };
}

/** Gives the restore to the syncs that there are now, so that one which is set up later does not review it. */
export async function assignRestore(sql: WriteSql, names: readonly string[]): Promise<void> {
  for (const name of names) {
    await sql.run(
      `INSERT INTO sync_restores (name, backed_up_at, known_acls, reviewed)
       SELECT ?, backed_up_at, known_acls, reviewed FROM sync_restores WHERE name = ? ON CONFLICT DO NOTHING`,
      [name, ANY_SYNC],
    );
  }
  await sql.run('DELETE FROM sync_restores WHERE name = ?', [ANY_SYNC]);
}

export function markReviewed(sql: WriteSql, name: string): Promise<void> {
  return put(sql, name, 0, '', 1);
}

async function put(sql: WriteSql, name: string, backedUpAt: number, known: string, reviewed: 0 | 1): Promise<void> {
  await sql.run('DELETE FROM sync_restores WHERE name = ?', [name]);
  const values = [name, backedUpAt, known, reviewed];
  await sql.run('INSERT INTO sync_restores (name, backed_up_at, known_acls, reviewed) VALUES (?, ?, ?, ?)', values);
}
