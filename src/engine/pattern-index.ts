import { extended, hashOf } from '../model/hash.js';
import { END, HashTable } from '../model/hash-table.js';
import { covers, isSamePattern, patternOf, type ResourcePattern, WILDCARD } from '../model/pattern.js';
import { concerns, type Holders, type Rule } from './concern.js';
import { Crowd } from './crowd.js';

/** A pattern with more rules than this becomes a crowd. */
const MOST_IN_THE_TABLE = 16;
/** The tag of a crowd's entry, which is no principal's hash. */
const CROWD = 0;
/** Ends a literal name in its hash. No stored name holds a NUL. */
const LITERAL_END = 0;
const ENDINGS = 1024;

function hashOfPattern({ resourceType, name, patternType }: ResourcePattern): number {
  const hash = hashOf(name, hashOf(resourceType));
  return patternType === 'LITERAL' ? extended(hash, LITERAL_END) : hash;
}

/** The class of a prefix, by its type, its length and its last unit. No stored name is empty. */
function endingOf(typeHash: number, length: number, unit: number): number {
  return (typeHash + 97 * length + unit) & (ENDINGS - 1);
}

/**
 * Rules by their pattern. Each is an entry under the hash of its pattern, tagged with the hash of its principal, so a
 * search reads only the rules that are likely to count. Their texts alone say whether they do.
 */
export class PatternIndex<R extends Rule> {
  private readonly entries = new HashTable();
  /** What the values of the entries point to. */
  private readonly slots: (R | Crowd<R> | undefined)[] = [];
  private readonly freeSlots: number[] = [];
  /** How many rules are on a prefix with each ending. Most starts of a name have none, and need no search. */
  private endings: Uint32Array | undefined;

  constructor(private readonly patternOf: (rule: R) => ResourcePattern) {}

  /** For a rule that is not there. */
  add(rule: R): void {
    const pattern = this.patternOf(rule);
    const hash = hashOfPattern(pattern);
    const crowd = this.crowdToJoin(hash, pattern);
    if (crowd) crowd.add(rule);
    else this.enter(hash, hashOf(rule.principal), rule);
    this.countEnding(pattern, 1);
  }

  /** For the very object that was added. */
  delete(rule: R): void {
    const pattern = this.patternOf(rule);
    const rules = this.at(pattern);
    if (rules instanceof Crowd) {
      rules.delete(rule);
      if (rules.isEmpty) this.remove(hashOfPattern(pattern), rules);
    } else this.remove(hashOfPattern(pattern), rule);
    this.countEnding(pattern, -1);
  }

  /** The rules on exactly this pattern. */
  at(pattern: ResourcePattern): Iterable<R> {
    const rules: R[] = [];
    for (let at = this.entries.first(hashOfPattern(pattern)); at !== END; at = this.entries.next(at)) {
      const held = this.heldAt(at, pattern);
      if (held instanceof Crowd) return held;
      if (held) rules.push(held);
    }
    return rules;
  }

  /** Every rule of this one's principal on its pattern, and perhaps those of other principals there. */
  candidatesLike(rule: R): readonly R[] {
    const { entries } = this;
    const pattern = this.patternOf(rule);
    const tag = hashOf(rule.principal);
    const rules: R[] = [];
    for (let at = entries.first(hashOfPattern(pattern)); at !== END; at = entries.next(at)) {
      const held = (entries.tagAt(at) === tag || entries.tagAt(at) === CROWD) && this.heldAt(at, pattern);
      if (held instanceof Crowd) return held.candidatesFor(rule.principal);
      if (held) rules.push(held);
    }
    return rules;
  }

  /** The rules that cover a resource. A loop over them may be paused while the index changes. */
  *covering(resourceType: string, name: string): Generator<R> {
    const found: (R | Crowd<R>)[] = [];
    for (const first of this.search(resourceType, name)) {
      for (let at = first; at !== END; at = this.entries.next(at)) {
        const held = this.slots[this.entries.valueAt(at)];
        if (held && covers(this.patternOfHeld(held), resourceType, name)) found.push(held);
      }
    }
    for (const held of found) {
      if (held instanceof Crowd) yield* held;
      else yield held;
    }
  }

