import { createHash } from 'node:crypto';
import { ClosedParts } from '../engine/lint-expansion.js';
import type { ScopeRules } from '../engine/policy.js';
import { type Steps, sorted, type Work } from '../engine/steps.js';
import type { Caller } from '../model/caller.js';
import { type Finding, type FindingCode, SEVERITIES, type Severity } from '../model/finding.js';
import { EVERYONE, isGroup, type Principal } from '../model/principal.js';
import { type AccessRule, ruleKey } from '../model/rule.js';
import type { Scope, ScopeRef } from '../model/scope.js';
import { currentMembers } from './broker-roster.js';
import { ClusterNames } from './cluster-names.js';
import type { Core } from './core.js';
import { expansionFinding } from './expansions.js';
import { Linter } from './linter.js';
import { keyWithin, scopesAsked, type Vantage, vantageOf } from './question.js';
import { type Paging, take } from './take.js';

export interface FindingFilter {
  readonly scope?: ScopeRef;
  readonly principal?: Principal;
  readonly code?: FindingCode;
  /** This one or worse. */
  readonly severity?: Severity;
}

export interface KeyedFinding {
  readonly key: string;
  readonly finding: Finding;
}

export interface Findings {
  readonly revision: number;
  /** Whether there may be rules that the caller does not see. */
  readonly partial: boolean;
  /** One more than the limit, if there are more. */
  readonly findings: readonly KeyedFinding[];
}

/** Lints the stored rules principal by principal, so that all the pages together cost one pass. */
export class FindingService {
  private readonly orders = new WeakMap<ScopeRules, { revision: number; principals: readonly Principal[] }>();
  private readonly closed = new WeakMap<ScopeRules, { revision: number; parts: ClosedParts }>();

  constructor(private readonly core: Core) {}

  async list(caller: Caller, filter: FindingFilter, { after, limit }: Paging): Promise<Findings> {
    const vantage = vantageOf(this.core, caller);
    const { policy, revision, sight } = vantage;
    const asked = scopesAsked(policy, this.core.home, filter.scope);
    const clusters = new ClusterNames(this.core, policy);
    // Rules that were saved under a cluster's name are looked for where they were meant to go.
    const misfiled = filter.scope ? policy.scopes().filter((scope) => clusters.resolve(scope) === asked[0]) : [];
    const scopes = [...new Set([...asked, ...misfiled])].sort();
    const linter = new Linter(policy, vantage.roster, clusters, sight, caller);
    const isWanted = ({ key, finding: { code, severity } }: KeyedFinding): boolean =>
      key > after &&
      code === (filter.code ?? code) &&
      SEVERITIES.indexOf(severity) <= SEVERITIES.indexOf(filter.severity ?? severity);
    const findings = await take(
      this.findings(vantage, linter, caller, scopes, filter.principal, after),
      limit,
      isWanted,
    );
    return { revision, partial: !scopes.every((scope) => sight.readerIn(scope).readsAll), findings };
  }

  private *findings(
    vantage: Vantage,
    linter: Linter,
    caller: Caller,
    scopes: readonly Scope[],
    only: Principal | undefined,
    after: string,
  ): Steps<KeyedFinding> {
    const { policy, sight } = vantage;
    const members = currentMembers(policy, this.core.accounts);
    for (const scope of scopes) {
      const first = keyWithin(scope, after)?.split('\0')[0];
      if (first === undefined) continue;
      const principals = only === undefined ? yield* this.principalsIn(vantage, caller, scope) : [only];
      const cluster = { policy, scope, members, closed: this.closedPartsIn(vantage, scope) };
      for (let at = firstFrom(principals, first); at < principals.length; at++) {
        const principal = principals[at] ?? '';
        const expansion = isGroup(principal) ? yield* expansionFinding(cluster, sight, principal) : undefined;
        yield* findingsOf(vantage, scope, principal, after, (rule, isFirst) => [
          // Each misfiled rule is listed, since each has to be moved.
          ...linter.onCluster(rule, true).filter(({ code }) => code === 'cluster-name' || (isFirst && at === 0)),
          ...linter.onLockout(rule),
          ...linter.onRule(rule, isFirst),
          ...(expansion?.rule === rule ? [expansion] : []).flatMap((finding) => sight.shown(finding) ?? []),
        ]);
      }
    }
  }

  private closedPartsIn({ policy, revision }: Vantage, scope: Scope): ClosedParts {
    const rules = policy.rulesIn(scope);
    const known = this.closed.get(rules);
    if (known?.revision === revision) return known.parts;
    const parts = new ClosedParts([policy], scope);
    this.closed.set(rules, { revision, parts });
    return parts;
  }

  private *principalsIn(
    { policy, revision, sight }: Vantage,
    caller: Caller,
    scope: Scope,
  ): Work<readonly Principal[]> {
    if (sight.seesOnlyOwn(scope))
      return [...new Set([caller.principal, EVERYONE, ...caller.groups, ...(caller.denyOnlyGroups ?? [])])].sort();
    const rules = policy.rulesIn(scope);
    const known = this.orders.get(rules);
    if (known?.revision === revision) return known.principals;
    const bound = rules.bindings.principals().filter((principal) => !rules.acls.names(principal));
    const principals = yield* sorted(rules.acls.principals().concat(bound));
    this.orders.set(rules, { revision, principals });
    return principals;
  }
}

function firstFrom(ordered: readonly string[], text: string): number {
  let [low, high] = [0, ordered.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if ((ordered[middle] ?? text) < text) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** A cursor must fit in a URL, however long the rule's names are. */
function shortKey(rule: AccessRule): string {
  const key = ruleKey(rule).slice(rule.scope.length);
  return key.length < 256
    ? key
    : key.slice(0, 256).replace(/\p{Cs}/u, '') + createHash('sha256').update(key).digest('hex');
}

function* findingsOf(
  { policy, sight }: Vantage,
  scope: Scope,
  principal: Principal,
  after: string,
  lint: (rule: AccessRule, isFirst: boolean) => Finding[],
): Steps<KeyedFinding> {
  const { acls, bindings } = policy.rulesIn(scope);
  const rules = new Map<string, AccessRule>();
  for (const list of [acls.of(principal), bindings.of(principal)]) {
    for (const rule of list) {
      if (sight.seesRule(rule)) rules.set(`${scope}\0${principal}\0${shortKey(rule)}\0`, rule);
      yield;
    }
  }
  for (const [index, key] of (yield* sorted(rules.keys())).entries()) {
    const rule = rules.get(key);
    if (rule && (key > after || after.startsWith(key))) {
      yield* lint(rule, index === 0).map((finding, place) => ({ key: key + place, finding }));
    }
    yield;
  }
}
