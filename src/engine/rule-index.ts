import type { ResourcePattern } from '../model/pattern.js';
import type { Principal } from '../model/principal.js';
import { addTo, Bag, type ReadonlyBag, removeFrom } from './bag.js';
import type { Holders, Rule } from './concern.js';
import { PatternIndex } from './pattern-index.js';

export interface RuleShape<R> {
  patternOf(rule: R): ResourcePattern;
  /** Whether two rules of one principal on one pattern are the same rule. */
  isSame(a: R, b: R): boolean;
  /** Absent for rules that have none. */
  roleOf?(rule: R): string;
}

/** What a decision reads of an index. */
export interface RuleLookup<R extends Rule> {
  /** Everybody's rules that cover a resource. */
  covering(resourceType: string, name: string): Iterable<R>;
  /** Appends those of them that concern the subject. */
  collectCovering(resourceType: string, name: string, holders: Holders, found: R[]): void;
  /** Appends the rules on exactly this pattern that concern the subject. */
  collectAt(pattern: ResourcePattern, holders: Holders, found: R[]): void;
}

export function isCovered(rules: RuleLookup<Rule>, resourceType: string, name: string): boolean {
  for (const _ of rules.covering(resourceType, name)) return true;
  return false;
}

const NONE: ReadonlyBag<never> = new Bag();

/** Rules of one kind in one scope, found by resource or by principal. Lists come in no particular order. */
export class RuleIndex<R extends Rule> implements RuleLookup<R> {
  private byPattern: PatternIndex<R>;
  private byPrincipal = new Map<Principal, Bag<R>>();
  private byRole = new Map<string, Bag<R>>();
  private count = 0;

  constructor(private readonly shape: RuleShape<R>) {
    this.byPattern = new PatternIndex(shape.patternOf);
  }

  get size(): number {
    return this.count;
  }

  /** The stored rule that is the same as this one. */
  find(rule: R): R | undefined {
    return this.byPattern
      .candidatesLike(rule)
      .find((other) => other.principal === rule.principal && this.shape.isSame(other, rule));
  }

  /** Replaces the same rule, if it is there. */
  add(rule: R): void {
    this.delete(rule);
    this.addNew(rule);
  }

  /** For a rule that is known not to be there. */
  addNew(rule: R): void {
    this.byPattern.add(rule);
    addTo(this.byPrincipal, rule.principal, rule);
    if (this.shape.roleOf) addTo(this.byRole, this.shape.roleOf(rule), rule);
    this.count++;
  }

  delete(rule: R): void {
    const stored = this.find(rule);
    if (!stored) return;
    this.byPattern.delete(stored);
    removeFrom(this.byPrincipal, stored.principal, stored);
    if (this.shape.roleOf) removeFrom(this.byRole, this.shape.roleOf(stored), stored);
    this.count--;
  }

  /** Takes the other's rules in place of its own, at once. The other must not be used afterwards. */
  become(other: RuleIndex<R>): void {
    this.byPattern = other.byPattern;
    this.byPrincipal = other.byPrincipal;
    this.byRole = other.byRole;
    this.count = other.count;
  }

  covering(resourceType: string, name: string): Iterable<R> {
    return this.byPattern.covering(resourceType, name);
  }

  collectCovering(resourceType: string, name: string, holders: Holders, found: R[]): void {
    this.byPattern.collectCovering(resourceType, name, holders, found);
  }

  collectAt(pattern: ResourcePattern, holders: Holders, found: R[]): void {
    this.byPattern.collectAt(pattern, holders, found);
  }

  /** The rules on exactly this pattern. */
  at(pattern: ResourcePattern): Iterable<R> {
    return this.byPattern.at(pattern);
  }

  /** The rules that name exactly this principal. */
  of(principal: Principal): ReadonlyBag<R> {
    return this.byPrincipal.get(principal) ?? NONE;
  }

  ofRole(role: string): ReadonlyBag<R> {
    return this.byRole.get(role) ?? NONE;
  }

  principals(): Iterable<Principal> {
    return this.byPrincipal.keys();
  }

  *all(): Generator<R> {
    for (const rules of this.byPrincipal.values()) yield* rules;
  }

  /** All the rules as they are now. It reads none of them, so it is quick enough to take without a pause. */
  snapshot(): R[] {
    const all = new Array<R>(this.count);
    let position = 0;
    for (const rules of this.byPrincipal.values()) for (const rule of rules) all[position++] = rule;
    return all;
  }
}
