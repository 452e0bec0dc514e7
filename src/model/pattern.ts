import { invalid, quote } from './errors.js';
import { checkName, compareText } from './names.js';
import { fixedNameOf } from './products.js';

export const PATTERN_TYPES = ['LITERAL', 'PREFIXED'] as const;
export type PatternType = (typeof PATTERN_TYPES)[number];

export const WILDCARD = '*';

export interface ResourcePattern {
  readonly resourceType: string;
  readonly name: string;
  readonly patternType: PatternType;
}

/** Only the three fields of a pattern, out of a rule that has more. */
export function patternOf({ resourceType, name, patternType }: ResourcePattern): ResourcePattern {
  return { resourceType, name, patternType };
}

export function isWildcard(pattern: ResourcePattern): boolean {
  return pattern.patternType === 'LITERAL' && pattern.name === WILDCARD;
}

export function isSamePattern(a: ResourcePattern, b: ResourcePattern): boolean {
  return a.resourceType === b.resourceType && a.patternType === b.patternType && a.name === b.name;
}

export function covers(pattern: ResourcePattern, resourceType: string, name: string): boolean {
  if (pattern.resourceType !== resourceType) return false;
  if (pattern.patternType === 'PREFIXED') return name.startsWith(pattern.name);
  return pattern.name === name || pattern.name === WILDCARD;
}

/** Whether every resource that `inner` covers is covered by `outer`. */
export function contains(outer: ResourcePattern, inner: ResourcePattern): boolean {
  if (outer.resourceType !== inner.resourceType) return false;
  if (isWildcard(outer)) return true;
  if (isWildcard(inner)) return false;
  if (outer.patternType === 'PREFIXED') return inner.name.startsWith(outer.name);
  return inner.patternType === 'LITERAL' && inner.name === outer.name;
}

/** Whether some resource is covered by both. Two patterns either nest or are apart. */
export function overlaps(a: ResourcePattern, b: ResourcePattern): boolean {
  return contains(a, b) || contains(b, a);
}

export function comparePatterns(a: ResourcePattern, b: ResourcePattern): number {
  return (
    compareText(a.resourceType, b.resourceType) ||
    compareText(a.name, b.name) ||
    compareText(a.patternType, b.patternType)
  );
}

/** Drops each pattern that another contains, and sorts the rest. */
export function squash(patterns: Iterable<ResourcePattern>): ResourcePattern[] {
  // With the wildcard first and a prefix ahead of its literal, whatever contains a pattern is the last one kept.
  const sorted = [...patterns].sort(
    (a, b) =>
      compareText(a.resourceType, b.resourceType) ||
      Number(isWildcard(b)) - Number(isWildcard(a)) ||
      compareText(a.name, b.name) ||
      compareText(b.patternType, a.patternType),
  );
  const kept: ResourcePattern[] = [];
  for (const pattern of sorted) {
    const last = kept.at(-1);
    if (!last || !contains(last, pattern)) kept.push(patternOf(pattern));
  }
  return kept;
}

/** The checks on a role binding's pattern. ACLs follow Kafka's own, in `checkAcl`. */
export function checkPattern(pattern: ResourcePattern): ResourcePattern {
  checkName('resource name', pattern.name);
  const fixed = fixedNameOf(pattern.resourceType);
  if (fixed !== undefined && (pattern.name !== fixed || pattern.patternType !== 'LITERAL')) {
    throw invalid(`${pattern.resourceType} takes only the LITERAL name ${fixed}, not ${describePattern(pattern)}`);
  }
  return pattern;
}

export function describePattern({ resourceType, name, patternType }: ResourcePattern): string {
  return `${resourceType} ${patternType} ${quote(name)}`;
}
