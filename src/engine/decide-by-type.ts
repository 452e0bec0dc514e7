import { type Decision, NO_RULE } from '../model/decision.js';
import { type Host, hostMatches } from '../model/host.js';
import type { Subject } from '../model/principal.js';
import { type AccessRule, isAcl, patternOfRule, wildcardOf } from '../model/rule.js';
import type { Scope } from '../model/scope.js';
import { bindingAllows, decide } from './decide.js';
import type { Policy } from './policy.js';
import { probeOf } from './regions.js';
import type { Work } from './steps.js';
import { rulesFor } from './survey.js';

/** Kafka tries this very name first, which is how super users and the open default get through. */
const FIRST_NAME = 'hardcode';

/**
 * Kafka's `authorizeByResourceType`, with groups and roles added: whether the subject may do this on at least one
 * resource of the type. Brokers ask it about Write on topics, to let a producer be idempotent.
 */
export function* decideByType(
  policy: Policy,
  subject: Subject,
  action: { readonly scope: Scope; readonly resourceType: string; readonly operation: string },
  host?: Host,
): Work<Decision> {
  const { scope, resourceType, operation } = action;
  const first = decide(policy, subject, { ...action, name: FIRST_NAME }, host);
  if (first.allowed) return first;
  // As in Kafka, an ACL implies no other operation here.
  const grants = (rule: AccessRule): boolean =>
    isAcl(rule)
      ? rule.permission === 'ALLOW' && [operation, 'All'].includes(rule.operation) && hostMatches(rule.host, host)
      : bindingAllows(policy, rule, resourceType, operation);
  for (const rule of rulesFor(policy, scope, subject)) {
    const pattern = patternOfRule(rule) ?? wildcardOf(resourceType);
    if (pattern.resourceType === resourceType && grants(rule)) {
      const decision = decide(policy, subject, { ...action, name: probeOf(pattern) }, host);
      if (decision.allowed) return decision;
    }
    yield;
  }
  return NO_RULE;
}
