import { EVERYONE, type Principal, type Subject } from '../model/principal.js';

export interface Rule {
  readonly principal: Principal;
  readonly permission?: string;
}

/**
 * The rules on one pattern. Most patterns have a few, which a plain array holds in the least memory; a crowded
 * one is split by principal, so that a decision never reads the rules of other principals.
 */
export type Bucket<R extends Rule> = R[] | Map<Principal, R[]>;

const MOST_IN_AN_ARRAY = 16;

/** Returns the bucket to keep, which may be a new one. */
export function withRule<R extends Rule>(bucket: Bucket<R> | undefined, rule: R): Bucket<R> {
  if (!bucket) return [rule];
  if (Array.isArray(bucket) && bucket.length < MOST_IN_AN_ARRAY) return bucket.concat([rule]);
  const byPrincipal = Array.isArray(bucket) ? new Map<Principal, R[]>() : bucket;
  for (const added of Array.isArray(bucket) ? [...bucket, rule] : [rule]) {
    const rules = byPrincipal.get(added.principal);
    if (rules) rules.push(added);
    else byPrincipal.set(added.principal, [added]);
  }
  return byPrincipal;
}

/** Returns the bucket to keep, or undefined when it has become empty. */
export function withoutRule<R extends Rule>(bucket: Bucket<R>, rule: R): Bucket<R> | undefined {
  const rest = candidatesFor(bucket, rule.principal).filter((other) => other !== rule);
  if (Array.isArray(bucket)) return rest.length > 0 ? rest : undefined;
  if (rest.length > 0) bucket.set(rule.principal, rest);
  else bucket.delete(rule.principal);
  return bucket.size > 0 ? bucket : undefined;
}

/** A short list that holds every rule of the principal, and perhaps others. */
export function candidatesFor<R extends Rule>(bucket: Bucket<R>, principal: Principal): readonly R[] {
  return Array.isArray(bucket) ? bucket : (bucket.get(principal) ?? []);
}

export function rulesIn<R extends Rule>(bucket: Bucket<R>): readonly R[] {
  if (Array.isArray(bucket)) return bucket;
  const all: R[] = [];
  for (const rules of bucket.values()) append(rules, all);
  return all;
}

export function appliesTo(principal: Principal, subject: Subject): boolean {
  return principal === subject.principal || principal === EVERYONE || subject.groups.has(principal);
}

/** Whether `collectFor` would find the rule. */
export function concerns(rule: Rule, subject: Subject): boolean {
  if (appliesTo(rule.principal, subject)) return true;
  return rule.permission === 'DENY' && subject.denyOnlyGroups?.has(rule.principal) === true;
}

/** A short list that holds every rule that concerns the subject, and perhaps others. */
export function candidatesAbout<R extends Rule>(bucket: Bucket<R>, subject: Subject): readonly R[] {
  if (Array.isArray(bucket)) return bucket;
  const found: R[] = [];
  collectFor(bucket, subject, found);
  return found;
}

/** Appends the rules for the subject itself, for everyone and for its groups, and the DENYs of its deny-only groups. */
export function collectFor<R extends Rule>(bucket: Bucket<R>, subject: Subject, found: R[]): void {
  if (subject.denyOnlyGroups?.size) {
    for (const group of subject.denyOnlyGroups) {
      for (const rule of candidatesFor(bucket, group)) {
        if (rule.principal === group && rule.permission === 'DENY') found.push(rule);
      }
    }
  }
  if (Array.isArray(bucket)) {
    for (const rule of bucket) if (appliesTo(rule.principal, subject)) found.push(rule);
    return;
  }
  append(bucket.get(subject.principal), found);
  if (subject.principal !== EVERYONE) append(bucket.get(EVERYONE), found);
  for (const group of subject.groups) append(bucket.get(group), found);
}

function append<R>(rules: readonly R[] | undefined, found: R[]): void {
  if (rules) for (const rule of rules) found.push(rule);
}