  /** Appends those of them that concern the subject. The cost follows the length of the name. */
  collectCovering(resourceType: string, name: string, holders: Holders, found: R[]): void {
    const isWanted = (pattern: ResourcePattern): boolean => covers(pattern, resourceType, name);
    for (const first of this.search(resourceType, name)) this.collect(first, isWanted, holders, found);
  }

  collectAt(pattern: ResourcePattern, holders: Holders, found: R[]): void {
    this.collect(this.entries.first(hashOfPattern(pattern)), (other) => isSamePattern(other, pattern), holders, found);
  }

  private collect(first: number, isWanted: (pattern: ResourcePattern) => boolean, holders: Holders, found: R[]): void {
    const { entries } = this;
    for (let at = first; at !== END; at = entries.next(at)) {
      const tag = entries.tagAt(at);
      if (tag !== CROWD && !holders.hashes.includes(tag)) continue;
      const held = this.slots[entries.valueAt(at)];
      if (!held || !isWanted(this.patternOfHeld(held))) continue;
      if (held instanceof Crowd) held.collectFor(holders, found);
      else if (concerns(held, holders.subject)) found.push(held);
    }
  }

  /** Where the entries begin for the name itself, for its prefixes from the shortest on, and for the wildcard. */
  private search(resourceType: string, name: string): number[] {
    const { endings, entries } = this;
    const typeHash = hashOf(resourceType);
    const hashes = [0];
    let hash = typeHash;
    for (let length = 1; length <= name.length; length++) {
      const unit = name.charCodeAt(length - 1);
      hash = extended(hash, unit);
      if (endings?.[endingOf(typeHash, length, unit)]) hashes.push(hash);
    }
    hashes[0] = extended(hash, LITERAL_END);
    hashes.push(extended(hashOf(WILDCARD, typeHash), LITERAL_END));
    const firsts: number[] = [];
    for (const wanted of hashes) {
      const first = entries.first(wanted);
      if (first !== END && !firsts.includes(first)) firsts.push(first);
    }
    return firsts;
  }

  /** The pattern's crowd, which is made if the table has no room for another of its rules. */
  private crowdToJoin(hash: number, pattern: ResourcePattern): Crowd<R> | undefined {
    const { entries } = this;
    let count = 0;
    for (let at = entries.first(hash); at !== END; at = entries.next(at), count++) {
      const held = entries.tagAt(at) === CROWD && this.heldAt(at, pattern);
      if (held instanceof Crowd) return held;
    }
    if (count < MOST_IN_THE_TABLE) return undefined;
    const crowd = new Crowd<R>(patternOf(pattern));
    for (const rule of this.at(pattern)) {
      this.remove(hash, rule);
      crowd.add(rule);
    }
    this.enter(hash, CROWD, crowd);
    return crowd;
  }

  private patternOfHeld(held: R | Crowd<R>): ResourcePattern {
    return held instanceof Crowd ? held.pattern : this.patternOf(held);
  }

  /** What the entry points to, if that is on this pattern. */
  private heldAt(at: number, pattern: ResourcePattern): R | Crowd<R> | undefined {
    const held = this.slots[this.entries.valueAt(at)];
    return held && isSamePattern(this.patternOfHeld(held), pattern) ? held : undefined;
  }

  private enter(hash: number, tag: number, held: R | Crowd<R>): void {
    const slot = this.freeSlots.pop() ?? this.slots.length;
    this.slots[slot] = held;
    this.entries.add(hash, tag, slot);
  }

  private remove(hash: number, held: R | Crowd<R>): void {
    const { entries } = this;
    let at = entries.first(hash);
    while (at !== END && this.slots[entries.valueAt(at)] !== held) at = entries.next(at);
    // Invariant: going on would leave a revoked rule in force.
    if (at === END) throw new Error('The index lacks a rule that a change removes');
    this.slots[entries.valueAt(at)] = undefined;
    this.freeSlots.push(entries.valueAt(at));
    entries.deleteAt(at);
  }

  private countEnding({ resourceType, name, patternType }: ResourcePattern, change: 1 | -1): void {
    if (patternType !== 'PREFIXED') return;
    const ending = endingOf(hashOf(resourceType), name.length, name.charCodeAt(name.length - 1));
    this.endings ??= new Uint32Array(ENDINGS);
    this.endings[ending] = (this.endings[ending] ?? 0) + change;
  }
}
