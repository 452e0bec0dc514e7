import { type AuditKind, type AuditRecord, charactersOf } from '../../model/audit-event.js';
import { type Dialect, insertRows, type Sql, type Statement, type WriteSql } from '../database.js';
import {
  type Block,
  type BlockSummary,
  blockOf,
  MAX_BLOCK_CHARACTERS,
  MAX_BLOCK_EVENTS,
  type NumberedRecord,
} from './block.js';

const SUMMARY = ['last_id', 'first_id', 'topic', 'kind', 'events', 'bytes', 'characters', 'callers'] as const;
const COLUMNS = [...SUMMARY, 'min_time', 'max_time', 'bloom', 'data'] as const;
const SUMMARIES_PER_STEP = 1000;

const SEQUENCE = "pg_get_serial_sequence('audit_events', 'id')";

/** Blocks share the sequence of `audit_events`, so that no id is given twice, even by a node of an earlier release. */
const IDS: Readonly<Record<Dialect, { readonly take: string; readonly last: string }>> = {
  sqlite: {
    take: "UPDATE sqlite_sequence SET seq = seq + CAST(? AS INTEGER) WHERE name = 'audit_events'",
    last: "(SELECT seq FROM sqlite_sequence WHERE name = 'audit_events')",
  },
  postgres: { take: `SELECT setval(${SEQUENCE}, nextval(${SEQUENCE}) + ? - 1)`, last: `currval(${SEQUENCE})` },
};

interface Group {
  readonly records: NumberedRecord[];
  characters: number;
}

/** Compresses new events, whose ids are not known before the writers' turn. They count up to 0, for the last event. */
export async function newBlocksOf(records: readonly AuditRecord[]): Promise<Block[]> {
  const groups: Group[] = [];
  const open = new Map<string, Map<AuditKind, Group>>();
  for (const [index, event] of records.entries()) {
    const { topic, kind } = event;
    const ofTopic = open.get(topic) ?? new Map<AuditKind, Group>();
    if (ofTopic.size === 0) open.set(topic, ofTopic);
    let group = ofTopic.get(kind);
    if (!group || group.records.length === MAX_BLOCK_EVENTS || group.characters >= MAX_BLOCK_CHARACTERS) {
      group = { records: [], characters: 0 };
      groups.push(group);
      ofTopic.set(kind, group);
    }
    group.records.push({ id: index + 1 - records.length, topic, event });
    group.characters += charactersOf(event);
  }
  const blocks: Block[] = [];
  for (const group of groups) {
    const block = await blockOf(group.records);
    if (block) blocks.push(block);
  }
  return blocks;
}

/** Takes ids for the result of `newBlocksOf`, and inserts it. */
export function appendStatements(dialect: Dialect, blocks: readonly Block[]): Statement[] {
  if (blocks.length === 0) return [];
  const { take, last } = IDS[dialect];
  const values = COLUMNS.map((column) => (column.endsWith('_id') ? `${last} + ?` : '?'));
  const insert = `INSERT INTO audit_blocks (${COLUMNS.join(', ')}) VALUES (${values.join(', ')})`;
  const count = blocks.reduce((sum, { events }) => sum + events, 0);
  return [[take, [count]], ...blocks.map((block): Statement => [insert, COLUMNS.map((column) => block[column])])];
}

/** For a block whose events have their ids. */
export async function insertBlock(sql: WriteSql, block: Block): Promise<void> {
  await insertRows(sql, 'audit_blocks', COLUMNS, [block], () => COLUMNS.map((column) => block[column]));
}

/**
 * Deletes neighbouring blocks of one topic and kind, and returns them in order. Undefined if they were no longer as
 * given; the transaction must then be undone.
 */
export async function takeBlocks(sql: WriteSql, blocks: readonly BlockSummary[]): Promise<Block[] | undefined> {
  const [first, last] = [blocks[0], blocks.at(-1)];
  if (!first || !last) return [];
  const taken = await sql.all<Block>(
    'DELETE FROM audit_blocks WHERE last_id BETWEEN ? AND ? AND topic = ? AND kind = ? RETURNING *',
    [first.last_id, last.last_id, first.topic, first.kind],
  );
  taken.sort((a, b) => a.last_id - b.last_id);
  const isAsGiven = (block: Block, index: number): boolean =>
    SUMMARY.every((column) => block[column] === blocks[index]?.[column]);
  return taken.length === blocks.length && taken.every(isAsGiven) ? taken : undefined;
}

export async function readBlock(sql: Sql, lastId: number): Promise<Block | undefined> {
  return (await sql.all<Block>('SELECT * FROM audit_blocks WHERE last_id = ?', [lastId]))[0];
}

/** The blocks that end after this id, in the order of their ends. */
export async function readSummaries(sql: Sql, afterId: number = 0): Promise<BlockSummary[]> {
  const summaries: BlockSummary[] = [];
  for (let isMore = true; isMore; ) {
    const rows = await sql.all<BlockSummary>(
      `SELECT ${SUMMARY.join(', ')} FROM audit_blocks WHERE last_id > ? ORDER BY last_id LIMIT ${SUMMARIES_PER_STEP}`,
      [summaries.at(-1)?.last_id ?? afterId],
    );
    summaries.push(...rows);
    isMore = rows.length === SUMMARIES_PER_STEP;
  }
  return summaries;
}
