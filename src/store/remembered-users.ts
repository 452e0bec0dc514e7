// Remembered users are kept beside the change log, not in it: they change with every directory and every sign-in, and
// must neither use up revisions nor be kept for ever. Nodes follow them by the version of each row.
import { hash } from 'node:crypto';
import { Pace } from '../model/pace.js';
import { isGroup, nameOf } from '../model/principal.js';
import type { RememberedUser } from '../model/remembered-user.js';
import type { RememberedUsers } from '../model/remembered-users.js';
import { chunksOf, placeholders, type Sql, type WriteSql } from './database.js';

export interface RememberedHead {
  readonly version: number;
  /** A node with a lower version than this has missed the removal of rows. */
  readonly oldestVersion: number;
  readonly directoryReadAt: number;
}

/** Every running node has seen an empty row long before this. */
const KEEP_EMPTY_ROWS_MS = 3_600_000;

export async function readRememberedHead(sql: Sql): Promise<RememberedHead> {
  const [head] = await sql.all<RememberedHead>(
    'SELECT version, oldest_version AS "oldestVersion", directory_read_at AS "directoryReadAt" FROM remembered_head',
  );
  if (!head) throw new Error('The table remembered_head has lost its row');
  return head;
}

/** It follows the clock, so that a database that has gone back in time does not hand out a version twice. */
export const versionAfter = (version: number): number => Math.max(version + 1, Date.now());

/** Visits the users that were written after a version, forgotten ones too, in no order. */
export function eachRemembered(sql: Sql, after: number, visit: (user: RememberedUser) => unknown): Promise<void> {
  // Thousands of users share a group, and should share its name in memory.
  const names = new Map<string, string>();
  const shared = (name: string): string => {
    if (!names.has(name)) names.set(name, name);
    return names.get(name) ?? name;
  };
  return sql.each<{ document: string }>(
    'SELECT document FROM remembered_users WHERE version > ?',
    (row) => {
      const { name, entries }: RememberedUser = JSON.parse(row.document);
      return visit({ name, entries: entries.map((entry) => ({ ...entry, groups: entry.groups.map(shared) })) });
    },
    [after],
  );
}

/** Fills an empty index, making way for other requests. */
export async function loadRemembered(sql: Sql, users: RememberedUsers): Promise<RememberedHead> {
  const head = await readRememberedHead(sql);
  const pace = new Pace(32);
  await eachRemembered(sql, -1, (user) => {
    users.set(user);
    return pace.isDue() ? pace.rest() : undefined;
  });
  users.directoryReadAt = head.directoryReadAt;
  return head;
}

/** No name may come twice. */
export async function writeRemembered(sql: WriteSql, users: readonly RememberedUser[], version: number): Promise<void> {
  for (const chunk of chunksOf(users)) {
    await sql.run(
      `INSERT INTO remembered_users (id, version, is_empty, document) VALUES ${chunk.map(() => placeholders(4)).join(', ')}
       ON CONFLICT (id) DO UPDATE SET version = excluded.version, is_empty = excluded.is_empty, document = excluded.document`,
      chunk.flatMap((user) => [
        hash('sha256', JSON.stringify(user.name), 'base64url'),
        version,
        user.entries.length === 0 ? 1 : 0,
        JSON.stringify(user),
      ]),
    );
  }
  await sql.run('UPDATE remembered_head SET version = ?', [version]);
  await removeEmptyRows(sql, version - KEEP_EMPTY_ROWS_MS);
  await sql.announce();
}

async function removeEmptyRows(sql: WriteSql, before: number): Promise<void> {
  const old = 'FROM remembered_users WHERE is_empty = 1 AND version < ?';
  const [newest] = await sql.all<{ version: number }>(`SELECT version ${old} ORDER BY version DESC LIMIT 1`, [before]);
  if (!newest) return;
  await sql.run(`DELETE ${old}`, [before]);
  await sql.run('UPDATE remembered_head SET oldest_version = ? WHERE oldest_version < ?', [
    newest.version,
    newest.version,
  ]);
}

export async function writeDirectoryReadAt(sql: WriteSql, time: number): Promise<void> {
  await sql.run('UPDATE remembered_head SET directory_read_at = ?', [time]);
}

/** The bare names of the groups that a DENY names, for a command that does not load the policy. */
export async function readDeniedGroups(sql: Sql): Promise<Set<string>> {
  const rows = await sql.all<{ principal: string }>("SELECT DISTINCT principal FROM acls WHERE permission = 'DENY'");
  return new Set(rows.flatMap(({ principal }) => (isGroup(principal) ? nameOf(principal) : [])));
}
