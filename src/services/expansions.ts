// The `expansion` findings, made from the rules on which the caller may know a group's members.
import type { EditedPolicy } from '../engine/edited-policy.js';
import { ClosedParts, type ClusterView, lintExpansion } from '../engine/lint-expansion.js';
import type { Members } from '../engine/members.js';
import { kept, type Steps, type Work } from '../engine/steps.js';
import type { Edit } from '../model/change.js';
import type { Finding } from '../model/finding.js';
import { isGroup, type Principal } from '../model/principal.js';
import { type AccessRule, patternOfRule } from '../model/rule.js';
import { isKafkaScope, type Scope } from '../model/scope.js';
import { rulesAddedBy } from './change-findings.js';
import type { Sight } from './sight.js';

export function* expansionFinding(
  cluster: ClusterView,
  sight: Sight,
  group: Principal,
  mayLead?: (rule: AccessRule) => boolean,
): Work<Finding | undefined> {
  const { policy, scope } = cluster;
  if (!isKafkaScope(scope) || sight.seesOnlyOwn(scope)) return undefined;
  const { acls, bindings } = policy.rulesIn(scope);
  const seen: AccessRule[] = [];
  for (const rules of [acls.of(group), bindings.of(group)]) {
    for (const rule of rules) {
      if (sight.seesCompiled(scope, patternOfRule(rule))) seen.push(rule);
      yield;
    }
  }
  return yield* lintExpansion(cluster, seen, mayLead);
}

/** For each group that the edits give a rule, with all the rules that it would then have. */
export function* expansionsAddedBy(
  edited: EditedPolicy,
  edits: readonly Edit[],
  members: () => Members,
  sight: Sight,
): Steps<Finding> {
  const added = new Set<AccessRule>();
  const groups = new Map<Scope, Set<Principal>>();
  for (const rule of rulesAddedBy(edits)) {
    if (rule && isGroup(rule.principal)) {
      added.add(rule);
      kept(groups, rule.scope, () => new Set()).add(rule.principal);
    }
    yield;
  }
  for (const [scope, own] of groups) {
    const cluster = { policy: edited, scope, members, closed: new ClosedParts([edited.base, edited.added], scope) };
    for (const group of own) yield yield* expansionFinding(cluster, sight, group, (rule) => added.has(rule));
  }
}
