import { AUDIT_KINDS, type AuditEvent, type AuditQuery } from '../../model/audit-event.js';
import type { Database, Dialect, Sql, SqlValue } from '../database.js';

// Earlier releases stored each event as a row of `audit_events`. Those rows stay, and are read, until they are pruned.

/** Rows that one statement reads or removes, so that none holds up the process for long. */
const ROWS_PER_STEP = 5000;

/** A server that is quiet starts no thread for its events. */
const LEAST_ROWS_ASIDE = 100;

/** Newest first, and only those after `afterId`. */
export async function findInRows(
  sql: Sql,
  dialect: Dialect,
  query: AuditQuery,
  afterId: number,
): Promise<AuditEvent[]> {
  const conditions = conditionsOf(dialect, query);
  const where = ['id < ?', 'id >= ?', ...conditions.map(([text]) => text)].join(' AND ');
  const values = conditions.flatMap(([, ...rest]) => rest);
  const found: AuditEvent[] = [];
  let end = query.beforeId ?? Number.MAX_SAFE_INTEGER;
  while (found.length < query.limit) {
    const [newest] = await sql.all<{ id: number }>(
      'SELECT id FROM audit_events WHERE id < ? AND id > ? ORDER BY id DESC LIMIT 1',
      [end, afterId],
    );
    if (!newest) break;
    const start = newest.id - ROWS_PER_STEP;
    found.push(
      ...(await sql.all<AuditEvent>(
        `SELECT id, topic, event FROM audit_events WHERE ${where} ORDER BY id DESC LIMIT ?`,
        [end, start, ...values, query.limit - found.length],
      )),
    );
    end = start;
  }
  return found;
}

/** Removes the rows that are past their topic's retention, or beyond the newest `cap` of their kind. */
export async function pruneRows(
  database: Database,
  lastExpiredOf: (topic: string) => Promise<number>,
  cap: number,
): Promise<number> {
  let removed = 0;
  for (const topic of await database.read(readTopics)) {
    const lastExpired = await lastExpiredOf(topic);
    for (const kind of AUDIT_KINDS) {
      const lastOverCap = await database.read((sql) => readLastOverCap(sql, topic, kind, cap));
      const oldest = `SELECT id FROM (SELECT id FROM audit_events WHERE topic = ? AND kind = ? AND id <= ? ORDER BY id LIMIT ${ROWS_PER_STEP}) AS oldest`;
      removed += await removeAll(database, oldest, [topic, kind, Math.max(lastOverCap, lastExpired)]);
    }
  }
  return removed;
}

/** Removes the rows whose ids the query gives, until it gives none. */
async function removeAll(database: Database, query: string, values: readonly SqlValue[]): Promise<number> {
  const remove = `DELETE FROM audit_events WHERE id IN (${query})`;
  for (let removed = 0; ; ) {
    const { length } = await database.read((sql) => sql.all(`${query} LIMIT ${LEAST_ROWS_ASIDE}`, values));
    if (length === 0) return removed;
    if (database.writeAside && length === LEAST_ROWS_ASIDE) removed += await database.writeAside([[remove, values]]);
    else removed += await database.write((sql) => sql.run(remove, values));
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

function conditionsOf(dialect: Dialect, query: AuditQuery): Condition[] {
  const { principal, resource, outcome, category, topic, since, until } = query;
  const conditions: Condition[] = [];
  // LIKE ignores letter case in SQLite and not in PostgreSQL. A CRN is ASCII, so its length is the same in both.
  const startsWith = 'substr(resource, 1, ?) = ?';
  if (resource?.endsWith('*')) conditions.push([startsWith, resource.length - 1, resource.slice(0, -1)]);
  else if (resource)
    conditions.push([`(resource = ? OR ${startsWith})`, resource, resource.length + 1, `${resource}/`]);
  if (principal !== undefined) {
    // A name cannot pass for this field, since JSON escapes the quotes in it.
    const field = `"impersonator":${JSON.stringify(principal)}`;
    const holds = `${dialect === 'sqlite' ? 'instr' : 'strpos'}(event, ?) > 0`;
    conditions.push([`(caller = ? OR principal = ? OR ${holds})`, principal, principal, field]);
  }
  if (outcome !== undefined) conditions.push(['outcome = ?', outcome]);
  if (category !== undefined) conditions.push(['category = ?', category]);
  // The concatenation keeps the planner on the range of ids, and off the index of topics.
  if (topic !== undefined) conditions.push(["topic || '' = ?", topic]);
  if (since !== undefined) conditions.push(['time >= ?', since]);
  if (until !== undefined) conditions.push(['time < ?', until]);
  return conditions;
}
