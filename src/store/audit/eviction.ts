import { CALLER_SHARE } from '../../model/audit-event.js';
import { type BlockSummary, type CallerUsage, isPrivilegedKey } from './block.js';

export type Measure = 'events' | 'bytes';

/** Which events leave a block: first the oldest of each of these callers, and then the oldest of the rest. */
export interface Eviction {
  readonly block: BlockSummary;
  readonly ofCallers: ReadonlyMap<string, number>;
  readonly oldest: number;
}

/**
 * Chooses the events to remove so that these blocks, oldest first, fit in `room`. Callers over their share lose theirs
 * first, the largest first, and those without rights before the others. Only then do everybody's oldest go.
 *
 * With room for 100 and a share of 10, let a component hold 80 events, ann 5 and a user who floods 40. The excess of
 * 25 is all the flood's. Had the flood only 16, with 90 for the component, it would lose 6 and the component 5.
 */
export function planEviction(blocks: readonly BlockSummary[], measure: Measure, room: number): Eviction[] {
  let excess = blocks.reduce((sum, block) => sum + block[measure], 0) - room;
  if (excess <= 0) return [];
  const parts = blocks.map((block) => ({ block, callers: partsOf(block, measure) }));
  const held = new Map<string, number>();
  for (const { callers } of parts) for (const { key, amount } of callers) held.set(key, (held.get(key) ?? 0) + amount);

  const owed = new Map<string, number>();
  for (const isPrivileged of [false, true]) {
    const holders = [...held].filter(([key]) => isPrivilegedKey(key) === isPrivileged);
    for (const [key, amount] of levelDown(holders, Math.ceil(room * CALLER_SHARE), excess)) {
      owed.set(key, amount);
      excess -= amount;
    }
  }

  return parts.flatMap(({ block, callers }) => {
    const ofCallers = new Map<string, number>();
    const left = { events: block.events, amount: block[measure] };
    for (const { key, events, amount } of callers) {
      const count = eventsFor(owed.get(key) ?? 0, events, amount);
      if (count === 0) continue;
      ofCallers.set(key, count);
      owed.set(key, (owed.get(key) ?? 0) - (count * amount) / events);
      left.events -= count;
      left.amount -= (count * amount) / events;
    }
    const oldest = eventsFor(excess, left.events, left.amount);
    if (oldest > 0) excess -= (oldest * left.amount) / left.events;
    return oldest > 0 || ofCallers.size > 0 ? [{ block, ofCallers, oldest }] : [];
  });
}

/** How many of `events`, which together measure `amount`, it takes to free what is `wanted`. */
function eventsFor(wanted: number, events: number, amount: number): number {
  return wanted > 0 && events > 0 ? Math.min(events, Math.ceil((wanted * events) / Math.max(amount, 1))) : 0;
}

function partsOf(block: BlockSummary, measure: Measure): { key: string; events: number; amount: number }[] {
  const callers: CallerUsage[] = JSON.parse(block.callers);
  return callers.map(([key, events, bytes]) => ({ key, events, amount: measure === 'events' ? events : bytes }));
}

/** Takes up to `wanted` in all, always from whoever holds most, and brings nobody below `floor`. */
function levelDown(holders: readonly [string, number][], floor: number, wanted: number): [string, number][] {
  const sorted = holders.filter(([, amount]) => amount > floor).sort((a, b) => b[1] - a[1]);
  let total = 0;
  for (const [index, [, amount]] of sorted.entries()) {
    total += amount;
    const count = index + 1;
    if (total - wanted < count * (sorted[count]?.[1] ?? 0)) continue;
    const kept = Math.max(total - wanted, count * floor);
    // What cannot be divided evenly stays with the first few.
    const levelOf = (place: number): number => Math.floor(kept / count) + (place < kept % count ? 1 : 0);
    return sorted.slice(0, count).map(([key, own], place) => [key, own - levelOf(place)]);
  }
  return sorted.map(([key, own]) => [key, own - floor]);
}
