import type { Host } from '../model/host.js';
import { contains, type ResourcePattern } from '../model/pattern.js';
import type { Subject } from '../model/principal.js';
import type { Reach } from '../model/reach.js';
import { type AccessRule, isAcl, patternOfRule } from '../model/rule.js';
import type { Scope } from '../model/scope.js';
import { isOpenByDefault } from './decide.js';
import type { PolicyView } from './policy.js';
import { type HostRegion, hostRegions, type Outline, Outliner, patternKey, probeOf, rangeContains } from './regions.js';
import { kept, sorted, type Work } from './steps.js';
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
    policy.rulesIn(scope).acls.bucketsCovering(resourceType, probeOf(pattern)).length === 0
  );
}

const hostsOf = (rules: readonly AccessRule[]): string[] => rules.filter(isAcl).map((acl) => acl.host);

/** Exactly where, inside a chosen pattern, the inquiry holds. */
export function* reachIn(survey: Survey, root: ResourcePattern, inquiry: Inquiry): Work<Reach[]> {
  const { subject, operations, holds } = inquiry;
  const patterns = yield* regionsIn(root, yield* survey.inside(root, inquiry.isOpen ? undefined : subject));
  const found: Reach[] = [];
  // Each outermost region where anything holds is outlined apart, so that it is tried with its own hosts alone.
  for (let start = 0, top = patterns[0]; top; top = patterns[start]) {
    const hosts = new Set(hostsOf(survey.around(top, subject)));
    const name = probeOf(top);
    let end = start + 1;
    if (hostRegions(hosts).some(({ probe }) => operations.some((operation) => holds(operation, name, probe)))) {
      for (let inner = patterns[end]; inner && contains(top, inner); inner = patterns[++end]) {
        for (const host of hostsOf(survey.around(inner, subject))) hosts.add(host);
        yield;
      }
      for (const reach of yield* outline(patterns.slice(start, end), hostRegions(hosts), inquiry)) found.push(reach);
    }
    start = end;
    yield;
  }
  return found;
}

function* regionsIn(root: ResourcePattern, rules: readonly AccessRule[]): Work<ResourcePattern[]> {
  if (rules.length === 0) return [root];
  const byKey = new Map([[patternKey(root), root]]);
  for (const rule of rules) {
    const { resourceType, name, patternType } = patternOfRule(rule) ?? root;
    const pattern = { resourceType, name, patternType };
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
      const outliner = new Outliner<HostRegion>((outer, inner) => rangeContains(outer.range, inner.range));
      for (const host of hosts) outliner.add(host, from.has(host));
      for (const { region, except } of outliner.outlines) {
        const exceptHosts = except.map(({ text }) => text);
        kept(reaches, `${region.text} ${exceptHosts}\0${key}`, () => ({
          operations: [],
          pattern: names.region,
          exceptPatterns: names.except,
          host: region.text,
          exceptHosts,
        })).operations.push(operation);
      }
      yield;
    }
  }
  return reaches.values();
}
