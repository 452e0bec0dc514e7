import type { Host } from '../model/host.js';
import { contains, isWildcard, patternOf, type ResourcePattern } from '../model/pattern.js';
import type { Subject } from '../model/principal.js';
import type { Reach } from '../model/reach.js';
import { type AccessRule, patternOfRule } from '../model/rule.js';
import type { Scope } from '../model/scope.js';
import { isOpenByDefault } from './decide.js';
import type { PolicyView } from './policy.js';
import {
  type HostRegion,
  hostRegions,
  hostsWhere,
  isOneName,
  type Outline,
  Outliner,
  patternKey,
  probeOf,
} from './regions.js';
import { isCovered } from './rule-index.js';
import { kept, type Steps, sorted, type Work } from './steps.js';
import type { Survey } from './survey.js';

/** Something that is true or false of each request, and that only the surveyed rules can change. */
export interface Inquiry {
  readonly subject: Subject;
  readonly operations: readonly string[];
  /** Whether other principals' ACLs count too, since they close what is open by default. */
  readonly isOpen: boolean;
  holds(operation: string, name: string, host: Host | undefined): boolean;
}

/** Whether some of the pattern is open to everyone for lack of an ACL. */
export function isOpen(policy: PolicyView, scope: Scope, pattern: ResourcePattern): boolean {
  const { resourceType } = pattern;
  return (
    isOpenByDefault(policy, scope, resourceType) &&
    !isCovered(policy.rulesIn(scope).acls, resourceType, probeOf(pattern))
  );
}

/** Exactly where, inside a chosen pattern, the inquiry holds. */
export function* reachIn(survey: Survey, root: ResourcePattern, inquiry: Inquiry): Work<Reach[]> {
  const found: Reach[] = [];
  for (const part of reachByParts(survey, root, inquiry)) {
    for (const reach of part ?? []) found.push(reach);
    yield;
  }
  return found;
}

/**
 * The same, for one outermost pattern after another, so that each is tried with its own hosts alone. Those that lie
 * wholly before the pattern key `from` are passed over.
 */
export function* reachByParts(
  survey: Survey,
  root: ResourcePattern,
  inquiry: Inquiry,
  from: string = '',
): Steps<Iterable<Reach>> {
  const { subject, operations, holds } = inquiry;
  const patterns = yield* regionsIn(root, yield* survey.inside(root, inquiry.isOpen ? undefined : subject));
  for (let start = 0, top = patterns[0]; top; top = patterns[start]) {
    let end = start + 1;
    if (isBefore(top, from)) {
      start = end;
      yield;
      continue;
    }
    const hosts = new Set(survey.hostsAround(top, subject));
    const name = probeOf(top);
    if (hostRegions(hosts).some(({ probe }) => operations.some((operation) => holds(operation, name, probe)))) {
      for (let inner = patterns[end]; inner && contains(top, inner); inner = patterns[++end]) {
        for (const host of survey.hostsAround(inner, subject)) hosts.add(host);
        yield;
      }
      yield yield* outline(patterns.slice(start, end), hostRegions(hosts), inquiry);
    }
    start = end;
    yield;
  }
}

function isBefore(pattern: ResourcePattern, key: string): boolean {
  const stem = isWildcard(pattern) ? patternKey(pattern) : `${pattern.resourceType}\0${pattern.name}`;
  return patternKey(pattern) < key && (isOneName(pattern) || !key.startsWith(stem));
}

function* regionsIn(root: ResourcePattern, rules: readonly AccessRule[]): Work<ResourcePattern[]> {
  if (rules.length === 0) return [root];
  const byKey = new Map([[patternKey(root), root]]);
  for (const rule of rules) {
    const pattern = patternOf(patternOfRule(rule) ?? root);
    byKey.set(patternKey(pattern), pattern);
    yield;
  }
  const patterns: ResourcePattern[] = [];
  for (const key of yield* sorted(byKey.keys())) {
    patterns.push(byKey.get(key) ?? root);
    yield;
  }
  return patterns;
}

function* outline(
  patterns: readonly ResourcePattern[],
  hosts: readonly HostRegion[],
  { operations, holds }: Inquiry,
): Work<Iterable<Reach>> {
  const reaches = new Map<string, Reach & { operations: string[] }>();
  for (const operation of operations) {
    const byNames = new Map<string, { names: Outline<ResourcePattern>; from: Set<HostRegion> }>();
    for (const host of hosts) {
      const outliner = new Outliner(contains);
      for (const pattern of patterns) {
        outliner.add(pattern, holds(operation, probeOf(pattern), host.probe));
        yield;
      }
      for (const names of outliner.outlines) {
        const key = [names.region, ...names.except].map(patternKey).join('\0');
        kept(byNames, key, () => ({ names, from: new Set<HostRegion>() })).from.add(host);
      }
    }
    for (const [key, { names, from }] of byNames) {
      for (const { host, exceptHosts } of hostsWhere(hosts, (region) => from.has(region))) {
        kept(reaches, `${host} ${exceptHosts}\0${key}`, () => ({
          operations: [],
          pattern: names.region,
          exceptPatterns: names.except,
          host,
          exceptHosts,
        })).operations.push(operation);
      }
      yield;
    }
  }
  return reaches.values();
}
