/** Gives each item a small number, its slot, by which arrays of integers can name it. A freed slot is used again. */
export class Slots<Item> {
  private readonly items: (Item | undefined)[] = [];
  private readonly free: number[] = [];

  get size(): number {
    return this.items.length - this.free.length;
  }

  add(item: Item): number {
    const slot = this.free.pop() ?? this.items.length;
    this.items[slot] = item;
    return slot;
  }

  at(slot: number): Item {
    const item = this.items[slot];
    // Invariant: going on could pass over a DENY.
    if (item === undefined) throw new Error(`An index points to the empty slot ${slot}`);
    return item;
  }

  delete(slot: number): void {
    this.items[slot] = undefined;
    this.free.push(slot);
  }

  /** It reads none of the items, so it is quick enough to take without a pause. */
  snapshot(): Item[] {
    return this.items.filter((item) => item !== undefined);
  }

  /** A loop that is paused meanwhile still meets every item that stays. */
  *[Symbol.iterator](): Generator<Item> {
    for (const item of this.items) if (item !== undefined) yield item;
  }
}
