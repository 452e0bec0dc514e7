import { type ResourcePattern, WILDCARD } from '../model/pattern.js';
import type { Principal, Subject } from '../model/principal.js';
import { addTo, Bag, type ReadonlyBag, removeFrom } from './bag.js';
import { type Bucket, candidatesFor, collectFor, type Rule, rulesIn, withoutRule, withRule } from './bucket.js';
import { PrefixTree } from './prefix-tree.js';
import { kept } from './steps.js';

interface PatternsOfType<R extends Rule> {
  readonly LITERAL: Map<string, Bucket<R>>;
  readonly PREFIXED: PrefixTree<Bucket<R>>;
}

export interface RuleShape<R> {
  patternOf(rule: R): ResourcePattern;
  /** Whether two rules of one principal on one pattern are the same rule. */
  isSame(a: R, b: R): boolean;
  /** Absent for rules that have none. */
  roleOf?(rule: R): string;
}

/** What a decision reads of an index. */
export interface RuleLookup<R extends Rule> {
  /** The buckets of the patterns that cover a resource. None is empty. */
  bucketsCovering(resourceType: string, name: string): Bucket<R>[];
  /** Appends the rules on exactly this pattern that apply to the subject. */
  collectAt(pattern: ResourcePattern, subject: Subject, found: R[]): void;
}

const NONE: ReadonlyBag<never> = new Bag();

/** Rules of one kind in one scope, found by resource or by principal. Lists come in no particular order. */
export class RuleIndex<R extends Rule> implements RuleLookup<R> {
  private byType = new Map<string, PatternsOfType<R>>();
  private byPrincipal = new Map<Principal, Bag<R>>();
  private byRole = new Map<string, Bag<R>>();
  private count = 0;

  constructor(private readonly shape: RuleShape<R>) {}

  get size(): number {
    return this.count;
  }

  /** The stored rule that is the same as this one. */
  find(rule: R): R | undefined {
    const bucket = this.bucketAt(this.shape.patternOf(rule));
    return bucket && this.findIn(bucket, rule);
  }

  /** Replaces the same rule, if it is there. */
  add(rule: R): void {
    this.delete(rule);
    this.addNew(rule);
  }

  /** For a rule that is known not to be there. */
  addNew(rule: R): void {
    const { resourceType, patternType, name } = this.shape.patternOf(rule);
    const buckets = kept(this.byType, resourceType, noPatterns<R>)[patternType];
    buckets.set(name, withRule(buckets.get(name), rule));
    addTo(this.byPrincipal, rule.principal, rule);
    if (this.shape.roleOf) addTo(this.byRole, this.shape.roleOf(rule), rule);
    this.count++;
  }

  delete(rule: R): void {
    const { resourceType, patternType, name } = this.shape.patternOf(rule);
    const buckets = this.byType.get(resourceType)?.[patternType];
    const bucket = buckets?.get(name);
    const stored = bucket && this.findIn(bucket, rule);
    if (!stored || !buckets) return;
    const rest = withoutRule(bucket, stored);
    if (rest) buckets.set(name, rest);
    else buckets.delete(name);
    removeFrom(this.byPrincipal, stored.principal, stored);
    if (this.shape.roleOf) removeFrom(this.byRole, this.shape.roleOf(stored), stored);
    this.count--;
  }

  /** Takes the other's rules in place of its own, at once. The other must not be used afterwards. */
  become(other: RuleIndex<R>): void {
    this.byType = other.byType;
    this.byPrincipal = other.byPrincipal;
    this.byRole = other.byRole;
    this.count = other.count;
  }

  /** The cost follows the length of the name. */
  bucketsCovering(resourceType: string, name: string): Bucket<R>[] {
    const found: Bucket<R>[] = [];
    const patterns = this.byType.get(resourceType);
    if (!patterns) return found;
    const literal = patterns.LITERAL.get(name);
    if (literal) found.push(literal);
    patterns.PREFIXED.collectPrefixesOf(name, found);
    const wildcard = patterns.LITERAL.get(WILDCARD);
    if (wildcard && wildcard !== literal) found.push(wildcard);
    return found;
  }

  collectAt(pattern: ResourcePattern, subject: Subject, found: R[]): void {
    const bucket = this.bucketAt(pattern);
    if (bucket) collectFor(bucket, subject, found);
  }

  covering(resourceType: string, name: string): R[] {
    return ([] as R[]).concat(...this.bucketsCovering(resourceType, name).map(rulesIn));
  }

  /** The rules on exactly this pattern. */
  at(pattern: ResourcePattern): readonly R[] {
    return rulesIn(this.bucketAt(pattern) ?? []);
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

  bucketAt({ resourceType, patternType, name }: ResourcePattern): Bucket<R> | undefined {
    return this.byType.get(resourceType)?.[patternType].get(name);
  }

  private findIn(bucket: Bucket<R>, rule: R): R | undefined {
    for (const other of candidatesFor(bucket, rule.principal)) {
      if (other.principal === rule.principal && this.shape.isSame(other, rule)) return other;
    }
    return undefined;
  }
}

const noPatterns = <R extends Rule>(): PatternsOfType<R> => ({ LITERAL: new Map(), PREFIXED: new PrefixTree() });
