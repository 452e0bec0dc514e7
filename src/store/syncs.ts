import { randomUUID } from 'node:crypto';
import type { Acl } from '../model/acl.js';
import type { Change } from '../model/change.js';
import type { SyncReport } from '../model/sync.js';
import type { Differences } from '../model/sync-differences.js';
import type { Ledger, LedgerChange } from '../model/sync-ledger.js';
import { hasMoreEditsAfter, readChangesAfter } from './change-log.js';
import type { Database, WriteSql } from './database.js';
import { readDifferences, writeDifferences } from './sync-differences.js';
import { changeLedger, readLedger } from './sync-ledger.js';
import { assignRestore, markReviewed, type Restore, readRestore } from './sync-restores.js';

export interface SyncRow {
  /** The cluster that the sync first reached. */
  readonly clusterId?: string;
  readonly report?: SyncReport;
  readonly reportedAt?: number;
  readonly confirmedHold?: string;
  /** Counts up when ownership changes behind the back of the node that runs the sync. */
  readonly adoptions: number;
  /** The fencing token of the node that last took the sync on. */
  readonly fence?: string;
}

interface Columns {
  cluster_id: string | null;
  report: string | null;
  reported_at: number | null;
  confirmed_hold: string | null;
  adoptions: number;
  fence: string | null;
}

const MAX_EDITS_REPLAYED = 200_000;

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
      fence: row?.fence ?? undefined,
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

  /** Without `differences`, the stored ones stay. */
  publish(name: string, report: SyncReport, differences?: Differences): Promise<void> {
    return this.database.write(async (sql) => {
      await update(sql, name, 'report = ?, reported_at = ?', [JSON.stringify(report), Date.now()]);
      if (differences) await writeDifferences(sql, name, differences);
    });
  }

  /** Lists that have not changed since `known` are taken from it. */
  differences(name: string, known?: Differences): Promise<Differences | undefined> {
    return this.database.read((sql) => readDifferences(sql, name, known));
  }

  setConfirmedHold(name: string, id: string | null): Promise<void> {
    return this.database.write((sql) => update(sql, name, 'confirmed_hold = ?', [id]));
  }

  /** Returns a new fencing token, without which `record` fails from now on. `others` are the other syncs' names. */
  async takeOver(name: string, others: readonly string[] = []): Promise<string> {
    const fence = randomUUID();
    await this.database.write(async (sql) => {
      await update(sql, name, 'fence = ?', [fence]);
      await assignRestore(sql, [name, ...others]);
    });
    return fence;
  }

  ledger(clusterId: string): Promise<Ledger<Acl>> {
    return this.database.read((sql) => readLedger(sql, clusterId));
  }

  record(name: string, fence: string, clusterId: string, change: LedgerChange<Acl>): Promise<void> {
    return this.database.write(async (sql) => {
      const rows = await sql.all('SELECT 1 FROM syncs WHERE name = ? AND fence = ?', [name, fence]);
      if (rows.length === 0) throw new Error('Another node has taken the sync over, or the store was restored');
      await changeLedger(sql, clusterId, change);
    });
  }

  /** As `record`, from any node. With `isReview`, it also ends the sync's review of a restore. */
  adopt(name: string, clusterId: string, change: LedgerChange<Acl>, isReview: boolean = false): Promise<void> {
    return this.database.write(async (sql) => {
      await changeLedger(sql, clusterId, change);
      if (isReview) await markReviewed(sql, name);
      await update(sql, name, 'adoptions = adoptions + 1', []);
    });
  }

  /** The restore that this sync has yet to review, if any. */
  restore(name: string): Promise<Restore | undefined> {
    return this.database.read((sql) => readRestore(sql, name));
  }

  endReview(name: string): Promise<void> {
    return this.database.write((sql) => markReviewed(sql, name));
  }

  /** In order, or none where they are too many to hold. */
  changesAfter(revision: number): Promise<Change[]> {
    return this.database.read(async (sql) =>
      (await hasMoreEditsAfter(sql, revision, MAX_EDITS_REPLAYED)) ? [] : readChangesAfter(sql, revision),
    );
  }
}

async function update(sql: WriteSql, name: string, set: string, values: (string | number | null)[]): Promise<void> {
  await sql.run('INSERT INTO syncs (name, adoptions) VALUES (?, 0) ON CONFLICT DO NOTHING', [name]);
  await sql.run(`UPDATE syncs SET ${set} WHERE name = ?`, [...values, name]);
}
