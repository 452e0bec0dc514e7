import type { AuditQuery, AuditRecord, StoredAuditRecord } from '../model/audit-event.js';
import { appendStatements, newBlocksOf } from './audit/block-table.js';
import { AuditMarks } from './audit/marks.js';
import { pruneBlocks } from './audit/pruner.js';
import { AuditQuota } from './audit/quota.js';
import { findInRows, pruneRows } from './audit/rows.js';
import { findInBlocks, newestFirst } from './audit/search.js';
import { type Database, runAll, type WriteSql } from './database.js';

/** A server that is quiet starts no thread for its events. */
const LEAST_EVENTS_ASIDE = 100;

/** Stores events within the caller's transaction. */
export async function insertAuditRecords(sql: WriteSql, records: readonly AuditRecord[]): Promise<void> {
  await runAll(sql, appendStatements(sql.dialect, await newBlocksOf(records)));
}

/** Newest first. */
export function findAuditRecords(database: Database, query: AuditQuery): Promise<StoredAuditRecord[]> {
  return database.read(async (sql) => {
    const found = await findInBlocks(sql, query);
    const rows = await findInRows(sql, database.dialect, query, found[query.limit - 1]?.id ?? 0);
    return [...found, ...rows].sort(newestFirst).slice(0, query.limit);
  });
}

export interface AuditLimits {
  /** For each topic and kind. */
  readonly maxEvents: number;
  /** For the whole trail. */
  readonly maxBytes: number;
}

/** The embedded sink. */
export class AuditEventStore {
  private readonly marks: AuditMarks;
  private readonly quota: AuditQuota;

  constructor(
    private readonly database: Database,
    private readonly limits: AuditLimits,
  ) {
    this.marks = new AuditMarks(database);
    this.quota = new AuditQuota(database, limits.maxBytes);
  }

  /** Whether the trail has stopped growing because the disk is nearly full. */
  get isDiskLow(): boolean {
    return this.quota.isDiskLow;
  }

  /** Whether so much has been stored since the last pruning that the next must come before any more is. */
  get needsPruning(): boolean {
    return this.quota.needsPruning;
  }

  async append(records: readonly AuditRecord[]): Promise<void> {
    const { database, quota } = this;
    await quota.checkDisk();
    const blocks = await newBlocksOf(records);
    const statements = appendStatements(database.dialect, blocks);
    if (database.writeAside && records.length >= LEAST_EVENTS_ASIDE) await database.writeAside(statements);
    else await database.write((sql) => runAll(sql, statements));
    quota.noteStored(blocks);
  }

  /** Makes the stored events older by the time since the last call. See `AuditMarks`. */
  age(): Promise<number> {
    return this.marks.advance();
  }

  /** Removes the events that are older than their topic's retention, or that the limits have no room for. */
  async prune(retentionOf: (topic: string) => number): Promise<number> {
    const { database, quota } = this;
    const { maxEvents } = this.limits;
    const lastExpired = (topic: string): Promise<number> => this.marks.lastOlderThan(retentionOf(topic));
    await quota.checkDisk();
    const removed = await pruneRows(database, lastExpired, maxEvents);
    const limits = { lastExpired, maxEvents, maxBytes: quota.maxBytesOf.bind(quota) };
    return removed + (await quota.whilePruning(() => pruneBlocks(database, limits)));
  }
}
