import type { Inquiry } from '../engine/brokers/excess.js';
import { actionOn, type Check, checkNeed, denialsOf, isMet, type Requester } from '../engine/explain.js';
import { type NearMiss, nearMissesOf } from '../engine/near-misses.js';
import { type Grant, smallestGrants } from '../engine/smallest-grant.js';
import type { Caller } from '../model/caller.js';
import type { ScopedAcl } from '../model/change.js';
import { invalid, within } from '../model/errors.js';
import { type Need, needsOfKafkaApi, needsOfOperation, needsOfTask, type Permit } from '../model/need.js';
import type { ResourcePattern } from '../model/pattern.js';
import { type Principal, parseUserOrGroup } from '../model/principal.js';
import { patternOfRule, wildcardOf } from '../model/rule.js';
import { describeScope, isKafkaScope, type Scope, type ScopeRef } from '../model/scope.js';
import { Refusal, requireAdminOrSelf } from './access.js';
import { parseClientHost } from './authorization.js';
import type { AnswerNotices } from './brokers/answer-notices.js';
import type { BrokerNotice } from './brokers/notices.js';
import { type Core, resolveScope } from './core.js';
import { requireNoLastingGain } from './lasting-rights.js';
import { type AskedResource, parseAskedResource, type Vantage, vantageOf } from './question.js';
import { editRights } from './rule-changes.js';
import { HIDDEN, type Path } from './sight.js';
import { finish, take } from './take.js';

const MAX_RULES = 10;

/** Exactly one of `operation`, `task` and `api`. */
export interface Question {
  readonly principal: string;
  readonly scope: ScopeRef;
  readonly host?: string;
  readonly operation?: string;
  readonly task?: string;
  readonly api?: string;
  readonly resources?: readonly AskedResource[];
}

export interface ExplainedCheck {
  readonly permit: Permit;
  readonly allowed: boolean;
  readonly path: Path;
  readonly denials: readonly ScopedAcl[];
  readonly nearMisses: readonly NearMiss[];
}

export interface Explanation {
  readonly revision: number;
  readonly allowed: boolean;
  readonly principal: Principal;
  /** Absent for a caller who may not see them. */
  readonly groups?: readonly Principal[];
  readonly needs: readonly { readonly met: boolean; readonly checks: readonly ExplainedCheck[] }[];
  readonly grants: readonly { readonly edits: Grant; readonly permitted: boolean }[];
  readonly brokers?: readonly BrokerNotice[];
}

export class ExplanationService {
  constructor(
    private readonly core: Core,
    private readonly notices: AnswerNotices,
  ) {}

  async explain(caller: Caller, question: Question): Promise<Explanation> {
    const vantage = vantageOf(this.core, caller);
    const { policy, revision, sight, roster } = vantage;
    const scope = resolveScope(policy, question.scope);
    const principal = parseUserOrGroup(question.principal);
    const host = parseClientHost(question.host);
    const resources = (question.resources ?? []).map((resource, index) =>
      within(`resources[${index}]`, () => parseAskedResource(scope, resource)),
    );
    const needs = needsOf(question, scope, resources);

    const isSeen = (need: Need): boolean => sight.seesAccess(principal, scope, need[0]?.resource);
    const unseen = resources.find((resource) => !sight.seesAccess(principal, scope, resource));
    if (unseen) throw sight.refusal(scope, unseen);
    if (!needs.some(isSeen)) requireAdminOrSelf(policy, caller, scope, principal);

    const requester = { subject: roster.subjectOf(principal), scope, host };
    const checked: { need: Need; checks: Check[] }[] = [];
    for (const need of needs) checked.push({ need, checks: await finish(checkNeed(policy, requester, need)) });
    const unmet = checked.filter(({ checks }) => !isMet(checks)).map(({ need }) => need);
    // An owner learns of a need outside its patterns only where that need alone decides.
    const isShown = (need: Need): boolean => isSeen(need) || (unmet.includes(need) && !unmet.some(isSeen));

    const explained: Explanation['needs'][number][] = [];
    for (const { checks } of checked.filter(({ need }) => isShown(need))) {
      const details: ExplainedCheck[] = [];
      for (const check of checks) details.push(await explainCheck(vantage, requester, check));
      explained.push({ met: isMet(checks), checks: details });
    }
    const grants = smallestGrants(policy, requester, unmet.filter(isShown));
    return {
      revision,
      allowed: unmet.length === 0,
      principal,
      groups: sight.seesAccess(principal, scope) ? [...requester.subject.groups].sort() : undefined,
      needs: explained,
      grants: await Promise.all(
        grants.map(async (edits) => ({ edits, permitted: await this.mayMake(vantage, caller, edits) })),
      ),
      brokers: await this.notices.on(vantage, scope, () => deniedIn(explained, vantage, requester)),
    };
  }

