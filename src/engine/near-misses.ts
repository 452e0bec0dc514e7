import type { Action } from '../model/action.js';
import type { Decision } from '../model/decision.js';
import { resemblesName } from '../model/distinguished-name.js';
import { quote } from '../model/errors.js';
import { ANY_HOST, type Host, hostMatches } from '../model/host.js';
import { covers, type ResourcePattern } from '../model/pattern.js';
import { isUser, nameOf, type Principal, type Subject } from '../model/principal.js';
import { roleAllows } from '../model/role.js';
import { isInForce } from '../model/role-binding.js';
import { type AccessRule, isAcl, isDeny, patternOfRule, ruleOf } from '../model/rule.js';
import { describeScope, kafkaScope } from '../model/scope.js';
import { aclAnswers, decide } from './decide.js';
import type { Policy } from './policy.js';
import { rangeOf } from './regions.js';
import type { Steps } from './steps.js';
import { rulesCovering, rulesFor } from './survey.js';

export type Miss = 'host' | 'case' | 'prefix' | 'glob' | 'expired' | 'principal' | 'scope' | 'operation';

/** A rule that would have turned a decision round but for one thing. */
export interface NearMiss {
  readonly miss: Miss;
  readonly message: string;
  readonly rule: AccessRule;
}

type Remark = Omit<NearMiss, 'rule'>;

/** The grants that just miss a request which no rule allows, or the DENYs that just miss one which is allowed. */
export function* nearMissesOf(
  decision: Decision,
  policy: Policy,
  subject: Subject,
  action: Action,
  host?: Host,
): Steps<NearMiss> {
  if (decision.allowed) yield* missedDenials(policy, subject, action, host);
  else if (decision.reason === 'no-rule') yield* missedGrants(policy, subject, action, host);
}

type FaultsOf = (rule: AccessRule) => Remark[] | undefined;

/** Those for another operation come last, since they are the least likely to be slips. */
function* missedGrants(policy: Policy, subject: Subject, action: Action, host?: Host): Steps<NearMiss> {
  const faultsOf: FaultsOf = (rule) => (isDeny(rule) ? undefined : faults(policy, rule, action, host));
  const otherOperations: NearMiss[] = [];
  for (const rule of rulesFor(policy, action.scope, subject)) {
    const [fault, another] = faultsOf(rule) ?? [];
    const isNear = fault && !another;
    if (isNear && fault.miss === 'operation' && patternOfRule(rule)) otherOperations.push({ ...fault, rule });
    yield isNear && fault.miss !== 'operation' ? { ...fault, rule } : undefined;
  }
  yield* forLookalikes(policy, subject.principal, subject.groups, action, faultsOf);

  for (const scope of policy.scopes()) {
    const decision = decide(policy, subject, { ...action, scope }, host);
    const rule = decision.allowed ? ruleOf(decision, scope) : undefined;
    yield rule && { miss: 'scope', message: `It holds in ${describeScope(scope)}`, rule };
  }
  yield* otherOperations;
}

/** A DENY for another operation, a shorter name, another address or another cluster is most likely meant so. */
function* missedDenials(policy: Policy, subject: Subject, action: Action, host?: Host): Steps<NearMiss> {
  const faultsOf: FaultsOf = (rule) => (isDeny(rule) ? faults(policy, rule, action, host) : undefined);
  for (const rule of rulesFor(policy, action.scope, subject)) {
    const [fault, another] = faultsOf(rule) ?? [];
    const isSlip = fault?.miss === 'host' ? hasDeadHost(rule) : fault?.miss === 'case' || fault?.miss === 'glob';
    yield fault && isSlip && !another ? { ...fault, rule } : undefined;
  }
  const groups = [...subject.groups, ...(subject.denyOnlyGroups ?? [])];
  yield* forLookalikes(policy, subject.principal, groups, action, faultsOf);

  const name = policy.clusterNameOf(action.scope);
  if (name === undefined) return;
  const scope = kafkaScope(name);
  const rule = ruleOf(decide(policy, subject, { ...action, scope }, host), scope);
  if (rule && isDeny(rule)) {
    yield { miss: 'scope', message: `It is stored under ${quote(name)}, this cluster's name and not its ID`, rule };
  }
}

