import { isWildcard, overlaps, type ResourcePattern } from '../../model/pattern.js';
import type { Principal } from '../../model/principal.js';
import { wildcardOf } from '../../model/rule.js';
import { isOneName, patternKey } from '../regions.js';
import { kept, type Steps, sorted, type Work } from '../steps.js';

export interface Placed extends ResourcePattern {
  readonly principal: Principal;
}

/** So few items are quicker to read than to index. */
const FEW = 16;

/** Work that is done once, on first need. All who need it meanwhile drive the same computation. */
function once<Result extends object>(start: () => Work<Result>): () => Work<Result> {
  let work: Work<Result> | undefined;
  let result: Result | undefined;
  return function* () {
    work ??= start();
    while (!result) {
      const step = work.next();
      if (step.done) result = step.value;
      else yield;
    }
    return result;
  };
}

function* grouped<Item>(items: readonly Item[], keyOf: (item: Item) => string): Work<Map<string, Item[]>> {
  const groups = new Map<string, Item[]>();
  for (const item of items) {
    kept(groups, keyOf(item), () => []).push(item);
    yield;
  }
  return groups;
}

/**
 * Finds, in a list that never changes, the items whose patterns contain a given one or lie inside it. Each part of the
 * index is built when a search first needs it, since a list may be replaced before anybody asks much of it.
 */
export class OverlapIndex<Item> {
  private readonly byPrincipal = once(() => grouped(this.items, (item) => this.placeOf(item).principal));
  private readonly byType = once(() => grouped(this.items, (item) => this.placeOf(item).resourceType));
  private readonly byPattern = once(() => this.groupByPattern());
  private readonly sortedKeys = once(() => this.sortKeys());
  private readonly parts = new Map<Principal, OverlapIndex<Item>>();

  constructor(
    readonly items: readonly Item[],
    private readonly placeOf: (item: Item) => Placed,
  ) {}

  /** The items that name exactly this principal. */
  *of(principal: Principal): Work<OverlapIndex<Item>> {
    const own = (yield* this.byPrincipal()).get(principal) ?? [];
    const index = (): OverlapIndex<Item> => new OverlapIndex(own, this.placeOf);
    return own.length > FEW ? kept(this.parts, principal, index) : index();
  }

  *principals(): Work<Iterable<Principal>> {
    return (yield* this.byPrincipal()).keys();
  }

  /** The items whose pattern is this one or contains it. */
  *around(pattern: ResourcePattern): Steps<Item> {
    if (this.items.length === 0) return;
    const { groups, prefixLengths } = yield* this.byPattern();
    const { resourceType, name } = pattern;
    yield* groups.get(patternKey(wildcardOf(resourceType))) ?? [];
    if (isWildcard(pattern)) return;
    for (const length of prefixLengths) {
      if (length > name.length) continue;
      yield* groups.get(patternKey({ resourceType, name: name.slice(0, length), patternType: 'PREFIXED' })) ?? [];
    }
    if (isOneName(pattern)) yield* groups.get(patternKey(pattern)) ?? [];
  }

  *overlapping(pattern: ResourcePattern): Steps<Item> {
    if (this.items.length <= FEW) return yield* this.items.filter((item) => overlaps(this.placeOf(item), pattern));
    if (isWildcard(pattern)) return yield* (yield* this.byType()).get(pattern.resourceType) ?? [];
    yield* this.around(pattern);
    if (isOneName(pattern)) return;
    // The keys of the patterns inside a prefix follow its own key, and all start alike.
    const [{ groups }, keys] = [yield* this.byPattern(), yield* this.sortedKeys()];
    const start = `${pattern.resourceType}\0${pattern.name}`;
    for (let at = firstAfter(keys, patternKey(pattern)); keys[at]?.startsWith(start); at++) {
      yield* groups.get(keys[at] ?? '') ?? [];
    }
  }

  private *groupByPattern(): Work<{ groups: Map<string, Item[]>; prefixLengths: Set<number> }> {
    const prefixLengths = new Set<number>();
    const groups = yield* grouped(this.items, (item) => {
      const pattern = this.placeOf(item);
      if (pattern.patternType === 'PREFIXED') prefixLengths.add(pattern.name.length);
      return patternKey(pattern);
    });
    return { groups, prefixLengths };
  }

  private *sortKeys(): Work<string[]> {
    return yield* sorted((yield* this.byPattern()).groups.keys());
  }
}

function firstAfter(keys: readonly string[], key: string): number {
  let [low, high] = [0, keys.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if ((keys[middle] ?? '') <= key) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** Whether some item passes a test, which may itself take steps. */
export function* some<Item>(items: Steps<Item>, test: (item: Item) => boolean | Work<boolean>): Work<boolean> {
  for (const item of items) {
    const outcome = item !== undefined && test(item);
    if (typeof outcome === 'boolean' ? outcome : yield* outcome) return true;
    yield;
  }
  return false;
}
