// What is doubtful about the rules that a change adds, before it is made and after.
import { deniesManaging } from '../engine/lint-lockout.js';
import type { Steps } from '../engine/steps.js';
import type { Caller } from '../model/caller.js';
import { type Change, type Edit, entityOf } from '../model/change.js';
import { isKind } from '../model/errors.js';
import type { Finding } from '../model/finding.js';
import type { Principal } from '../model/principal.js';
import type { AccessRule } from '../model/rule.js';
import type { Scope } from '../model/scope.js';
import { ClusterNames } from './cluster-names.js';
import type { Core } from './core.js';
import { Linter } from './linter.js';
import { Sight } from './sight.js';
import { rosterOf } from './warnings.js';

export function* rulesAddedBy(edits: readonly Edit[]): Steps<AccessRule> {
  for (const edit of edits) yield edit.kind === 'acl' || edit.kind === 'binding' ? edit.after : undefined;
}

/** A lock-out, and once for each scope a doubtful cluster. They go first, so that no limit on a list cuts them off. */
export function* urgentFindings(
  linter: Linter,
  sight: Sight,
  edits: readonly Edit[],
  hadRules: (scope: Scope) => boolean,
): Steps<Finding> {
  const told = new Set<Scope>();
  for (const rule of rulesAddedBy(edits)) {
    if (rule && (deniesManaging(rule) || !told.has(rule.scope)) && sight.seesRule(rule)) {
      if (!told.has(rule.scope)) yield* linter.onCluster(rule, hadRules(rule.scope));
      told.add(rule.scope);
      yield* linter.onLockout(rule);
    }
    yield;
  }
}

export function* otherFindings(linter: Linter, sight: Sight, edits: readonly Edit[]): Steps<Finding> {
  const told = new Set<Principal>();
  for (const rule of rulesAddedBy(edits)) {
    if (rule && sight.seesRule(rule)) {
      yield* linter.onRule(rule, !told.has(rule.principal));
      told.add(rule.principal);
    }
    yield;
  }
}

const MAX_EDITS_CHECKED = 100;
/** More than fit in the header. */
const MAX_WARNINGS = 100;

/**
 * The errors and warnings, without notes, on a change that has just been committed: the urgent ones, then the others on
 * its first hundred edits. The change stands, so this gives fewer rather than fail while the directory cannot be trusted.
 */
export function warningsOf(core: Core, caller: Caller, change: Change | undefined): Finding[] {
  const edits = change?.edits ?? [];
  const found: Finding[] = [];
  try {
    const policy = core.live.current();
    const sight = new Sight(policy, caller);
    const linter = new Linter(policy, rosterOf(policy, core.accounts), new ClusterNames(core, policy), sight, caller);
    const growth = growthBy(edits);
    const hadRules = (scope: Scope): boolean => policy.rulesIn(scope).size > (growth.get(scope) ?? 0);
    for (const findings of [
      urgentFindings(linter, sight, edits, hadRules),
      otherFindings(linter, sight, edits.slice(0, MAX_EDITS_CHECKED)),
    ]) {
      for (const finding of findings) {
        if (finding && finding.severity !== 'note' && found.push(finding) === MAX_WARNINGS) return found;
      }
    }
  } catch (error) {
    if (!isKind(error, 'unavailable')) throw error;
  }
  return found;
}

/** How many more rules each scope has after the edits. */
function growthBy(edits: readonly Edit[]): Map<Scope, number> {
  const growth = new Map<Scope, number>();
  for (const edit of edits) {
    if (edit.kind !== 'acl' && edit.kind !== 'binding') continue;
    const { scope } = entityOf<'acl' | 'binding'>(edit);
    growth.set(scope, (growth.get(scope) ?? 0) + Number(!edit.before) - Number(!edit.after));
  }
  return growth;
}
