import type { GroupSet, Principal } from '../principal.js';
import { hashOf } from './hash.js';

const MOST_COMPARED = 20_000;

/**
 * A subject's groups with their hashes, so that the index can pass over other people's rules without reading a text.
 * It is a view of `words`: from `start` on, each group has its hash and then its position in `principals`.
 */
export class Groups implements GroupSet {
  private static readonly NONE = new Groups(new Int32Array(), 0, 0, []);
  private compared = 0;
  private set: Set<Principal> | undefined;

  constructor(
    private readonly words: Int32Array,
    private readonly start: number,
    readonly size: number,
    private readonly principals: readonly Principal[],
  ) {}

  /** Costs nothing for groups that have their hashes already. */
  static of(groups: GroupSet | undefined): Groups {
    if (groups instanceof Groups) return groups;
    if (!groups?.size) return Groups.NONE;
    const principals = [...groups];
    const words = new Int32Array(2 * principals.length);
    for (const [index, principal] of principals.entries()) {
      words[2 * index] = hashOf(principal);
      words[2 * index + 1] = index;
    }
    return new Groups(words, 0, principals.length, principals);
  }

  appendHashesTo(hashes: number[]): void {
    for (let index = 0; index < this.size; index++) hashes.push(this.hashAt(index));
  }

  has(principal: Principal): boolean {
    if (this.size === 0) return false;
    // Most are asked once or twice, and a Set is worth its making only for many groups that are asked often.
    this.compared += this.size;
    if (this.compared > MOST_COMPARED) this.set ??= new Set(this);
    if (this.set) return this.set.has(principal);
    const hash = hashOf(principal);
    for (let index = 0; index < this.size; index++) {
      if (this.hashAt(index) === hash && this.at(index) === principal) return true;
    }
    return false;
  }

  [Symbol.iterator](): Iterator<Principal> {
    const all: Principal[] = [];
    for (let index = 0; index < this.size; index++) all.push(this.at(index));
    return all[Symbol.iterator]();
  }

  private hashAt(index: number): number {
    return this.words[this.start + 2 * index] ?? 0;
  }

  private at(index: number): Principal {
    return this.principals[this.words[this.start + 2 * index + 1] ?? -1] ?? '';
  }
}
