import { type AuditQuery, type AuditRecord, resourceOf, type StoredAuditRecord } from '../../model/audit-event.js';
import { parseCrn } from '../../model/crn.js';
import type { Sql, SqlValue } from '../database.js';
import { type Block, recordsIn } from './block.js';
import { readBlock } from './block-table.js';
import { bloomTestOf } from './bloom.js';

/** Few at first, since most searches end in the newest blocks. */
const FIRST_STEP = 8;
const LONGEST_STEP = 256;

type Candidate = Pick<Block, 'last_id' | 'bloom'>;

export const newestFirst = (a: StoredAuditRecord, b: StoredAuditRecord): number => b.id - a.id;

/** Newest first. Blocks of different topics and kinds overlap, so it goes on until none can hold a newer match. */
export async function findInBlocks(sql: Sql, query: AuditQuery): Promise<StoredAuditRecord[]> {
  const { limit, beforeId = Number.MAX_SAFE_INTEGER } = query;
  const [mayMatch, needle] = [bloomTestOf(query), needleOf(query)];
  let found: StoredAuditRecord[] = [];
  for await (const { last_id, bloom } of candidatesOf(sql, query)) {
    const floor = found[limit - 1]?.id ?? 0;
    if (last_id < floor) break;
    const block = mayMatch(bloom) ? await readBlock(sql, last_id) : undefined;
    if (!block) continue;
    const most = found.length + limit;
    for (const record of recordsIn(block, needle)) {
      if (record.id < floor || found.length === most) break;
      if (record.id < beforeId && matches(query, record.event)) found.push(record);
    }
    found = found.sort(newestFirst).slice(0, limit);
  }
  return found;
}

/** The blocks whose ids, topic and times fit, the one with the newest event first. */
async function* candidatesOf(sql: Sql, { beforeId, topic, since, until }: AuditQuery): AsyncGenerator<Candidate> {
  const given: [string, SqlValue | undefined][] = [
    ['first_id < ?', beforeId],
    ['topic = ?', topic],
    ['max_time >= ?', since],
    ['min_time < ?', until],
  ];
  const conditions = given.filter((condition): condition is [string, SqlValue] => condition[1] !== undefined);
  // Not in WHERE, so that each statement reads a bounded number of rows, however few of them fit.
  const fits = ['1 = 1', ...conditions.map(([text]) => text)].join(' AND ');
  const statement = `SELECT last_id, CASE WHEN ${fits} THEN bloom ELSE '' END AS bloom
    FROM audit_blocks WHERE last_id < ? ORDER BY last_id DESC LIMIT ?`;
  for (let [end, step] = [Number.MAX_SAFE_INTEGER, FIRST_STEP]; ; step = Math.min(step * 2, LONGEST_STEP)) {
    const rows = await sql.all<Candidate>(statement, [...conditions.map(([, value]) => value), end, step]);
    yield* rows.filter(({ bloom }) => bloom !== '');
    if (rows.length < step) return;
    end = rows.at(-1)?.last_id ?? 0;
  }
}

/** A text that the line of every match holds. */
function needleOf({ principal, resource, outcome }: AuditQuery): string | undefined {
  if (principal !== undefined) return JSON.stringify(principal);
  // A name is stored in JSON and a cluster's ID in percent-encoding. These characters are the same in both.
  const name = resource && /^[\w.-]+/.exec(parseCrn(resource).elements.at(-1)?.value ?? '')?.[0];
  return name || (outcome && `"${outcome}"`);
}

function matches({ principal, resource, outcome, category, since, until }: AuditQuery, record: AuditRecord): boolean {
  return (
    (principal === undefined || [record.caller, record.impersonator, record.principal].includes(principal)) &&
    (outcome === undefined || record.outcome === outcome) &&
    (category === undefined || record.category === category) &&
    (since === undefined || record.time >= since) &&
    (until === undefined || record.time < until) &&
    (resource === undefined || isWithin(resourceOf(record), resource))
  );
}

function isWithin(crn: string, sought: string): boolean {
  return sought.endsWith('*') ? crn.startsWith(sought.slice(0, -1)) : `${crn}/`.startsWith(`${sought}/`);
}
