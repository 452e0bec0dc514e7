import { extended, hashOf } from '../model/packed/hash.js';
import { END, HashTable } from '../model/packed/hash-table.js';
import { Slots } from '../model/packed/slots.js';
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

export function hashOfPattern({ resourceType, name, patternType }: ResourcePattern): number {
  const hash = hashOf(name, hashOf(resourceType));
  return patternType === 'LITERAL' ? extended(hash, LITERAL_END) : hash;
}

/** The class of a prefix, by its type, its length and its last unit. No stored name is empty. */
function endingOf(typeHash: number, length: number, unit: number): number {
  return (typeHash + 97 * length + unit) & (ENDINGS - 1);
}

/**
 * Finds rules by their pattern. Each is an entry under the hash of its pattern, tagged with the hash of its principal,
 * so a search reads only the rules that are likely to count. Their texts alone say whether they do.
 */
export class PatternIndex<R extends Rule> {
  /** The value is the slot of a rule, or of a crowd. */
  private readonly entries = new HashTable();
  private readonly crowds = new Slots<Crowd<R>>();
  /** How many rules are on a prefix with each ending. Most starts of a name have none, and need no search. */
  private endings: Uint32Array | undefined;

  constructor(
    private readonly rules: Pick<Slots<R>, 'at'>,
    private readonly patternOf: (rule: R) => ResourcePattern,
  ) {}

  prefetch(patternHashes: readonly number[]): void {
    this.entries.prefetch(patternHashes);
  }

  /** For the slot of a rule that is not there, with the hashes of its pattern and its principal. */
  add(slot: number, patternHash: number, principalHash: number): void {
    const rule = this.rules.at(slot);
    const pattern = this.patternOf(rule);
    const crowd = this.crowdToJoin(patternHash, pattern);
    if (crowd) crowd.add(rule, slot);
    else this.entries.add(patternHash, principalHash, slot);
    this.countEnding(pattern, 1);
  }

  /** For the very object that was added. Returns its slot. */
  delete(rule: R): number {
    const { entries } = this;
    const pattern = this.patternOf(rule);
    for (const at of this.entriesOn(pattern)) {
      const crowd = this.crowdAt(at);
      if (!crowd && this.ruleAt(at) !== rule) continue;
      const slot = crowd ? crowd.delete(rule) : entries.valueAt(at);
      if (crowd?.isEmpty) this.crowds.delete(entries.valueAt(at));
      if (!crowd || crowd.isEmpty) entries.deleteAt(at);
      this.countEnding(pattern, -1);
      return slot;
    }
    // Invariant: going on would leave a revoked rule in force.
    throw new Error('The index lacks a rule that a change removes');
  }

  /** The rules on exactly this pattern. */
  at(pattern: ResourcePattern): Iterable<R> {
    const entries = this.entriesOn(pattern);
    return this.crowdAt(entries[0] ?? END) ?? entries.map((at) => this.ruleAt(at));
  }

  /** False only if no rule has both hashes. It reads no rule. */
  mayHold(patternHash: number, principalHash: number): boolean {
    const { entries } = this;
    for (let at = entries.first(patternHash); at !== END; at = entries.next(at)) {
      if (entries.tagAt(at) === principalHash || entries.tagAt(at) === CROWD) return true;
    }
    return false;
  }

  /** Every rule of this one's principal on its pattern, and perhaps those of other principals there. */
  candidatesLike(rule: R): readonly R[] {
    const entries = this.entriesOn(this.patternOf(rule), hashOf(rule.principal));
    return this.crowdAt(entries[0] ?? END)?.candidatesFor(rule.principal) ?? entries.map((at) => this.ruleAt(at));
  }

  /** The rules that cover a resource. A loop over them may be paused while the index changes. */
  *covering(resourceType: string, name: string): Generator<R> {
    const found: Iterable<R>[] = [];
    for (const first of this.search(resourceType, name)) {
      for (let at = first; at !== END; at = this.entries.next(at)) {
        if (covers(this.patternAt(at), resourceType, name)) found.push(this.crowdAt(at) ?? [this.ruleAt(at)]);
      }
    }
    for (const rules of found) yield* rules;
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
      const crowd = this.crowdAt(at);
      if (crowd) {
        if (isWanted(crowd.pattern)) crowd.collectFor(holders, found);
      } else if (holders.hashes.includes(entries.tagAt(at))) {
        const rule = this.ruleAt(at);
        if (isWanted(this.patternOf(rule)) && concerns(rule, holders.subject)) found.push(rule);
      }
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
    entries.prefetch(hashes);
    const firsts: number[] = [];
    for (const wanted of hashes) {
      const first = entries.first(wanted);
      if (first !== END && !firsts.includes(first)) firsts.push(first);
    }
    return firsts;
  }

  /** The one entry of the pattern's crowd, or else those of its rules; with a tag, only the rules that have it. */
  private entriesOn(pattern: ResourcePattern, tag?: number): number[] {
    const { entries } = this;
    const found: number[] = [];
    for (let at = entries.first(hashOfPattern(pattern)); at !== END; at = entries.next(at)) {
      const mayCount = tag === undefined || entries.tagAt(at) === tag || entries.tagAt(at) === CROWD;
      if (mayCount && isSamePattern(this.patternAt(at), pattern)) found.push(at);
    }
    return found;
  }

  /** The pattern's crowd, which is made if the table has no room for another of its rules. */
  private crowdToJoin(hash: number, pattern: ResourcePattern): Crowd<R> | undefined {
    const { entries } = this;
    let count = 0;
    for (let at = entries.first(hash); at !== END; at = entries.next(at), count++) {
      const crowd = this.crowdAt(at);
      if (crowd && isSamePattern(crowd.pattern, pattern)) return crowd;
    }
    if (count < MOST_IN_THE_TABLE) return undefined;
    const crowd = new Crowd<R>(patternOf(pattern));
    const moved = this.entriesOn(pattern);
    for (const at of moved) crowd.add(this.ruleAt(at), entries.valueAt(at));
    for (const at of moved.reverse()) entries.deleteAt(at);
    entries.add(hash, CROWD, this.crowds.add(crowd));
    return crowd;
  }

  private crowdAt(at: number): Crowd<R> | undefined {
    return at !== END && this.entries.tagAt(at) === CROWD ? this.crowds.at(this.entries.valueAt(at)) : undefined;
  }

  private ruleAt(at: number): R {
    return this.rules.at(this.entries.valueAt(at));
  }

  private patternAt(at: number): ResourcePattern {
    return this.crowdAt(at)?.pattern ?? this.patternOf(this.ruleAt(at));
  }

  private countEnding({ resourceType, name, patternType }: ResourcePattern, change: 1 | -1): void {
    if (patternType !== 'PREFIXED') return;
    const ending = endingOf(hashOf(resourceType), name.length, name.charCodeAt(name.length - 1));
    this.endings ??= new Uint32Array(ENDINGS);
    this.endings[ending] = (this.endings[ending] ?? 0) + change;
  }
}