  private async mayMake({ policy }: Vantage, caller: Caller, edits: Grant): Promise<boolean> {
    try {
      edits.forEach(editRights(policy, caller, this.core.home));
      await requireNoLastingGain(policy, caller, this.core.home, edits);
      return true;
    } catch (error) {
      if (error instanceof Refusal) return false;
      throw error;
    }
  }
}

/** Each permission that is lacking counts, even where the task needs another too, and so does a DENY for some hosts. */
function deniedIn(needs: Explanation['needs'], { sight }: Vantage, { subject, scope, host }: Requester): Inquiry[] {
  return needs
    .flatMap(({ met, checks }) => checks.filter(({ allowed, denials }) => !met || (allowed && denials.length > 0)))
    .flatMap(({ permit: { operation, resourceType, resource } }) => {
      const pattern = resource ?? wildcardOf(resourceType);
      const seen = sight.seesAccess(subject.principal, scope, resource) ? [pattern] : [];
      const patterns = resource || seen.length > 0 ? seen : sight.patternsSeen(scope, resourceType);
      return patterns.map((one) => ({
        subject,
        pattern: one,
        isOneResource: !!resource,
        operations: [operation],
        host,
      }));
    });
}

function needsOf({ operation, task, api }: Question, scope: Scope, resources: readonly ResourcePattern[]): Need[] {
  if ([operation, task, api].filter((given) => given !== undefined).length !== 1) {
    throw invalid('Give exactly one of operation, task and api');
  }
  if (operation !== undefined) return needsOfOperation(operation, resources);
  if (!isKafkaScope(scope)) {
    throw invalid(`A task or an API is asked of a Kafka cluster alone, not of ${describeScope(scope)}`);
  }
  return task === undefined ? needsOfKafkaApi(api ?? '', resources) : needsOfTask(task, resources);
}

async function explainCheck(
  { policy, sight }: Vantage,
  requester: Requester,
  { permit, decision }: Check,
): Promise<ExplainedCheck> {
  const { subject, scope, host } = requester;
  const { principal } = subject;
  const bare = { permit, allowed: decision.allowed, denials: [], nearMisses: [] };
  if (!sight.seesAccess(principal, scope, permit.resource)) return { ...bare, path: HIDDEN };
  const path = sight.pathOf(principal, scope, decision);
  if (!permit.resource || decision.reason === 'super-user') return { ...bare, path };

  const action = actionOn(scope, permit.resource, permit.operation);
  const denials = denialsOf(policy, requester, action).filter((acl) => sight.seesRuleOn(principal, acl));
  const isSeen = ({ rule }: NearMiss): boolean =>
    sight.seesRule(rule) && sight.seesAccess(principal, rule.scope, patternOfRule(rule));
  const misses = await take(nearMissesOf(decision, policy, subject, action, host), MAX_RULES, isSeen);
  return { ...bare, path, denials: denials.slice(0, MAX_RULES), nearMisses: misses.slice(0, MAX_RULES) };
}
