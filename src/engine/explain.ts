import type { Action } from '../model/action.js';
import type { ScopedAcl } from '../model/change.js';
import type { Decision } from '../model/decision.js';
import { type Host, hostMatches } from '../model/host.js';
import type { Need, Permit } from '../model/need.js';
import type { ResourcePattern } from '../model/pattern.js';
import type { Subject } from '../model/principal.js';
import type { Scope } from '../model/scope.js';
import { aclAnswers, decide } from './decide.js';
import { decideByType } from './decide-by-type.js';
import type { Policy } from './policy.js';
import { nameAsked, rangeOf } from './regions.js';
import type { Work } from './steps.js';
import { aclsCovering } from './survey.js';

/** Who asks, where and from where. */
export interface Requester {
  readonly subject: Subject;
  readonly scope: Scope;
  readonly host?: Host;
}

export interface Check {
  readonly permit: Permit;
  readonly decision: Decision;
}

export function actionOn(scope: Scope, resource: ResourcePattern, operation: string): Action {
  return { scope, resourceType: resource.resourceType, name: nameAsked(resource), operation };
}

/** The permits of a need, tried in order up to the first that is allowed. */
export function* checkNeed(policy: Policy, { subject, scope, host }: Requester, need: Need): Work<Check[]> {
  const checks: Check[] = [];
  for (const permit of need) {
    const { resource, resourceType, operation } = permit;
    const decision = resource
      ? decide(policy, subject, actionOn(scope, resource, operation), host)
      : yield* decideByType(policy, subject, { scope, resourceType, operation }, host);
    checks.push({ permit, decision });
    if (decision.allowed) break;
  }
  return checks;
}

export const isMet = (checks: readonly Check[]): boolean => checks.some(({ decision }) => decision.allowed);

/** Every DENY that matches the request, and without a host also those that would match from some host. */
export function denialsOf(policy: Policy, { subject, host }: Requester, action: Action): ScopedAcl[] {
  return aclsCovering(policy, subject, action.scope, action.resourceType, action.name).filter(
    (acl) =>
      acl.permission === 'DENY' &&
      aclAnswers(acl, action.operation) &&
      (hostMatches(acl.host, host) || (!host && rangeOf(acl.host) !== undefined)),
  );
}