const hasDeadHost = (rule: AccessRule): boolean => isAcl(rule) && rule.host !== ANY_HOST && !rangeOf(rule.host);

/** The rules that would count, were they not for somebody of nearly the same name. */
function* forLookalikes(
  policy: Policy,
  principal: Principal,
  groups: Iterable<Principal>,
  { scope, resourceType, name }: Action,
  faultsOf: FaultsOf,
): Steps<NearMiss> {
  const own = new Set([principal, ...groups]);
  const lookalikes = new Map([...own].map((one) => [fold(one), one]));
  const meantBy = (other: Principal): Principal | undefined =>
    lookalikes.get(fold(other)) ??
    (isUser(other) && isUser(principal) && resemblesName(nameOf(other), nameOf(principal)) ? principal : undefined);
  for (const rule of rulesCovering(policy, scope, resourceType, name)) {
    const meant = own.has(rule.principal) || faultsOf(rule)?.length !== 0 ? undefined : meantBy(rule.principal);
    yield meant === undefined
      ? undefined
      : { miss: 'principal', message: `It is for ${quote(rule.principal)}, not ${quote(meant)}`, rule };
  }
}

/** Without its type, its letter case and spaces at its ends. */
const fold = (principal: Principal): string => nameOf(principal).trim().toLowerCase();

function hasSay(policy: Policy, rule: AccessRule, { resourceType, operation }: Action): boolean {
  if (isAcl(rule)) return aclAnswers(rule, operation);
  const role = policy.roles.get(rule.role);
  return role !== undefined && roleAllows(role, resourceType, operation);
}

/** What keeps a rule from deciding the action. Undefined for a rule that is nowhere near. */
function faults(policy: Policy, rule: AccessRule, action: Action, host: Host | undefined): Remark[] | undefined {
  const pattern = patternOfRule(rule);
  if (pattern && pattern.resourceType !== action.resourceType) return undefined;
  const found: Remark[] = [];
  if (pattern && !covers(pattern, action.resourceType, action.name)) {
    const fault = nameFault(pattern, action.name);
    if (!fault) return undefined;
    found.push(fault);
  }
  if (!hasSay(policy, rule, action))
    found.push({ miss: 'operation', message: `It does not allow ${action.operation}` });
  if (isAcl(rule) && !hostMatches(rule.host, host)) {
    const asked = host ? `not from ${host.text}` : 'and no host was given';
    found.push({ miss: 'host', message: `It holds only from the host ${quote(rule.host)}, ${asked}` });
  }
  if (!isAcl(rule) && !isInForce(rule, Date.now())) found.push({ miss: 'expired', message: 'It has expired' });
  return found;
}

function nameFault(pattern: ResourcePattern, name: string): Remark | undefined {
  if (covers({ ...pattern, name: pattern.name.trim().toLowerCase() }, pattern.resourceType, name.toLowerCase())) {
    return { miss: 'case', message: `Its name ${quote(pattern.name)} differs in letter case or by a space` };
  }
  if (pattern.name.includes('*') && matchesAsGlob(pattern, name)) {
    return { miss: 'glob', message: `The * in ${quote(pattern.name)} matches only an asterisk` };
  }
  if (pattern.patternType === 'LITERAL' && name.startsWith(pattern.name)) {
    return { miss: 'prefix', message: `It is for exactly the name ${quote(pattern.name)}, and is not PREFIXED` };
  }
  return undefined;
}

/** Loosely, and reading `.*` as `*`. */
function matchesAsGlob(pattern: ResourcePattern, name: string): boolean {
  let at = 0;
  return pattern.name.split(/\.?\*/).every((part, index) => {
    const found = name.indexOf(part, at);
    at = found + part.length;
    return index === 0 ? found === 0 : found >= 0;
  });
}
