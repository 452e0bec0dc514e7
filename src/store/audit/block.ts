import { hash } from 'node:crypto';
import { promisify } from 'node:util';
import { constants, deflate, deflateSync, inflateSync } from 'node:zlib';
import {
  type AuditKind,
  type AuditRecord,
  CALLER_SHARE,
  charactersOf,
  isPrivileged,
  originatorOf,
} from '../../model/audit-event.js';
import { bloomOf } from './bloom.js';

// A block's data is zlib-compressed text with a line for each event, oldest first: the fields of `Line` as a JSON array,
// a tab, and the request. A search finds the lines that it wants in that text, and parses only those.

/** A block is read and written in one step, which these keep to a few milliseconds. */
export const MAX_BLOCK_EVENTS = 1000;
export const MAX_BLOCK_CHARACTERS = 500_000;
/** Handing less to another thread costs more than compressing it. */
const LEAST_BYTES_ASIDE = 8192;
/** The numbers, the callers and the row's own header. */
const ROW_BYTES = 130;
const LEAST_WEIGHT = 10;
const NEWLINE = '\n'.charCodeAt(0);
const COMPRESSION = { level: constants.Z_BEST_SPEED, chunkSize: 128 * 1024 };

const deflateAside = promisify(deflate);

export interface NumberedRecord {
  readonly id: number;
  readonly topic: string;
  readonly event: AuditRecord;
}

/** What pruning needs to know of a block. */
export interface BlockSummary {
  readonly last_id: number;
  readonly first_id: number;
  readonly topic: string;
  readonly kind: AuditKind;
  readonly events: number;
  /** On disk. */
  readonly bytes: number;
  /** Before compression. */
  readonly characters: number;
  /** `CallerUsage[]` in JSON, for the callers with a notable part of the block. */
  readonly callers: string;
}

export interface Block extends BlockSummary {
  readonly min_time: number;
  readonly max_time: number;
  readonly bloom: string;
  readonly data: string;
}

export type CallerUsage = readonly [caller: string, events: number, bytes: number];

type Field<Name extends keyof AuditRecord> = AuditRecord[Name];

/** This is a stored format: a new field goes at the end, and is optional. */
type Line = readonly [
  idAfterFirst: number,
  Field<'time'>,
  Field<'key'>,
  Field<'category'>,
  Field<'outcome'>,
  Field<'methodName'>,
  Field<'authority'>,
  Field<'scope'>,
  Field<'caller'>,
  Field<'impersonator'>,
  Field<'address'>,
  Field<'principal'>,
  Field<'target'>,
  Field<'rule'>,
  Field<'signIn'>,
  isTruncated: number,
];

function lineOf(record: AuditRecord, idAfterFirst: number): string {
  const line: Line = [
    idAfterFirst,
    record.time,
    record.key,
    record.category,
    record.outcome,
    record.methodName,
    record.authority,
    record.scope,
    record.caller,
    record.impersonator,
    record.address,
    record.principal,
    record.target,
    record.rule,
    record.signIn,
    Number(record.isTruncated),
  ];
  return `${JSON.stringify(line)}\t${record.request}\n`;
}

function recordIn(text: string, { first_id, topic, kind }: BlockSummary): NumberedRecord {
  const tab = text.indexOf('\t');
  const line: Line = JSON.parse(text.slice(0, tab));
  const event: AuditRecord = {
    topic,
    kind,
    key: line[2],
    time: line[1],
    category: line[3],
    outcome: line[4],
    methodName: line[5],
    caller: line[8],
    impersonator: line[9],
    address: line[10],
    principal: line[11],
    authority: line[6],
    scope: line[7],
    target: line[12],
    rule: line[13],
    signIn: line[14],
    request: text.slice(tab + 1),
    isTruncated: line[15] === 1,
  };
  return { id: first_id + line[0], topic, event };
}

/** `records` are of one topic and kind, in the order of their ids. Undefined when there are none. */
export async function blockOf(records: readonly NumberedRecord[]): Promise<Block | undefined> {
  const [first, last] = [records[0], records.at(-1)];
  if (!first || !last) return undefined;
  const events = records.map(({ event }) => event);
  const times = events.map(({ time }) => time);
  const text = Buffer.from(records.map(({ id, event }) => lineOf(event, id - first.id)).join(''));
  const compressed = text.length < LEAST_BYTES_ASIDE ? deflateSync(text) : await deflateAside(text, COMPRESSION);
  const [data, bloom] = [compressed.toString('base64'), bloomOf(events)];
  const bytes = ROW_BYTES + first.topic.length + bloom.length + data.length;
  return {
    last_id: last.id,
    first_id: first.id,
    topic: first.topic,
    kind: first.event.kind,
    events: events.length,
    bytes,
    characters: events.reduce((sum, event) => sum + charactersOf(event), 0),
    min_time: Math.min(...times),
    max_time: Math.max(...times),
    callers: JSON.stringify(usageIn(events, bytes)),
    bloom,
    data,
  };
}

/** Newest first. With `needle`, only the events whose line holds that text. */
export function* recordsIn(block: Block, needle: string = '\t'): Generator<NumberedRecord> {
  const text = inflateSync(Buffer.from(block.data, 'base64'), { chunkSize: Math.max(1024, block.characters) });
  const sought = Buffer.from(needle);
  for (let at = text.lastIndexOf(sought); at > 0; ) {
    const start = text.lastIndexOf(NEWLINE, at) + 1;
    yield recordIn(text.toString('utf8', start, text.indexOf(NEWLINE, at)), block);
    at = start === 0 ? -1 : text.lastIndexOf(sought, start - 1);
  }
}

/** Oldest first. */
export const allRecordsIn = (block: Block): NumberedRecord[] => [...recordsIn(block)].reverse();

/** A caller that has a right is another one than the same caller where it needs none. */
export const callerOf = (record: AuditRecord): string => (isPrivileged(record) ? '+' : '-') + originatorOf(record);

/** How a block's `callers` name one. It is short, since a principal can be long. */
export const callerKeyOf = (caller: string): string =>
  caller.charAt(0) + hash('sha256', caller, 'base64url').slice(0, 11);

export const isPrivilegedKey = (key: string): boolean => key.startsWith('+');

/**
 * Roughly what an event adds to a compressed block. The caller, the rule and the fixed words repeat and cost next to
 * nothing. The texts that a request can choose freely may not compress at all.
 */
function weightOf(record: AuditRecord, previous: AuditRecord | undefined): number {
  const { scope, principal, request, target, signIn } = record;
  let weight = LEAST_WEIGHT + request.length;
  if (scope !== previous?.scope) weight += scope.length;
  if (!isPrivileged(record) && principal !== record.caller) weight += principal.length;
  for (const text of target ?? signIn ?? []) weight += text.length;
  return weight;
}

/** Divides a block's bytes among its callers. One that is left out has under half its share of this block. */
function usageIn(records: readonly AuditRecord[], bytes: number): CallerUsage[] {
  const usages = new Map<string, { events: number; weight: number }>();
  let total = 0;
  for (const [index, record] of records.entries()) {
    const [caller, weight] = [callerOf(record), weightOf(record, records[index - 1])];
    const usage = usages.get(caller) ?? { events: 0, weight: 0 };
    if (usage.events++ === 0) usages.set(caller, usage);
    usage.weight += weight;
    total += weight;
  }
  return [...usages]
    .filter(([, { events, weight }]) => Math.max(events / records.length, weight / total) >= CALLER_SHARE / 2)
    .map(([caller, { events, weight }]) => [callerKeyOf(caller), events, Math.floor((bytes * weight) / total)]);
}
