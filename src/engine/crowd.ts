import { hashOf } from '../model/packed/hash.js';
import { HashFilter } from '../model/packed/hash-filter.js';
import type { ResourcePattern } from '../model/pattern.js';
import type { Principal } from '../model/principal.js';
import { concerns, type Holders, type Rule } from './concern.js';

/** The many rules on one pattern, split by principal, so that a decision never reads those of other principals. */
export class Crowd<R extends Rule> {
  /** By the hash of the principal. */
  private readonly lists = new Map<number, R[]>();
  private filter = new HashFilter([]);
  private readonly slots = new Map<R, number>();

  constructor(readonly pattern: ResourcePattern) {}

  get isEmpty(): boolean {
    return this.lists.size === 0;
  }

  add(rule: R, slot: number): void {
    this.slots.set(rule, slot);
    const hash = hashOf(rule.principal);
    const rules = this.lists.get(hash);
    if (rules) rules.push(rule);
    else this.addList(hash, rule);
  }

  /** For the very object that was added. Returns its slot. */
  delete(rule: R): number {
    const slot = this.slots.get(rule);
    if (slot === undefined) throw new Error('A crowd lacks a rule that a change removes');
    this.slots.delete(rule);
    // A new array, so that a paused loop over the old one skips nothing.
    const rest = this.candidatesFor(rule.principal).filter((other) => other !== rule);
    if (rest.length > 0) this.lists.set(hashOf(rule.principal), rest);
    else this.lists.delete(hashOf(rule.principal));
    return slot;
  }

  /** Every rule of the principal, and perhaps others. */
  candidatesFor(principal: Principal): readonly R[] {
    return this.lists.get(hashOf(principal)) ?? [];
  }

  collectFor({ hashes, subject }: Holders, found: R[]): void {
    const lists: R[][] = [];
    for (const hash of hashes) {
      const rules = this.filter.mayHave(hash) && this.lists.get(hash);
      if (rules) lists.push(rules);
    }
    for (const rules of lists.length > 1 ? new Set(lists) : lists) {
      for (const rule of rules) if (concerns(rule, subject)) found.push(rule);
    }
  }

  *[Symbol.iterator](): Generator<R> {
    for (const rules of this.lists.values()) yield* rules;
  }

  private addList(hash: number, rule: R): void {
    this.lists.set(hash, [rule]);
    if (this.filter.isFull) this.filter = new HashFilter([...this.lists.keys()]);
    else this.filter.add(hash);
  }
}
