export interface ReadonlyBag<Item> extends Iterable<Item> {
  readonly size: number;
}

const MOST_IN_AN_ARRAY = 256;

/**
 * A set for items that are known to be distinct. There is one for each principal and most are small, and an array
 * fills several times as fast as a Set. A loop that has been paused may still meet an item that was deleted meanwhile.
 */
export class Bag<Item> implements ReadonlyBag<Item> {
  private items: Item[] | Set<Item> = [];

  get size(): number {
    return Array.isArray(this.items) ? this.items.length : this.items.size;
  }

  add(item: Item): void {
    if (!Array.isArray(this.items)) this.items.add(item);
    else if (this.items.push(item) > MOST_IN_AN_ARRAY) this.items = new Set(this.items);
  }

  delete(item: Item): void {
    // A new array, so that a paused loop over the old one skips nothing.
    if (Array.isArray(this.items)) this.items = this.items.filter((other) => other !== item);
    else this.items.delete(item);
  }

  [Symbol.iterator](): Iterator<Item> {
    return this.items[Symbol.iterator]();
  }
}

export function addTo<Item>(bags: Map<string, Bag<Item>>, key: string, item: Item): void {
  let bag = bags.get(key);
  if (!bag) {
    bag = new Bag();
    bags.set(key, bag);
  }
  bag.add(item);
}

/** An empty bag goes too. */
export function removeFrom<Item>(bags: Map<string, Bag<Item>>, key: string, item: Item): void {
  const bag = bags.get(key);
  bag?.delete(item);
  if (bag?.size === 0) bags.delete(key);
}
