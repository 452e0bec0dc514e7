import { hashOf } from './hash.js';
import { END, HashTable } from './hash-table.js';
import { Slots } from './slots.js';
import { withRoomFor } from './words.js';

/**
 * Lists of slots by text, with each slot in one list at most. The lists are linked through one array, so adding to one
 * allocates nothing and waits for no other member: a Map of arrays fills several times as slowly.
 */
export class SlotLists {
  /** Those that have a list. */
  private readonly keys = new Slots<string>();
  /** By the hash of the key: as the tag the key's slot, and as the value the list's last member. */
  private readonly lists = new HashTable();
  /** For each slot, the member before it and the one after it. */
  private links: Int32Array = new Int32Array();

  has(key: string): boolean {
    return this.find(key, hashOf(key)) !== END;
  }

  allKeys(): string[] {
    return this.keys.snapshot();
  }

  /** In the order in which they were added. */
  slotsOf(key: string): number[] {
    const at = this.find(key, hashOf(key));
    const slots: number[] = [];
    for (let slot = at === END ? END : this.lists.valueAt(at); slot !== END; slot = this.links[2 * slot] ?? END) {
      slots.push(slot);
    }
    return slots.reverse();
  }

  prefetch(hashes: readonly number[]): void {
    this.lists.prefetch(hashes);
  }

  add(key: string, slot: number, hash: number = hashOf(key)): void {
    const at = this.find(key, hash);
    this.links = withRoomFor(this.links, 2 * slot + 2);
    this.link(at === END ? END : this.lists.valueAt(at), slot);
    this.link(slot, END);
    if (at === END) this.lists.add(hash, this.keys.add(key), slot);
    else this.lists.setValueAt(at, slot);
  }

  /** The slot must be in this key's list. An empty list goes too. */
  delete(key: string, slot: number): void {
    const [before = END, after = END] = [this.links[2 * slot], this.links[2 * slot + 1]];
    this.link(before, after);
    if (after !== END) return;
    const at = this.find(key, hashOf(key));
    if (before !== END) {
      this.lists.setValueAt(at, before);
    } else {
      this.keys.delete(this.lists.tagAt(at));
      this.lists.deleteAt(at);
    }
  }

  private link(before: number, after: number): void {
    if (before !== END) this.links[2 * before + 1] = after;
    if (after !== END) this.links[2 * after] = before;
  }

  private find(key: string, hash: number): number {
    const { lists } = this;
    let at = lists.first(hash);
    while (at !== END && this.keys.at(lists.tagAt(at)) !== key) at = lists.next(at);
    return at;
  }
}
