import { type Database, insertRows, type Sql, type WriteSql } from '../database.js';

/** The events up to `last_event_id` were stored by the time that Grantline had run for `running_ms`. */
interface Mark {
  readonly id: number;
  readonly running_ms: number;
  readonly last_event_id: number;
  /** By the wall clock, and only for the log. */
  readonly time: number;
}

const COLUMNS = ['id', 'running_ms', 'last_event_id', 'time'] as const;
/** At one mark in 30 seconds: all those of the last day, and before that one an hour. */
const RECENT_MARKS = 2880;
const KEEP_EVERY = 120;
/** For a trail that an earlier release wrote. */
const FIRST_MARKS = 500;

/**
 * Tells how old audit events are without the wall clock, which may be wrong on any node, at any start, and in any event.
 * Each mark adds what one node's monotonic clock has counted since the mark before. So an age is never too high, and
 * it leaves out the time in which no node ran.
 */
export class AuditMarks {
  /** The newest mark that this node has seen, and when, by `performance.now`. */
  private seen: { readonly mark: Mark; readonly at: number } | undefined;

  constructor(private readonly database: Database) {}

  /** Returns how much further than the running time the wall clock has moved since the mark before. */
  async advance(): Promise<number> {
    let uncountedMs = 0;
    const { seen } = this;
    const mark = await this.database.write(async (sql) => {
      const last = (await readNewest(sql)) ?? (await insertFirst(sql));
      // Where another node has added a mark meanwhile, it is the one that counts, or time would count twice.
      if (seen?.mark.id !== last.id || seen.mark.time !== last.time) return last;
      const elapsedMs = Math.max(0, Math.floor(performance.now() - seen.at));
      const next = {
        id: last.id + 1,
        running_ms: last.running_ms + elapsedMs,
        last_event_id: await readEventId(sql, 'max'),
        time: Date.now(),
      };
      await insert(sql, [next]);
      await removeNeedless(sql, next.id);
      uncountedMs = next.time - last.time - elapsedMs;
      return next;
    });
    this.seen = { mark, at: performance.now() };
    return uncountedMs;
  }

  /** The id of the newest event that is known to be this old, or 0. */
  async lastOlderThan(ageMs: number): Promise<number> {
    const statement = `SELECT coalesce(max(last_event_id), 0) AS id FROM audit_marks
      WHERE running_ms <= (SELECT max(running_ms) FROM audit_marks) - ?`;
    const [row] = await this.database.read((sql) => sql.all<{ id: number }>(statement, [ageMs]));
    return row?.id ?? 0;
  }
}

async function readNewest(sql: Sql): Promise<Mark | undefined> {
  return (await sql.all<Mark>('SELECT * FROM audit_marks ORDER BY id DESC LIMIT 1'))[0];
}

/** 0 when there is no event. */
async function readEventId(sql: Sql, end: 'min' | 'max'): Promise<number> {
  const [row] = await sql.all<{ id: number | null }>(`SELECT ${end}(id) AS id FROM (
    SELECT ${end}(id) AS id FROM audit_events
    UNION ALL SELECT ${end}(${end === 'min' ? 'first_id' : 'last_id'}) FROM audit_blocks) AS ends`);
  return row?.id ?? 0;
}

function insert(sql: WriteSql, marks: readonly Mark[]): Promise<void> {
  return insertRows(sql, 'audit_marks', COLUMNS, marks, (mark) => COLUMNS.map((column) => mark[column]));
}

/** Events from before the first mark have only their own times to go by. The newest counts as just stored. */
async function insertFirst(sql: WriteSql): Promise<Mark> {
  const [first, last] = [await readEventId(sql, 'min'), await readEventId(sql, 'max')];
  const step = Math.max(1, Math.ceil((last - first) / FIRST_MARKS));
  const now = Date.now();
  const marks: Mark[] = [];
  let mark = { id: 0, running_ms: 0, last_event_id: 0, time: now };
  do {
    const [event = { id: last, time: now }] = await sql.all<{ id: number; time: number }>(
      'SELECT id, time FROM audit_events WHERE id >= ? ORDER BY id LIMIT 1',
      [Math.min(mark.last_event_id + step, last)],
    );
    const running_ms = Math.max(mark.running_ms, Math.min(event.time, now));
    mark = { id: mark.id + KEEP_EVERY, running_ms, last_event_id: event.id, time: now };
    marks.push(mark);
  } while (mark.last_event_id < last);
  await insert(sql, marks);
  return mark;
}

/** Without a mark, its events are only removed later. */
async function removeNeedless(sql: WriteSql, newestId: number): Promise<void> {
  const old = newestId - RECENT_MARKS;
  if (old % KEEP_EVERY !== 0) await sql.run('DELETE FROM audit_marks WHERE id = ?', [old]);
  else {
    const first = (await readEventId(sql, 'min')) || Number.MAX_SAFE_INTEGER;
    await sql.run('DELETE FROM audit_marks WHERE id <= ? AND last_event_id < ?', [old, first]);
  }
}
