import { accessOf, type Held } from '../engine/access-of.js';
import { ALL_RESOURCES } from '../engine/brokers/effects.js';
import type { Inquiry } from '../engine/brokers/excess.js';
import { actionOn } from '../engine/explain.js';
import { bindingsOf } from '../engine/find-bindings.js';
import type { Steps } from '../engine/steps.js';
import { type Holder, WhoCan } from '../engine/who-can.js';
import { parseResourceType } from '../model/action.js';
import type { Caller } from '../model/caller.js';
import { parseAskedOperation } from '../model/need.js';
import type { ResourcePattern } from '../model/pattern.js';
import { type Principal, parseUserOrGroup } from '../model/principal.js';
import { RESOURCE_TYPES } from '../model/products.js';
import type { Hosts, Reach } from '../model/reach.js';
import { patternsOfScope, ruleKey, wildcardOf } from '../model/rule.js';
import type { Scope, ScopeRef } from '../model/scope.js';
import { parseClientHost } from './authorization.js';
import type { AnswerNotices } from './brokers/answer-notices.js';
import type { BrokerNotice } from './brokers/notices.js';
import { type Core, resolveScope } from './core.js';
import { type AskedResource, keyWithin, parseAskedResource, scopesAsked, type Vantage, vantageOf } from './question.js';
import type { Path } from './sight.js';
import { type Paging, take } from './take.js';

const MAX_DENIED = 1000;

export interface ExplainedHolder {
  readonly principal: Principal;
  readonly from: readonly Hosts[];
  readonly path: Path;
}

export interface Holders {
  readonly revision: number;
  readonly everyone: ExplainedHolder | undefined;
  readonly denied: readonly ExplainedHolder[];
  readonly hasMoreDenied: boolean;
  /** One more than the limit, if there are more. */
  readonly allowed: readonly ExplainedHolder[];
  readonly brokers?: readonly BrokerNotice[];
}

export interface AccessEntry {
  readonly key: string;
  readonly scope: Scope;
  readonly reach: Reach;
  readonly paths: readonly Path[];
}

export interface Access {
  readonly revision: number;
  /** Whether the caller sees only a part of what was asked. */
  readonly partial: boolean;
  /** One more than the limit, if there are more. */
  readonly entries: readonly AccessEntry[];
  readonly brokers?: readonly BrokerNotice[];
}

/** Who may do a thing, and what a principal may do. */
export class HoldingService {
  constructor(
    private readonly core: Core,
    private readonly notices: AnswerNotices,
  ) {}

  async whoCan(
    caller: Caller,
    question: { scope: ScopeRef; operation: string; resource: AskedResource; host?: string },
    { after, limit }: Paging,
  ): Promise<Holders> {
    const vantage = vantageOf(this.core, caller);
    const { policy, revision, sight, roster } = vantage;
    const scope = resolveScope(policy, question.scope);
    const resource = parseAskedResource(scope, question.resource);
    const action = actionOn(scope, resource, parseAskedOperation(question.operation, resource.resourceType));
    const host = parseClientHost(question.host);
    const who = new WhoCan(policy, roster, action, host);
    if (!sight.seesAll(scope, resource)) throw sight.refusal(scope, resource);

    const explained = ({ principal, from, decision }: Holder): ExplainedHolder => ({
      principal,
      from,
      path: sight.pathOf(principal, scope, decision),
    });
    const everyone = who.everyone();
    // A DENY outside an owner's patterns shows only where it makes an exception to everyone.
    const isShown = ({ principal, decision }: Holder): boolean =>
      everyone.from.length > 0 || sight.pathOf(principal, scope, decision).reason === 'acl';
    const denied = await take(who.denied(), MAX_DENIED, isShown);
    return {
      revision,
      everyone: everyone.from.length > 0 ? explained(everyone) : undefined,
      denied: denied.slice(0, MAX_DENIED).map(explained),
      hasMoreDenied: denied.length > MAX_DENIED,
      allowed: (await take(who.allowed(after), limit)).map(explained),
      brokers: await this.notices.on(vantage, scope, () => [
        { pattern: resource, isOneResource: true, operations: [action.operation], host },
      ]),
    };
  }

  async access(
    caller: Caller,
    question: { principal: string; scope?: ScopeRef; resourceType?: string },
    { after, limit }: Paging,
  ): Promise<Access> {
    const vantage = vantageOf(this.core, caller);
    const { policy, revision, sight } = vantage;
    const principal = parseUserOrGroup(question.principal);
    const type = question.resourceType === undefined ? undefined : parseResourceType(question.resourceType);
    const scopes = scopesAsked(policy, this.core.home, question.scope);
    const isWhole = (scope: Scope): boolean => sight.seesAccess(principal, scope);
    const open = scopes.filter(
      (scope) => isWhole(scope) || RESOURCE_TYPES.some((any) => sight.patternsSeen(scope, any).length > 0),
    );
    if (open.length === 0) throw sight.refusal(question.scope ? resolveScope(policy, question.scope) : this.core.home);

    function* entries(): Steps<AccessEntry> {
      for (const scope of open) {
        const from = keyWithin(scope, after);
        if (from !== undefined) yield* entriesIn(vantage, principal, scope, type, from);
      }
    }
    const denied = (scope: Scope): Inquiry[] =>
      ALL_RESOURCES.filter(({ resourceType }) => resourceType === (type ?? resourceType))
        .flatMap((all) => (isWhole(scope) ? [all] : sight.patternsSeen(scope, all.resourceType)))
        .map((pattern) => ({ subject: vantage.roster.subjectOf(principal), pattern }));
    return {
      revision,
      partial: !scopes.every(isWhole),
      entries: await take(entries(), limit),
      // A cluster whose last rule is gone is not among the scopes, and its brokers may still allow much.
      brokers: await this.notices.on(vantage, question.scope && scopes[0], denied),
    };
  }
}

function* entriesIn(
  { policy, sight, roster }: Vantage,
  principal: Principal,
  scope: Scope,
  onlyType: string | undefined,
  after: string,
): Steps<AccessEntry> {
  const subject = roster.subjectOf(principal);
  // A role can be bound on a type that belongs to another product than the scope's.
  const bound = bindingsOf(policy, subject, scope).flatMap(({ pattern }) => pattern ?? []);
  const types = onlyType ? [onlyType] : [...patternsOfScope(scope), ...bound].map(({ resourceType }) => resourceType);
  const patternsOf = (type: string): ResourcePattern[] =>
    sight.seesAccess(principal, scope) ? [wildcardOf(type)] : sight.patternsSeen(scope, type);

  const entryOf = ({ key, reach, decisions }: Held): AccessEntry => {
    const paths = decisions.map((decision) => sight.pathOf(principal, scope, decision));
    const distinct = new Map(paths.map((path) => [path.rule ? ruleKey(path.rule) : path.reason, path]));
    return { key: `${scope}\0${key}`, scope, reach: sight.shownReach(scope, reach), paths: [...distinct.values()] };
  };
  for (const held of accessOf(policy, subject, scope, [...new Set(types)].flatMap(patternsOf), after)) {
    yield held && sight.seesAccess(principal, scope, held.reach.pattern) ? entryOf(held) : undefined;
  }
}
