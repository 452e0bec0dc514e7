import { isDeepStrictEqual } from 'node:util';
import type { StoredAuditRecord } from '../../model/audit-event.js';
import type { Failure } from '../../model/sync.js';
import type { Database, Sql, SqlValue, WriteSql } from '../database.js';
import { allRecordsIn } from './block.js';
import { readBlock, readSummaries } from './block-table.js';

export interface Shipping {
  /** Every event up to this one has reached Kafka, or is counted as lost. */
  readonly lastEventId: number;
  /** How many events were pruned before they were shipped. */
  readonly lost: number;
  /** Which configuration's retentions have been set, on which cluster. */
  readonly appliedConfig?: string;
  /** Absent while shipping works. */
  readonly lastError?: Failure;
}

interface Columns {
  last_shipped_id: number;
  lost: number;
  applied_config: string | null;
  last_error: string | null;
}

/** How far the audit events have been shipped to Kafka. */
export class AuditShippingStore {
  constructor(private readonly database: Database) {}

  async read(): Promise<Shipping> {
    const [row] = await this.database.read((sql) => sql.all<Columns>('SELECT * FROM audit_shipping'));
    return {
      lastEventId: row?.last_shipped_id ?? 0,
      lost: row?.lost ?? 0,
      appliedConfig: row?.applied_config ?? undefined,
      lastError: row?.last_error ? JSON.parse(row.last_error) : undefined,
    };
  }

  /** From here on, pruning an event that has not been shipped counts as a loss. */
  async begin(): Promise<void> {
    await this.database.write((sql) =>
      sql.run("INSERT INTO audit_shipping (id, last_event_id, lost) VALUES ('kafka', 0, 0) ON CONFLICT DO NOTHING"),
    );
  }

  /** Oldest first. */
  eventsAfter(id: number, limit: number): Promise<StoredAuditRecord[]> {
    return this.database.read((sql) => readAfter(sql, id, limit));
  }

  /** Counts no further than `limit`. */
  countAfter(id: number, limit: number): Promise<number> {
    const statement = 'SELECT count(*) AS n FROM (SELECT id FROM audit_events WHERE id > ? LIMIT ?) AS waiting';
    return this.database.read(async (sql) => {
      let count = (await sql.all<{ n: number }>(statement, [id, limit]))[0]?.n ?? 0;
      for (const { first_id, last_id, events } of await readSummaries(sql, id)) {
        count += first_id > id ? events : (await readRecords(sql, last_id, id)).length;
      }
      return Math.min(count, limit);
    });
  }

  /** Only while the store holds this very event: after a restore, its id is handed out again to one not yet shipped. */
  setLastShipped(record: StoredAuditRecord): Promise<void> {
    return this.database.write(async (sql) => {
      const [stored] = await readAfter(sql, record.id - 1, 1);
      if (!isDeepStrictEqual(stored, record)) return;
      // Earlier releases, and the trigger that counts their lost rows, go by `last_event_id`.
      await sql.run('UPDATE audit_shipping SET last_shipped_id = ?, last_event_id = ?', [record.id, record.id]);
    });
  }

  setAppliedConfig(applied: string): Promise<void> {
    return this.set('applied_config', applied);
  }

  setLastError(failure: Failure | undefined): Promise<void> {
    return this.set('last_error', failure ? JSON.stringify(failure) : null);
  }

  private async set(column: keyof Columns, value: SqlValue): Promise<void> {
    await this.database.write((sql) => sql.run(`UPDATE audit_shipping SET ${column} = ?`, [value]));
  }
}

/** Undefined while the events have never had a Kafka destination. */
export async function readLastShipped(sql: Sql): Promise<number | undefined> {
  return (await sql.all<Columns>('SELECT last_shipped_id FROM audit_shipping'))[0]?.last_shipped_id;
}

/** For events in blocks. A trigger counts the rows of earlier releases. */
export async function countLost(sql: WriteSql, events: number): Promise<void> {
  await sql.run('UPDATE audit_shipping SET lost = lost + ?', [events]);
}

async function readRecords(sql: Sql, blockId: number, afterId: number): Promise<StoredAuditRecord[]> {
  const block = await readBlock(sql, blockId);
  return block ? allRecordsIn(block).filter(({ id }) => id > afterId) : [];
}

/** A block that ends late may begin early, so they are taken in the order of their beginnings. */
async function readAfter(sql: Sql, id: number, limit: number): Promise<StoredAuditRecord[]> {
  let found = await sql.all<StoredAuditRecord>(
    'SELECT id, topic, event FROM audit_events WHERE id > ? ORDER BY id LIMIT ?',
    [id, limit],
  );
  for (const { first_id, last_id } of (await readSummaries(sql, id)).sort((a, b) => a.first_id - b.first_id)) {
    if (first_id > (found[limit - 1]?.id ?? Number.POSITIVE_INFINITY)) break;
    found = [...found, ...(await readRecords(sql, last_id, id))].sort((a, b) => a.id - b.id).slice(0, limit);
  }
  return found;
}
