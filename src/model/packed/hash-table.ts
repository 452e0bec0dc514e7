/** A hash, a tag and a value. */
const WORDS_PER_ENTRY = 3;
const LEAST_ENTRIES = 8;

/** What `first` and `next` give when there is no further entry. */
export const END = -1;

/**
 * Any number of entries under a hash, each with two integers, in the order in which they were added:
 *
 *     for (let at = table.first(hash); at !== END; at = table.next(at)) use(table.tagAt(at), table.valueAt(at));
 *
 * The entries of a hash lie next to each other (linear probing), so a look-up waits for memory once, where a Map of
 * arrays waits five or six times. That wait is most of a decision in a large policy. Adding voids every position.
 */
export class HashTable {
  private words = new Int32Array(LEAST_ENTRIES * WORDS_PER_ENTRY);
  /** A hash's top bits say where its entries start. */
  private shift = Math.clz32(LEAST_ENTRIES - 1);
  private count = 0;
  private prefetched = 0;

  /**
   * Reads where each of these searches will start. No read depends on another, so the processor waits for them all at
   * once. The result means nothing, and is kept only so that the compiler keeps the reads.
   */
  prefetch(hashes: readonly number[]): void {
    for (const hash of hashes) this.prefetched ^= this.hashAt(this.homeOf(hash));
  }

  first(hash: number): number {
    return this.seek(hash, this.homeOf(hash));
  }

  next(at: number): number {
    return this.seek(this.hashAt(at), this.after(at));
  }

  tagAt(at: number): number {
    return this.words[at + 1] ?? 0;
  }

  valueAt(at: number): number {
    return this.words[at + 2] ?? 0;
  }

  setValueAt(at: number, value: number): void {
    this.words[at + 2] = value;
  }

  /** `hash` is never 0, which marks a free place. */
  add(hash: number, tag: number, value: number): void {
    // At most half full, so that a free place soon ends every search.
    if (++this.count * 2 * WORDS_PER_ENTRY > this.words.length) this.grow();
    this.put(hash, tag, value);
  }

  /** The positions of the entries before it stay good. */
  deleteAt(at: number): void {
    const { words } = this;
    const distance = (from: number, to: number): number => (to - from + words.length) % words.length;
    let gap = at;
    // A gap would end a search too early, so each later entry that a search can reach through it moves up.
    for (let later = this.after(at); this.hashAt(later) !== 0; later = this.after(later)) {
      if (distance(this.homeOf(this.hashAt(later)), later) < distance(gap, later)) continue;
      words.copyWithin(gap, later, later + WORDS_PER_ENTRY);
      gap = later;
    }
    words[gap] = 0;
    this.count--;
  }

  private hashAt(at: number): number {
    return this.words[at] ?? 0;
  }

  private homeOf(hash: number): number {
    return (hash >>> this.shift) * WORDS_PER_ENTRY;
  }

  private after(at: number): number {
    const next = at + WORDS_PER_ENTRY;
    return next === this.words.length ? 0 : next;
  }

  private seek(hash: number, from: number): number {
    for (let at = from; ; at = this.after(at)) {
      const found = this.hashAt(at);
      if (found === hash) return at;
      if (found === 0) return END;
    }
  }

  private put(hash: number, tag: number, value: number): void {
    const at = this.seek(0, this.homeOf(hash));
    this.words[at] = hash;
    this.words[at + 1] = tag;
    this.words[at + 2] = value;
  }

  private grow(): void {
    const old = this.words;
    // From a free place on, so that entries which run over the table's end keep their order.
    const start = this.seek(0, 0);
    this.words = new Int32Array(old.length * 2);
    this.shift--;
    for (let step = 0; step < old.length; step += WORDS_PER_ENTRY) {
      const at = start + step < old.length ? start + step : start + step - old.length;
      const hash = old[at] ?? 0;
      if (hash !== 0) this.put(hash, old[at + 1] ?? 0, old[at + 2] ?? 0);
    }
  }
}
