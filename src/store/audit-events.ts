import { AUDIT_KINDS, type AuditQuery, type AuditRecord, type StoredAuditRecord } from '../model/audit-event.js';
import { AuditMarks } from './audit-marks.js';
import { type Database, insertRows, placeholders, type Sql, type SqlValue, type WriteSql } from './database.js';

const COLUMNS = ['time', 'topic', 'kind', 'category', 'outcome', 'caller', 'principal', 'resource', 'event'] as const;

/** Rows that one statement reads or removes, so that none holds up the process for long. */
const ROWS_PER_STEP = 5000;

/** A server that is quiet starts no thread for its events. */
const LEAST_ROWS_ASIDE = 100;

const INSERT = `INSERT INTO audit_events (${COLUMNS.join(', ')}) VALUES ${placeholders(COLUMNS.length)}`;

function rowOf({ time, topic, kind, category, outcome, caller, principal, resource, event }: AuditRecord): SqlValue[] {
  return [time, topic, kind, category, outcome, caller, principal, resource, event];
}

export function insertAuditRecords(sql: WriteSql, records: readonly AuditRecord[]): Promise<void> {
  return insertRows(sql, 'audit_events', COLUMNS, records, rowOf);
}

/** The embedded sink. */
export class AuditEventStore {
  private readonly marks: AuditMarks;

  constructor(private readonly database: Database) {
    this.marks = new AuditMarks(database);
  }

  async append(records: readonly AuditRecord[]): Promise<void> {
    const { database } = this;
    if (database.writeAside && records.length >= LEAST_ROWS_ASIDE)
      await database.writeAside(records.map((record) => [INSERT, rowOf(record)]));
    else await database.write((sql) => insertAuditRecords(sql, records));
  }

  /** Newest first. */
  find(query: AuditQuery): Promise<StoredAuditRecord[]> {
    const conditions = conditionsOf(query);
    const where = ['id < ?', 'id >= ?', ...conditions.map(([text]) => text)].join(' AND ');
    const values = conditions.flatMap(([, ...rest]) => rest);
    return this.database.read(async (sql) => {
      const found: StoredAuditRecord[] = [];
      let end = query.beforeId ?? Number.MAX_SAFE_INTEGER;
      while (found.length < query.limit) {
        const [newest] = await sql.all<{ id: number }>(
          'SELECT id FROM audit_events WHERE id < ? ORDER BY id DESC LIMIT 1',
          [end],
        );
        if (!newest) break;
        const start = newest.id - ROWS_PER_STEP;
        found.push(
          ...(await sql.all<StoredAuditRecord>(
            `SELECT id, topic, event FROM audit_events WHERE ${where} ORDER BY id DESC LIMIT ?`,
            [end, start, ...values, query.limit - found.length],
          )),
        );
        end = start;
      }
      return found;
    });
  }

  /** Makes the stored events older by the time since the last call. See `AuditMarks`. */
  age(): Promise<number> {
    return this.marks.advance();
  }

  /** Removes the events that are older than their topic's retention, or beyond the newest `cap` of their kind. */
  async prune(retentionOf: (topic: string) => number, cap: number): Promise<number> {
    let removed = 0;
    for (const topic of await this.database.read(readTopics)) {
      const lastExpired = await this.marks.lastOlderThan(retentionOf(topic));
      for (const kind of AUDIT_KINDS) {
        const lastOverCap = await this.database.read((sql) => readLastOverCap(sql, topic, kind, cap));
        const oldest = `SELECT id FROM (SELECT id FROM audit_events WHERE topic = ? AND kind = ? AND id <= ? ORDER BY id LIMIT ${ROWS_PER_STEP}) AS oldest`;
        removed += await this.removeAll(oldest, [topic, kind, Math.max(lastOverCap, lastExpired)]);
      }
    }
    return removed;
  }

  /** Removes the events whose ids the query gives, until it gives none. */
  private async removeAll(query: string, values: readonly SqlValue[]): Promise<number> {
    const { database } = this;
    const remove = `DELETE FROM audit_events WHERE id IN (${query})`;
    for (let removed = 0; ; ) {
      const { length } = await database.read((sql) => sql.all(`${query} LIMIT ${LEAST_ROWS_ASIDE}`, values));
      if (length === 0) return removed;
      if (database.writeAside && length === LEAST_ROWS_ASIDE) removed += await database.writeAside([[remove, values]]);
      else removed += await database.write((sql) => sql.run(remove, values));
    }
  }
}

/** Hops through the index; DISTINCT would read all of it. */
async function readTopics(sql: Sql): Promise<string[]> {
  const topics: string[] = [];
  for (;;) {
    const [next] = await sql.all<{ topic: string }>(
      'SELECT topic FROM audit_events WHERE topic > ? ORDER BY topic LIMIT 1',
      [topics.at(-1) ?? ''],
    );
    if (!next) return topics;
    topics.push(next.topic);
  }
}

/** The id of the newest event that the cap has no room for, or 0. */
async function readLastOverCap(sql: Sql, topic: string, kind: string, cap: number): Promise<number> {
  let id = Number.MAX_SAFE_INTEGER;
  for (let left = cap + 1; left > 0; ) {
    const step = Math.min(left, ROWS_PER_STEP * 10);
    const [row] = await sql.all<{ id: number }>(
      'SELECT id FROM audit_events WHERE topic = ? AND kind = ? AND id < ? ORDER BY id DESC LIMIT 1 OFFSET ?',
      [topic, kind, id, step - 1],
    );
    if (!row) return 0;
    id = row.id;
    left -= step;
  }
  return id;
}

type Condition = readonly [string, ...SqlValue[]];

function conditionsOf({ principal, resource, outcome, category, topic, since, until }: AuditQuery): Condition[] {
  const conditions: Condition[] = [];
  // LIKE ignores letter case in SQLite and not in PostgreSQL. A CRN is ASCII, so its length is the same in both.
  const startsWith = 'substr(resource, 1, ?) = ?';
  if (resource?.endsWith('*')) conditions.push([startsWith, resource.length - 1, resource.slice(0, -1)]);
  else if (resource)
    conditions.push([`(resource = ? OR ${startsWith})`, resource, resource.length + 1, `${resource}/`]);
  if (principal !== undefined) conditions.push(['(caller = ? OR principal = ?)', principal, principal]);
  if (outcome !== undefined) conditions.push(['outcome = ?', outcome]);
  if (category !== undefined) conditions.push(['category = ?', category]);
  // The concatenation keeps the planner on the range of ids, and off the index of topics.
  if (topic !== undefined) conditions.push(["topic || '' = ?", topic]);
  if (since !== undefined) conditions.push(['time >= ?', since]);
  if (until !== undefined) conditions.push(['time < ?', until]);
  return conditions;
}
