// Which ACLs on a cluster are ours, and our requests to it whose effect is not certain.
import { hash } from 'node:crypto';
import { type Acl, aclKey } from '../model/acl.js';
import type { Ledger, LedgerChange, StoredWrite } from '../model/sync-ledger.js';
import { linesOf, parseLines, parseText, textOf } from './acl-text.js';
import { readHead } from './change-log.js';
import { chunksOf, placeholders, type Sql, type SqlValue, type WriteSql } from './database.js';

const ROWS_PER_READ = 5000;
const COLUMNS = {
  owned_acls: ['id', 'cluster_id', 'acl'],
  sync_writes: ['id', 'cluster_id', 'kind', 'time', 'acls'],
} as const;

export async function readLedger(sql: Sql, clusterId: string): Promise<Ledger<Acl>> {
  const owned = new Map<string, Acl>();
  for (let after: string | undefined = ''; after !== undefined; ) {
    const rows: { id: string; acl: string }[] = await sql.all(
      `SELECT id, acl FROM owned_acls WHERE id > ? AND cluster_id = ? ORDER BY id LIMIT ${ROWS_PER_READ}`,
      [after, clusterId],
    );
    for (const { acl } of rows.map((row) => parseText(row.acl))) owned.set(aclKey(acl), acl);
    after = rows.at(-1)?.id;
  }
  const rows = await sql.all<Omit<StoredWrite<Acl>, 'entries'> & { acls: string }>(
    'SELECT id, kind, time, acls FROM sync_writes WHERE cluster_id = ?',
    [clusterId],
  );
  const writes: StoredWrite<Acl>[] = [];
  for (const { acls, ...write } of rows) writes.push({ ...write, entries: await parseLines(acls) });
  return { owned, writes, revision: (await readHead(sql)).revision };
}

export async function changeLedger(sql: WriteSql, clusterId: string, change: LedgerChange<Acl>): Promise<void> {
  const { own = [], disown = [], save = [], drop = [] } = change;
  await insertMissing(sql, 'owned_acls', own, (acl) => {
    const text = textOf(acl);
    return [idOf(clusterId, acl, text), clusterId, text];
  });
  await deleteRows(sql, 'owned_acls', disown, (acl) => idOf(clusterId, acl));
  for (const { id, kind, time, entries } of save) {
    await insertMissing(sql, 'sync_writes', [await linesOf(entries)], (acls) => [id, clusterId, kind, time, acls]);
  }
  await deleteRows(sql, 'sync_writes', drop, (id) => id);
}

/** Reads the ledger of every cluster. Returns a function that adds it again, once the tables have been replaced. */
export async function setLedgersAside(sql: WriteSql): Promise<() => Promise<void>> {
  const rows = { owned_acls: [] as SqlValue[][], sync_writes: [] as SqlValue[][] };
  const tables = ['owned_acls', 'sync_writes'] as const;
  for (const table of tables) {
    await sql.each<Record<string, SqlValue>>(`SELECT * FROM ${table}`, (row) =>
      rows[table].push(COLUMNS[table].map((column) => row[column] ?? null)),
    );
  }
  return async () => {
    // What the backup still had to do is long done or outdated.
    await sql.run("DELETE FROM sync_writes WHERE kind IN ('put-back', 'confirmed')");
    for (const table of tables) await insertMissing(sql, table, rows[table], (row) => row);
  };
}

async function insertMissing<T>(
  sql: WriteSql,
  table: keyof typeof COLUMNS,
  items: readonly T[],
  rowOf: (item: T) => SqlValue[],
): Promise<void> {
  const columns = COLUMNS[table];
  for (const chunk of chunksOf(items)) {
    const rows = new Array(chunk.length).fill(placeholders(columns.length)).join(', ');
    const values: SqlValue[] = [];
    for (const item of chunk) values.push(...rowOf(item));
    await sql.run(`INSERT INTO ${table} (${columns.join(', ')}) VALUES ${rows} ON CONFLICT DO NOTHING`, values);
  }
}

async function deleteRows<T>(
  sql: WriteSql,
  table: keyof typeof COLUMNS,
  items: readonly T[],
  idOfItem: (item: T) => string,
): Promise<void> {
  for (const chunk of chunksOf(items)) {
    await sql.run(`DELETE FROM ${table} WHERE id IN ${placeholders(chunk.length)}`, chunk.map(idOfItem));
  }
}

/** Led by some of the principal, so that a batch, which mostly comes in that order, touches few pages of the index. */
function idOf(clusterId: string, acl: Acl, text: string = textOf(acl)): string {
  return (
    acl.principal.slice(0, 24).replace(/[^\w.-]/g, '') + hash('sha256', clusterId + text, 'base64url').slice(0, 22)
  );
}
