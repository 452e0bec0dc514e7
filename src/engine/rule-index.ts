import { hashOf } from '../model/packed/hash.js';
import { SlotLists } from '../model/packed/slot-lists.js';
import { Slots } from '../model/packed/slots.js';
import type { ResourcePattern } from '../model/pattern.js';
import type { Principal } from '../model/principal.js';
import type { Holders, Rule } from './concern.js';
import { FullNames } from './full-names.js';
import { hashOfPattern, PatternIndex } from './pattern-index.js';

export interface RuleShape<R> {
  patternOf(rule: R): ResourcePattern;
  /** Whether two rules of one principal on one pattern are the same rule. */
  isSame(a: R, b: R): boolean;
  /** Absent for rules that have none. */
  roleOf?(rule: R): string;
}

/** What decisions and previews read of an index. */
export interface RuleLookup<R extends Rule> {
  /** Everybody's rules that cover a resource. */
  covering(resourceType: string, name: string): Iterable<R>;
  /** Appends those of them that concern the subject. */
  collectCovering(resourceType: string, name: string, holders: Holders, found: R[]): void;
  /** Appends the rules on exactly this pattern that concern the subject. */
  collectAt(pattern: ResourcePattern, holders: Holders, found: R[]): void;
  /** The rules on exactly this pattern. */
  at(pattern: ResourcePattern): Iterable<R>;
  /** The rules that name exactly this principal, as they are now. */
  of(principal: Principal): R[];
  /** False only if no rule names exactly this principal. */
  names(principal: Principal): boolean;
  /** Whether some rule is for a user with a full distinguished name. */
  readonly hasFullNames: boolean;
  /** Those users whose CN, in lower case, is this. */
  fullNamesWith(commonName: string): Principal[];
}

export function isCovered(rules: RuleLookup<Rule>, resourceType: string, name: string): boolean {
  for (const _ of rules.covering(resourceType, name)) return true;
  return false;
}

/** Rules of one kind in one scope, found by resource or by principal. Lists come in no particular order. */
export class RuleIndex<R extends Rule> implements RuleLookup<R> {
  private rules = new Slots<R>();
  private byPattern: PatternIndex<R>;
  private byPrincipal = new SlotLists();
  private byRole = new SlotLists();
  private fullNames = new FullNames();

  constructor(private readonly shape: RuleShape<R>) {
    this.byPattern = new PatternIndex(this.rules, shape.patternOf);
  }

  get size(): number {
    return this.rules.size;
  }

  get hasFullNames(): boolean {
    return !this.fullNames.isEmpty;
  }

  /** The stored rule that is the same as this one. */
  find(rule: R): R | undefined {
    if (this.size === 0) return undefined;
    return this.byPattern
      .candidatesLike(rule)
      .find((other) => other.principal === rule.principal && this.shape.isSame(other, rule));
  }

  /** Replaces the same rule, if it is there. */
  add(rule: R): void {
    const [patternHash, principalHash] = [hashOfPattern(this.shape.patternOf(rule)), hashOf(rule.principal)];
    if (this.byPattern.mayHold(patternHash, principalHash)) this.delete(rule);
    this.insert(rule, patternHash, principalHash);
  }

  /** For a rule that is known not to be there. */
  addNew(rule: R): void {
    this.insert(rule, hashOfPattern(this.shape.patternOf(rule)), hashOf(rule.principal));
  }

  /** The same for a batch, which waits for memory less often. */
  addAllNew(rules: readonly R[]): void {
    const { patternOf } = this.shape;
    const patternHashes = rules.map((rule) => hashOfPattern(patternOf(rule)));
    const principalHashes = rules.map((rule) => hashOf(rule.principal));
    this.byPattern.prefetch(patternHashes);
    this.byPrincipal.prefetch(principalHashes);
    rules.forEach((rule, index) => {
      this.insert(rule, patternHashes[index] ?? 0, principalHashes[index] ?? 0);
    });
  }

  delete(rule: R): void {
    const stored = this.find(rule);
    if (!stored) return;
    const slot = this.byPattern.delete(stored);
    this.byPrincipal.delete(stored.principal, slot);
    if (FullNames.mayKeep(stored.principal) && !this.names(stored.principal)) this.fullNames.delete(stored.principal);
    if (this.shape.roleOf) this.byRole.delete(this.shape.roleOf(stored), slot);
    this.rules.delete(slot);
  }

  /** Takes the other's rules in place of its own, at once. The other must not be used afterwards. */
  become(other: RuleIndex<R>): void {
    this.rules = other.rules;
    this.byPattern = other.byPattern;
    this.byPrincipal = other.byPrincipal;
    this.byRole = other.byRole;
    this.fullNames = other.fullNames;
  }

  covering(resourceType: string, name: string): Iterable<R> {
    return this.byPattern.covering(resourceType, name);
  }

  collectCovering(resourceType: string, name: string, holders: Holders, found: R[]): void {
    if (this.size > 0) this.byPattern.collectCovering(resourceType, name, holders, found);
  }

  collectAt(pattern: ResourcePattern, holders: Holders, found: R[]): void {
    if (this.size > 0) this.byPattern.collectAt(pattern, holders, found);
  }

  at(pattern: ResourcePattern): Iterable<R> {
    return this.size === 0 ? [] : this.byPattern.at(pattern);
  }

  of(principal: Principal): R[] {
    return this.byPrincipal.slotsOf(principal).map((slot) => this.rules.at(slot));
  }

  names(principal: Principal): boolean {
    return this.byPrincipal.has(principal);
  }

  fullNamesWith(commonName: string): Principal[] {
    return this.fullNames.with(commonName);
  }

  ofRole(role: string): R[] {
    return this.byRole.slotsOf(role).map((slot) => this.rules.at(slot));
  }

  principals(): Principal[] {
    return this.byPrincipal.allKeys();
  }

  /** A loop over them may be paused while the index changes. */
  all(): Iterable<R> {
    return this.rules;
  }

  /** All the rules as they are now. */
  snapshot(): R[] {
    return this.rules.snapshot();
  }

  private insert(rule: R, patternHash: number, principalHash: number): void {
    const slot = this.rules.add(rule);
    this.byPattern.add(slot, patternHash, principalHash);
    if (FullNames.mayKeep(rule.principal) && !this.names(rule.principal)) this.fullNames.add(rule.principal);
    this.byPrincipal.add(rule.principal, slot, principalHash);
    if (this.shape.roleOf) this.byRole.add(this.shape.roleOf(rule), slot);
  }
}
