import type { Action } from '../model/action.js';
import { quote } from '../model/errors.js';
import { type Host, hostMatches } from '../model/host.js';
import { covers, type ResourcePattern } from '../model/pattern.js';
import { nameOf, type Principal, type Subject } from '../model/principal.js';
import { roleAllows } from '../model/role.js';
import { isInForce } from '../model/role-binding.js';
import { type AccessRule, isAcl, isDeny, patternOfRule, ruleOf } from '../model/rule.js';
import { describeScope } from '../model/scope.js';
import { aclGoverns, decide } from './decide.js';
import type { Policy } from './policy.js';
import type { Steps } from './steps.js';
import { rulesCovering, rulesFor } from './survey.js';

export type Miss = 'host' | 'case' | 'prefix' | 'glob' | 'expired' | 'principal' | 'scope' | 'operation';

/** A rule that would have allowed a request but for one thing. */
export interface NearMiss {
  readonly miss: Miss;
  readonly message: string;
  readonly rule: AccessRule;
}

type Remark = Omit<NearMiss, 'rule'>;

/** Those for another operation come last, since they are the least likely to be slips. */
export function* nearMisses(policy: Policy, subject: Subject, action: Action, host?: Host): Steps<NearMiss> {
  const faultsOf = (rule: AccessRule): Remark[] | undefined => faults(policy, rule, action, host);
  const otherOperations: NearMiss[] = [];
  for (const rule of rulesFor(policy, action.scope, subject)) {
    const [fault, another] = faultsOf(rule) ?? [];
    const isNear = fault && !another;
    if (isNear && fault.miss === 'operation' && patternOfRule(rule)) otherOperations.push({ ...fault, rule });
    yield isNear && fault.miss !== 'operation' ? { ...fault, rule } : undefined;
  }

  const own = [subject.principal, ...subject.groups];
  const lookalikes = new Map(own.map((principal) => [fold(principal), principal]));
  for (const rule of rulesCovering(policy, action.scope, action.resourceType, action.name)) {
    const meant = own.includes(rule.principal) ? undefined : lookalikes.get(fold(rule.principal));
    const isNear = meant !== undefined && faultsOf(rule)?.length === 0;
    yield isNear
      ? { miss: 'principal', message: `It is for ${quote(rule.principal)}, not ${quote(meant)}`, rule }
      : undefined;
  }

  for (const scope of policy.scopes()) {
    const decision = decide(policy, subject, { ...action, scope }, host);
    const rule = decision.allowed ? ruleOf(decision, scope) : undefined;
    yield rule && { miss: 'scope', message: `It holds in ${describeScope(scope)}`, rule };
  }
  yield* otherOperations;
}

/** Without its type, its letter case and spaces at its ends. */
const fold = (principal: Principal): string => nameOf(principal).trim().toLowerCase();

function allows(policy: Policy, rule: AccessRule, { resourceType, operation }: Action): boolean {
  if (isAcl(rule)) return aclGoverns(rule, operation);
  const role = policy.roles.get(rule.role);
  return role !== undefined && roleAllows(role, resourceType, operation);
}

/** What keeps a rule from allowing the action. Undefined for a rule that is nowhere near. */
function faults(policy: Policy, rule: AccessRule, action: Action, host: Host | undefined): Remark[] | undefined {
  const pattern = patternOfRule(rule);
  if (isDeny(rule) || (pattern && pattern.resourceType !== action.resourceType)) return undefined;
  const found: Remark[] = [];
  if (pattern && !covers(pattern, action.resourceType, action.name)) {
    const fault = nameFault(pattern, action.name);
    if (!fault) return undefined;
    found.push(fault);
  }
  if (!allows(policy, rule, action))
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
