import type { StoredAuditRecord } from '../model/audit-event.js';
import type { Failure } from '../model/sync.js';
import type { Database, SqlValue } from './database.js';

export interface Shipping {
  /** Every event up to this one has reached Kafka, or is counted as lost. */
  readonly lastEventId: number;
  /** How many events were pruned before they were shipped. A trigger counts them. */
  readonly lost: number;
  /** Which configuration's retentions have been set, on which cluster. */
  readonly appliedConfig?: string;
  /** Absent while shipping works. */
  readonly lastError?: Failure;
}

interface Columns {
  last_event_id: number;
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
      lastEventId: row?.last_event_id ?? 0,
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

  eventsAfter(id: number, limit: number): Promise<StoredAuditRecord[]> {
    return this.database.read((sql) =>
      sql.all('SELECT id, topic, event FROM audit_events WHERE id > ? ORDER BY id LIMIT ?', [id, limit]),
    );
  }

  /** Counts no further than `limit`. */
  async countAfter(id: number, limit: number): Promise<number> {
    const statement = 'SELECT count(*) AS n FROM (SELECT id FROM audit_events WHERE id > ? LIMIT ?) AS waiting';
    const [row] = await this.database.read((sql) => sql.all<{ n: number }>(statement, [id, limit]));
    return row?.n ?? 0;
  }

  /** Only while the store holds this very event: after a restore, its id is handed out again to one not yet shipped. */
  async setLastShipped({ id, event }: StoredAuditRecord): Promise<void> {
    const isStored = 'EXISTS (SELECT 1 FROM audit_events WHERE id = ? AND event = ?)';
    await this.database.write((sql) =>
      sql.run(`UPDATE audit_shipping SET last_event_id = ? WHERE ${isStored}`, [id, id, event]),
    );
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
