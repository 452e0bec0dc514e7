import { AUDIT_KINDS, type AuditKind } from '../../model/audit-event.js';
import { forEachInSteps } from '../../model/pace.js';
import { chunksOf, type Database, type WriteSql } from '../database.js';
import {
  allRecordsIn,
  type BlockSummary,
  blockOf,
  callerKeyOf,
  callerOf,
  MAX_BLOCK_CHARACTERS,
  MAX_BLOCK_EVENTS,
  type NumberedRecord,
} from './block.js';
import { insertBlock, readSummaries, takeBlocks } from './block-table.js';
import { type Eviction, planEviction } from './eviction.js';
import { countLost, readLastShipped } from './shipping.js';

/** A change waits for at most this many blocks to be removed or written anew. */
const REWRITES_PER_TRANSACTION = 16;

export interface BlockLimits {
  /** The id of the topic's newest event that is past its retention, or 0. */
  lastExpired(topic: string): Promise<number>;
  /** For each topic and kind. */
  readonly maxEvents: number;
  /** For all topics together. */
  maxBytes(kind: AuditKind): number;
}

/** Replaces neighbouring blocks of one topic and kind by one that holds what `keep` leaves. Without it, by none. */
interface Rewrite {
  readonly blocks: readonly BlockSummary[];
  readonly keep?: (records: NumberedRecord[]) => NumberedRecord[];
}

/** Another node has changed a block since the plan was made. */
class StalePlan extends Error {}

/** Removes what is past the limits, and merges small blocks. Returns how many events it removed. */
export async function pruneBlocks(database: Database, limits: BlockLimits): Promise<number> {
  const plans: ((blocks: BlockSummary[]) => Rewrite[] | Promise<Rewrite[]>)[] = [
    (blocks) => planExpiry(blocks, limits),
    (blocks) => streamsOf(blocks).flatMap((stream) => planEviction(stream, 'events', limits.maxEvents).map(rewriteOf)),
    // Before the bytes are counted, since small blocks take many times the room.
    (blocks) => streamsOf(blocks).flatMap(planMerges),
    (blocks) =>
      AUDIT_KINDS.flatMap((kind) => {
        const ofKind = blocks.filter((block) => block.kind === kind);
        return planEviction(ofKind, 'bytes', limits.maxBytes(kind)).map(rewriteOf);
      }),
  ];
  let removed = 0;
  let blocks: BlockSummary[] | undefined;
  try {
    for (const plan of plans) {
      blocks ??= await database.read(readSummaries);
      for (const rewrites of chunksOf(await plan(blocks), REWRITES_PER_TRANSACTION)) {
        blocks = undefined;
        removed += await database.write((sql) => rewriteAll(sql, rewrites));
      }
    }
  } catch (error) {
    // That node is doing the same work.
    if (!(error instanceof StalePlan)) throw error;
  }
  return removed;
}

/** The blocks of each topic and kind. Within one of these, blocks do not overlap. */
function streamsOf(blocks: readonly BlockSummary[]): BlockSummary[][] {
  const streams = new Map<string, BlockSummary[]>();
  for (const block of blocks) {
    const key = `${block.kind} ${block.topic}`;
    const stream = streams.get(key) ?? [];
    if (stream.push(block) === 1) streams.set(key, stream);
  }
  return [...streams.values()];
}

async function planExpiry(blocks: readonly BlockSummary[], limits: BlockLimits): Promise<Rewrite[]> {
  const lastExpired = new Map<string, number>();
  for (const topic of new Set(blocks.map((block) => block.topic)))
    lastExpired.set(topic, await limits.lastExpired(topic));
  return blocks.flatMap((block): Rewrite[] => {
    const last = lastExpired.get(block.topic) ?? 0;
    if (block.first_id > last) return [];
    return [{ blocks: [block], keep: block.last_id > last ? (all) => all.filter(({ id }) => id > last) : undefined }];
  });
}

function rewriteOf({ block, ofCallers, oldest }: Eviction): Rewrite {
  const count = [...ofCallers.values()].reduce((sum, events) => sum + events, oldest);
  if (count === block.events) return { blocks: [block] };
  const keep = (records: NumberedRecord[]): NumberedRecord[] => {
    const callers = [...new Set(records.map(({ event }) => callerOf(event)))];
    const owed = new Map(callers.map((caller) => [caller, ofCallers.get(callerKeyOf(caller)) ?? 0]));
    const isKept = ({ event }: NumberedRecord): boolean => {
      const left = owed.get(callerOf(event)) ?? 0;
      owed.set(callerOf(event), left - 1);
      return left <= 0;
    };
    return records.filter(isKept).slice(oldest);
  };
  return { blocks: [block], keep };
}

/** A quiet node stores a block for every few events, and eviction leaves small ones. Those compress badly. */
function planMerges(stream: readonly BlockSummary[]): Rewrite[] {
  const runs: { readonly blocks: BlockSummary[]; fill: number }[] = [];
  for (const block of stream) {
    const fill = Math.max(block.events / MAX_BLOCK_EVENTS, block.characters / MAX_BLOCK_CHARACTERS);
    const run = runs.at(-1);
    // At a tenth of the full size a block compresses nearly as well, and is not worth writing again.
    if (run && run.fill + fill <= 1 && Math.min(run.fill, fill) < 0.1) {
      run.blocks.push(block);
      run.fill += fill;
    } else runs.push({ blocks: [block], fill });
  }
  return runs.filter(({ blocks }) => blocks.length > 1).map(({ blocks }) => ({ blocks, keep: (all) => all }));
}

async function rewriteAll(sql: WriteSql, rewrites: readonly Rewrite[]): Promise<number> {
  const lastShipped = (await readLastShipped(sql)) ?? Number.POSITIVE_INFINITY;
  const countUnshipped = (records: readonly NumberedRecord[]): number =>
    records.filter(({ id }) => id > lastShipped).length;
  let [removed, lost] = [0, 0];
  for (const { blocks, keep } of rewrites) {
    const taken = await takeBlocks(sql, blocks);
    if (!taken) throw new StalePlan();
    const records: NumberedRecord[] = [];
    await forEachInSteps(taken, (block) => {
      const isPartlyShipped = block.first_id <= lastShipped && lastShipped < block.last_id;
      if (keep || isPartlyShipped) records.push(...allRecordsIn(block));
      else if (block.first_id > lastShipped) lost += block.events;
      removed += block.events;
    });
    const kept = keep?.(records) ?? [];
    const block = await blockOf(kept);
    if (block) await insertBlock(sql, block);
    removed -= kept.length;
    lost += countUnshipped(records) - countUnshipped(kept);
  }
  if (lost > 0) await countLost(sql, lost);
  return removed;
}
