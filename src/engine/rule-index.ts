import { type ResourcePattern, WILDCARD } from '../model/pattern.js';
import type { Principal, Subject } from '../model/principal.js';
import { type Bucket, candidatesFor, collectFor, type Rule, rulesIn, withoutRule, withRule } from './bucket.js';
import { PrefixTree } from './prefix-tree.js';

interface PatternsOfType<R extends Rule> {
  readonly LITERAL: Map<string, Bucket<R>>;
  readonly PREFIXED: PrefixTree<Bucket<R>>;
}

export interface RuleShape<R> {
  patternOf(rule: R): ResourcePattern;
  /** Whether two rules of one principal on one pattern are the same rule. */
  isSame(a: R, b: R): boolean;
}

/** What a decision reads of an index. */
export interface RuleLookup<R extends Rule> {
  /** The buckets of the patterns that cover a resource. None is empty. */
  bucketsCovering(resourceType: string, name: string): Bucket<R>[];
  /** Appends the rules on exactly this pattern that apply to the subject. */
  collectAt(pattern: ResourcePattern, subject: Subject, found: R[]): void;
}

const NONE: ReadonlySet<never> = new Set();

/** Rules of one kind in one scope, found by resource or by principal. Lists come in no particular order. */
export class RuleIndex<R extends Rule> implements RuleLookup<R> {
  private readonly byType = new Map<string, PatternsOfType<R>>();
  private readonly byPrincipal = new Map<Principal, Set<R>>();
  private count = 0;

  constructor(private readonly shape: RuleShape<R>) {}

  get size(): number {
    return this.count;
  }

  /** The stored rule that is the same as this one. */
  find(rule: R): R | undefined {
    const bucket = this.bucketAt(this.shape.patternOf(rule));
    return (
      bucket &&
      candidatesFor(bucket, rule.principal).find(
        (other) => other.principal === rule.principal && this.shape.isSame(other, rule),
      )
    );
  }

  /** Replaces the same rule, if it is there. */
  add(rule: R): void {
    this.delete(rule);
    const { resourceType, patternType, name } = this.shape.patternOf(rule);
    let patterns = this.byType.get(resourceType);
    if (!patterns) {
      patterns = { LITERAL: new Map(), PREFIXED: new PrefixTree() };
      this.byType.set(resourceType, patterns);
    }
    const buckets = patterns[patternType];
    buckets.set(name, withRule(buckets.get(name), rule));
    const own = this.byPrincipal.get(rule.principal);
    if (own) own.add(rule);
    else this.byPrincipal.set(rule.principal, new Set([rule]));
    this.count++;
  }

  delete(rule: R): void {
    const stored = this.find(rule);
    const { resourceType, patternType, name } = this.shape.patternOf(rule);
    const buckets = this.byType.get(resourceType)?.[patternType];
    const bucket = stored && buckets?.get(name);
    if (!stored || !buckets || !bucket) return;
    const rest = withoutRule(bucket, stored);
    if (rest) buckets.set(name, rest);
    else buckets.delete(name);
    const own = this.byPrincipal.get(rule.principal);
    own?.delete(stored);
    if (own?.size === 0) this.byPrincipal.delete(rule.principal);
    this.count--;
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
    return this.bucketsCovering(resourceType, name).flatMap(rulesIn);
  }

  /** The rules on exactly this pattern. */
  at(pattern: ResourcePattern): readonly R[] {
    return rulesIn(this.bucketAt(pattern) ?? []);
  }

  /** The rules that name exactly this principal. */
  of(principal: Principal): ReadonlySet<R> {
    return this.byPrincipal.get(principal) ?? NONE;
  }

  principals(): Iterable<Principal> {
    return this.byPrincipal.keys();
  }

  *all(): Generator<R> {
    for (const rules of this.byPrincipal.values()) yield* rules;
  }

  bucketAt({ resourceType, patternType, name }: ResourcePattern): Bucket<R> | undefined {
    return this.byType.get(resourceType)?.[patternType].get(name);
  }
}
