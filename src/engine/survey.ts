import type { ScopedAcl } from '../model/change.js';
import { isWildcard, type ResourcePattern } from '../model/pattern.js';
import { EVERYONE, type Principal, type Subject } from '../model/principal.js';
import { type AccessRule, patternOfRule } from '../model/rule.js';
import type { Scope } from '../model/scope.js';
import { holdersFor } from './concern.js';
import { type Policy, type PolicyView, type ScopeRules, WHOLE_SCOPE } from './policy.js';
import { PrefixTree } from './prefix-tree.js';
import { isOneName, patternKey, probeOf } from './regions.js';
import { kept, type Work } from './steps.js';

/** The rules that name the subject, everyone or one of its groups, and the DENYs of its deny-only groups. */
export function* rulesFor(policy: Policy, scope: Scope, subject: Subject): Generator<AccessRule> {
  const { acls, bindings } = policy.rulesIn(scope);
  for (const principal of new Set([subject.principal, ...subject.groups, EVERYONE])) {
    yield* acls.of(principal);
    yield* bindings.of(principal);
  }
  for (const group of subject.denyOnlyGroups ?? []) {
    for (const acl of acls.of(group)) if (acl.permission === 'DENY') yield acl;
  }
}

/** Everybody's rules that cover a resource. */
export function* rulesCovering(policy: Policy, scope: Scope, type: string, name: string): Generator<AccessRule> {
  const { acls, bindings } = policy.rulesIn(scope);
  yield* acls.covering(type, name);
  yield* bindings.covering(type, name);
  yield* bindings.at(WHOLE_SCOPE);
}

/** The subject's ACLs that cover a resource, whatever their hosts and operations. */
export function aclsCovering(
  policy: PolicyView,
  subject: Subject,
  scope: Scope,
  type: string,
  name: string,
): ScopedAcl[] {
  const found: ScopedAcl[] = [];
  policy.rulesIn(scope).acls.collectCovering(type, name, holdersFor(subject), found);
  return found;
}

/** Rules by the key of a pattern that they lie strictly inside. */
type Inside = Map<string, AccessRule[]>;

/**
 * Finds the rules that overlap some chosen patterns. The index finds those around a pattern; for those inside, a
 * principal's rules are read once, whatever the number of patterns.
 */
export class Survey {
  private readonly sources: readonly ScopeRules[];
  private readonly chosen = new Map<string, PrefixTree<string>>();
  private readonly insideByPrincipal = new Map<Principal, Inside>();
  private insideForAll: Inside | undefined;

  constructor(
    private readonly policies: readonly Policy[],
    private readonly scope: Scope,
  ) {
    this.sources = policies.map((policy) => policy.rulesIn(scope));
  }

  /** Every pattern must be chosen before the first is asked about. */
  choose(pattern: ResourcePattern): void {
    if (isOneName(pattern)) return;
    const prefix = isWildcard(pattern) ? '' : pattern.name;
    kept(this.chosen, pattern.resourceType, () => new PrefixTree()).set(prefix, patternKey(pattern));
  }

  /** Everybody's rules that contain the pattern. */
  *around(pattern: ResourcePattern): Generator<AccessRule> {
    for (const policy of this.policies)
      yield* rulesCovering(policy, this.scope, pattern.resourceType, probeOf(pattern));
  }

  /** The hosts of the subject's ACLs that contain the pattern. */
  hostsAround(pattern: ResourcePattern, subject: Subject): string[] {
    return this.policies
      .flatMap((policy) => aclsCovering(policy, subject, this.scope, pattern.resourceType, probeOf(pattern)))
      .map((acl) => acl.host);
  }

  /** The subject's rules strictly inside a chosen pattern. Without a subject, everybody's. */
  *inside(pattern: ResourcePattern, subject?: Subject): Work<readonly AccessRule[]> {
    if (isOneName(pattern)) return [];
    const key = patternKey(pattern);
    if (!subject) {
      this.insideForAll ??= yield* this.sort(
        this.sources.flatMap(({ acls, bindings }) => [acls.all(), bindings.all()]),
      );
      return this.insideForAll.get(key) ?? [];
    }
    let found: AccessRule[] = [];
    for (const principal of [subject.principal, EVERYONE, ...subject.groups, ...(subject.denyOnlyGroups ?? [])]) {
      const inside =
        this.insideByPrincipal.get(principal) ??
        (yield* this.sort(this.sources.flatMap(({ acls, bindings }) => [acls.of(principal), bindings.of(principal)])));
      this.insideByPrincipal.set(principal, inside);
      found = found.concat(inside.get(key) ?? []);
    }
    return found;
  }

  private *sort(lists: readonly Iterable<AccessRule>[]): Work<Inside> {
    const inside: Inside = new Map();
    for (const rules of lists) {
      for (const rule of rules) {
        const pattern = patternOfRule(rule);
        const keys: string[] = [];
        if (pattern) this.chosen.get(pattern.resourceType)?.collectPrefixesOf(probeOf(pattern), keys);
        for (const key of keys) if (pattern && key !== patternKey(pattern)) kept(inside, key, () => []).push(rule);
        yield;
      }
    }
    return inside;
  }
}
