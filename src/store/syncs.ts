import { hash } from 'node:crypto';
import { type Acl, aclKey } from '../model/acl.js';
import type { SyncReport } from '../model/sync.js';
import { chunksOf, type Database, placeholders, type WriteSql } from './database.js';

export interface SyncRow {
  /** The cluster that the sync first reached. */
  readonly clusterId?: string;
  readonly report?: SyncReport;
  readonly reportedAt?: number;
  readonly confirmedHold?: string;
  /** Counts up when ownership changes behind the back of the node that runs the sync. */
  readonly adoptions: number;
}

interface Columns {
  cluster_id: string | null;
  report: string | null;
  reported_at: number | null;
  confirmed_hold: string | null;
  adoptions: number;
}

const ROWS_PER_READ = 5000;

/** What the nodes share about each sync. */
export class SyncStore {
  constructor(private readonly database: Database) {}

  async read(name: string): Promise<SyncRow> {
    const [row] = await this.database.read((sql) => sql.all<Columns>('SELECT * FROM syncs WHERE name = ?', [name]));
    return {
      clusterId: row?.cluster_id ?? undefined,
      report: row?.report ? JSON.parse(row.report) : undefined,
      reportedAt: row?.reported_at ?? undefined,
      confirmedHold: row?.confirmed_hold ?? undefined,
      adoptions: row?.adoptions ?? 0,
    };
  }

  /** Ties a sync to its first cluster, unless one of `others` has it. Returns the name of that other one. */
  pin(name: string, clusterId: string, others: readonly string[]): Promise<string | undefined> {
    return this.database.write(async (sql) => {
      const rows = await sql.all<{ name: string }>('SELECT name FROM syncs WHERE cluster_id = ?', [clusterId]);
      const rival = rows.find((row) => others.includes(row.name))?.name;
      if (rival === undefined) await update(sql, name, 'cluster_id = COALESCE(cluster_id, ?)', [clusterId]);
      return rival;
    });
  }

  publish(name: string, report: SyncReport): Promise<void> {
    const values = [JSON.stringify(report), Date.now()];
    return this.database.write((sql) => update(sql, name, 'report = ?, reported_at = ?', values));
  }

  setConfirmedHold(name: string, id: string | null): Promise<void> {
    return this.database.write((sql) => update(sql, name, 'confirmed_hold = ?', [id]));
  }

  /** By `aclKey`. */
  owned(clusterId: string): Promise<Map<string, Acl>> {
    return this.database.read(async (sql) => {
      const owned = new Map<string, Acl>();
      for (let after: string | undefined = ''; after !== undefined; ) {
        const rows: { id: string; acl: string }[] = await sql.all(
          `SELECT id, acl FROM owned_acls WHERE id > ? AND cluster_id = ? ORDER BY id LIMIT ${ROWS_PER_READ}`,
          [after, clusterId],
        );
        for (const row of rows) {
          const [resourceType, name, patternType, principal, host, operation, permission] = JSON.parse(row.acl);
          const acl = { resourceType, name, patternType, principal, host, operation, permission };
          owned.set(aclKey(acl), acl);
        }
        after = rows.at(-1)?.id;
      }
      return owned;
    });
  }

  own(clusterId: string, acls: readonly Acl[]): Promise<void> {
    return this.database.write((sql) => insertOwned(sql, clusterId, acls));
  }

  /** As `own`, from any node. */
  adopt(name: string, clusterId: string, acls: readonly Acl[]): Promise<void> {
    return this.database.write(async (sql) => {
      await insertOwned(sql, clusterId, acls);
      await update(sql, name, 'adoptions = adoptions + 1', []);
    });
  }

  disown(clusterId: string, acls: readonly Acl[]): Promise<void> {
    return this.database.write(async (sql) => {
      for (const chunk of chunksOf(acls)) {
        const ids = chunk.map((acl) => idOf(clusterId, acl));
        await sql.run(`DELETE FROM owned_acls WHERE id IN ${placeholders(ids.length)}`, ids);
      }
    });
  }
}

async function update(sql: WriteSql, name: string, set: string, values: (string | number | null)[]): Promise<void> {
  await sql.run('INSERT INTO syncs (name, adoptions) VALUES (?, 0) ON CONFLICT DO NOTHING', [name]);
  await sql.run(`UPDATE syncs SET ${set} WHERE name = ?`, [...values, name]);
}

function insertOwned(sql: WriteSql, clusterId: string, acls: readonly Acl[]): Promise<void> {
  return insertOwnedRows(sql, acls, (acl) => {
    const text = textOf(acl);
    return [idOf(clusterId, acl, text), clusterId, text];
  });
}

/** Reads what is ours on every cluster. Returns a function that adds it again, once the table has been replaced. */
export async function setOwnedAside(sql: WriteSql): Promise<() => Promise<void>> {
  const rows: string[][] = [];
  await sql.each<{ id: string; cluster_id: string; acl: string }>('SELECT id, cluster_id, acl FROM owned_acls', (row) =>
    rows.push([row.id, row.cluster_id, row.acl]),
  );
  return () => insertOwnedRows(sql, rows, (row) => row);
}

async function insertOwnedRows<T>(sql: WriteSql, items: readonly T[], rowOf: (item: T) => string[]): Promise<void> {
  for (const chunk of chunksOf(items)) {
    const rows = new Array(chunk.length).fill(placeholders(3)).join(', ');
    const values: string[] = [];
    for (const item of chunk) values.push(...rowOf(item));
    await sql.run(`INSERT INTO owned_acls (id, cluster_id, acl) VALUES ${rows} ON CONFLICT DO NOTHING`, values);
  }
}

function textOf({ resourceType, name, patternType, principal, host, operation, permission }: Acl): string {
  return JSON.stringify([resourceType, name, patternType, principal, host, operation, permission]);
}

/** Led by some of the principal, so that a batch, which mostly comes in that order, touches few pages of the index. */
function idOf(clusterId: string, acl: Acl, text: string = textOf(acl)): string {
  return (
    acl.principal.slice(0, 24).replace(/[^\w.-]/g, '') + hash('sha256', clusterId + text, 'base64url').slice(0, 22)
  );
}
