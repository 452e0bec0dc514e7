import type { Decision } from '../model/decision.js';
import type { Host } from '../model/host.js';
import type { ResourcePattern } from '../model/pattern.js';
import type { Subject } from '../model/principal.js';
import type { Reach } from '../model/reach.js';
import { operationsOn } from '../model/rule.js';
import type { Scope } from '../model/scope.js';
import { decide } from './decide.js';
import type { Policy } from './policy.js';
import { isOpen, reachByParts } from './reach.js';
import { addressAmong, patternKey, probeOf, regionOf } from './regions.js';
import { type Steps, sorted } from './steps.js';
import { Survey } from './survey.js';

export interface Held {
  /** Unique in a scope, and ascending. */
  readonly key: string;
  readonly reach: Reach;
  /** For each of its operations. */
  readonly decisions: readonly Decision[];
}

/** All that the subject may do inside some patterns, of which none contains another, after the entry with a key. */
export function* accessOf(
  policy: Policy,
  subject: Subject,
  scope: Scope,
  within: readonly ResourcePattern[],
  after: string = '',
): Steps<Held> {
  const roots = new Map(within.map(regionOf).map((root) => [patternKey(root), root]));
  const survey = new Survey([policy], scope);
  for (const root of roots.values()) survey.choose(root);
  const from = after.split('\0\0\0')[0];

  for (const root of [...roots.keys()].sort().flatMap((key) => roots.get(key) ?? [])) {
    const { resourceType } = root;
    const decideOn = (operation: string, name: string, host: Host | undefined): Decision =>
      decide(policy, subject, { scope, resourceType, name, operation }, host);
    const inquiry = {
      subject,
      operations: operationsOn(resourceType, policy.roles.values()),
      isOpen: isOpen(policy, scope, root),
      holds: (operation: string, name: string, host: Host | undefined) => decideOn(operation, name, host).allowed,
    };
    for (const part of reachByParts(survey, root, inquiry, from)) {
      const byKey = new Map([...(part ?? [])].map((reach) => [keyOf(reach), reach]));
      for (const key of part ? yield* sorted(byKey.keys()) : []) {
        const reach = byKey.get(key);
        if (!reach || key <= after) continue;
        const [name, host] = [probeOf(reach.pattern), addressAmong(reach)];
        yield { key, reach, decisions: reach.operations.map((operation) => decideOn(operation, name, host)) };
      }
      yield;
    }
  }
}

/** An operation has one entry at most on a pattern from a host. The NULs keep the order of the patterns' keys. */
const keyOf = ({ pattern, host, operations }: Reach): string => `${patternKey(pattern)}\0\0\0${host}\0${operations[0]}`;
