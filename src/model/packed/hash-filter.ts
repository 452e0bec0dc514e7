const BITS_PER_HASH = 16;

/** One bit for each class of hashes. It is small enough to stay in the processor's cache, and rules out most. */
export class HashFilter {
  private readonly words: Int32Array;
  private room: number;

  /** It has room for as many again. */
  constructor(hashes: readonly number[]) {
    this.room = 2 ** Math.ceil(Math.log2(2 * hashes.length + 2));
    this.words = new Int32Array((this.room * BITS_PER_HASH) / 32);
    for (const hash of hashes) this.add(hash);
  }

  /** A full filter is still right, but lets more through. */
  get isFull(): boolean {
    return this.room <= 0;
  }

  add(hash: number): void {
    const at = this.wordOf(hash);
    this.words[at] = (this.words[at] ?? 0) | (1 << (hash >>> 27));
    this.room--;
  }

  /** False only for a hash that was never added. */
  mayHave(hash: number): boolean {
    return ((this.words[this.wordOf(hash)] ?? 0) & (1 << (hash >>> 27))) !== 0;
  }

  private wordOf(hash: number): number {
    return (hash >>> 1) & (this.words.length - 1);
  }
}
