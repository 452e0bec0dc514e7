// How many broker ACLs a preview's edits make and remove, as far as the caller may know.
import { AclCounter, type AclCounts } from '../engine/count-acls.js';
import type { EditedPolicy } from '../engine/edited-policy.js';
import type { Members } from '../engine/members.js';
import { kept, type Work } from '../engine/steps.js';
import { type Edit, entityOf } from '../model/change.js';
import { isKind } from '../model/errors.js';
import { type AccessRule, patternOfRule } from '../model/rule.js';
import { isKafkaScope, type Scope } from '../model/scope.js';
import type { Sight } from './sight.js';
import { finish } from './take.js';

/** A step is about one pattern counted, or some rules or members read. */
const MAX_COUNTING_STEPS = 4_000_000;

export interface BrokerAcls extends AclCounts {
  /** Set when there may be more. */
  readonly partial?: true;
}

export interface Counted {
  readonly brokerAcls?: BrokerAcls;
  readonly omissions: readonly string[];
}

export async function countBrokerAcls(
  edited: EditedPolicy,
  edits: readonly Edit[],
  members: () => Members,
  sight: Sight,
  maxSteps: number = MAX_COUNTING_STEPS,
): Promise<Counted> {
  try {
    return await finish(count(edited, edits, members, sight, maxSteps));
  } catch (error) {
    // Access must stay revocable while the directory is down.
    if (!isKind(error, 'unavailable')) throw error;
    return { omissions: [`The number of broker ACLs is not known: ${error.message}.`] };
  }
}

function* count(
  edited: EditedPolicy,
  edits: readonly Edit[],
  members: () => Members,
  sight: Sight,
  maxSteps: number,
): Work<Counted> {
  const { byScope, hidesSome } = yield* changedRules(edited, edits, members, sight);
  const omissions = hidesSome
    ? ['Broker ACLs that would tell of rules or members you may not see are not counted.']
    : [];
  if (byScope.size === 0) return { omissions };
  let [created, deleted, steps] = [0, 0, 0];
  for (const [scope, rules] of byScope) {
    const counter = new AclCounter(edited, scope, members());
    for (const counts of counter.counts(rules, (pattern) => sight.seesCompiled(scope, pattern))) {
      created += counts?.created ?? 0;
      deleted += counts?.deleted ?? 0;
      if (++steps > maxSteps) {
        omissions.push(`The counting of broker ACLs stopped after ${maxSteps} steps, so there may be more.`);
        return { brokerAcls: { created, deleted, partial: true }, omissions };
      }
      yield;
    }
  }
  return { brokerAcls: hidesSome ? { created, deleted, partial: true } : { created, deleted }, omissions };
}

interface ChangedRules {
  /** In each Kafka cluster, the edited rules and the bindings of edited roles. */
  readonly byScope: Map<Scope, AccessRule[]>;
  /** Told from the edits and the caller's rights alone, so that it says nothing of what is hidden. */
  readonly hidesSome: boolean;
}

function* changedRules(
  { base }: EditedPolicy,
  edits: readonly Edit[],
  members: () => Members,
  sight: Sight,
): Work<ChangedRules> {
  const byScope = new Map<Scope, AccessRule[]>();
  const roles: string[] = [];
  let hidesSome = false;
  function note(rule: AccessRule): void {
    if (sight.seesCompiled(rule.scope, patternOfRule(rule))) kept(byScope, rule.scope, () => []).push(rule);
    else hidesSome = true;
  }
  for (const edit of edits) {
    if (edit.kind === 'role' && edit.before) roles.push(edit.before.name);
    const rule = edit.kind === 'acl' || edit.kind === 'binding' ? entityOf<'acl' | 'binding'>(edit) : undefined;
    if (rule && isKafkaScope(rule.scope)) {
      note(rule);
      // A rule for another spelling of a user's name brings that user's DENYs, anywhere in the cluster.
      hidesSome ||= !sight.seesCompiled(rule.scope) && members().roster.isNamesake?.(rule.principal) === true;
    }
    yield;
  }
  for (const scope of roles.length > 0 ? base.scopes().filter(isKafkaScope) : []) {
    hidesSome ||= !sight.seesCompiled(scope);
    for (const role of roles) {
      for (const binding of base.rulesIn(scope).bindings.ofRole(role)) {
        note(binding);
        yield;
      }
      yield;
    }
  }
  return { byScope, hidesSome };
}
