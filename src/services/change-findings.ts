// What is doubtful about the rules that a change adds, before it is made and after.
import { deniesManaging } from '../engine/lint-lockout.js';
import type { Steps } from '../engine/steps.js';
import type { Acl } from '../model/acl.js';
import type { Caller } from '../model/caller.js';
import { type Change, type Edit, entityOf, scopedAcl } from '../model/change.js';
import { isKind } from '../model/errors.js';
import type { Finding } from '../model/finding.js';
import type { Principal } from '../model/principal.js';
import type { AccessRule } from '../model/rule.js';
import type { Scope, ScopeRef } from '../model/scope.js';
import { ClusterNames, type ScopeWarning, scopeWarningsOf } from './cluster-names.js';
import type { Core } from './core.js';
import { Linter } from './linter.js';
import { rosterOf } from './roster.js';
import { Sight } from './sight.js';

export function* rulesAddedBy(edits: readonly Edit[]): Steps<AccessRule> {
  for (const edit of edits) yield edit.kind === 'acl' || edit.kind === 'binding' ? edit.after : undefined;
}

/** A lock-out, and once for each scope a doubtful cluster. They go first, so that no limit on a list cuts them off. */
export function* urgentFindings(
  linter: Linter,
  edits: readonly Edit[],
  hadRules: (scope: Scope) => boolean,
): Steps<Finding> {
  const told = new Set<Scope>();
  for (const rule of rulesAddedBy(edits)) {
    if (rule && (deniesManaging(rule) || !told.has(rule.scope)) && linter.sight.seesRule(rule)) {
      if (!told.has(rule.scope)) yield* linter.onCluster(rule, hadRules(rule.scope));
      told.add(rule.scope);
      yield* linter.onLockout(rule);
    }
    yield;
  }
}

export function* otherFindings(linter: Linter, edits: readonly Edit[]): Steps<Finding> {
  const told = new Set<Principal>();
  for (const rule of rulesAddedBy(edits)) {
    if (rule && linter.sight.seesRule(rule)) {
      yield* linter.onRule(rule, !told.has(rule.principal));
      told.add(rule.principal);
    }
    yield;
  }
}

type Warning = Finding | ScopeWarning;

const MAX_EDITS_CHECKED = 100;
/** More than fit in the header. */
const MAX_WARNINGS = 100;

/**
 * The errors and warnings, without notes, on a change that has just been committed: the urgent ones, then the others on
 * its first hundred edits. The change stands, so this gives fewer rather than fail while the directory cannot be trusted.
 */
export function warningsOf(
  core: Core,
  caller: Caller,
  change: Change | undefined,
  removedFrom: readonly ScopeRef[] = [],
): Warning[] {
  const edits = change?.edits ?? [];
  const found: Warning[] = [];
  try {
    const policy = core.live.current();
    const linter = linterFor(core, caller);
    const growth = growthBy(edits);
    const hadRules = (scope: Scope): boolean => policy.rulesIn(scope).size > (growth.get(scope) ?? 0);
    // A removal that finds nothing is no error, so a misspelt cluster would pass for a revocation.
    const untouched = removedFrom.filter((ref) => typeof ref === 'string' && !growth.has(ref));
    found.push(...scopeWarningsOf(core, untouched).slice(0, MAX_WARNINGS));
    for (const findings of [
      urgentFindings(linter, edits, hadRules),
      otherFindings(linter, edits.slice(0, MAX_EDITS_CHECKED)),
    ]) {
      for (const finding of findings) {
        if (finding && finding.severity !== 'note' && found.push(finding) >= MAX_WARNINGS) return found;
      }
    }
  } catch (error) {
    if (!isKind(error, 'unavailable')) throw error;
  }
  return found;
}

/** The lock-outs among a cluster's ACLs that are being adopted. Brokers ignore a group's DENY, and Grantline would not. */
export function lockoutsAmong(core: Core, caller: Caller, scope: Scope, acls: readonly Acl[]): Finding[] {
  const linter = linterFor(core, caller);
  const onCluster = acls.filter(({ resourceType }) => resourceType === 'Cluster');
  return onCluster.flatMap((acl) => linter.onLockout(scopedAcl(scope, acl)));
}

function linterFor(core: Core, caller: Caller): Linter {
  const policy = core.live.current();
  const roster = rosterOf(policy, core.accounts);
  return new Linter(policy, roster, new ClusterNames(core, policy), new Sight(policy, caller), caller);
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
