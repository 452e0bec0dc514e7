import { type Cell, cellOf, columnsOf } from '../engine/access-map.js';
import { ALL_RESOURCES } from '../engine/brokers/effects.js';
import type { Inquiry } from '../engine/brokers/excess.js';
import { expanded } from '../engine/directory.js';
import { probeOf } from '../engine/regions.js';
import { type Steps, sorted, type Work } from '../engine/steps.js';
import { rulesCovering, rulesFor } from '../engine/survey.js';
import { parseResourceType } from '../model/action.js';
import type { Caller } from '../model/caller.js';
import { parseAskedOperation } from '../model/need.js';
import { contains, isWildcard, type ResourcePattern } from '../model/pattern.js';
import { EVERYONE, type Principal, parseUserOrGroup } from '../model/principal.js';
import { ALL } from '../model/role.js';
import { type AccessRule, isDeny, operationsOn } from '../model/rule.js';
import type { Scope, ScopeRef } from '../model/scope.js';
import type { Difference } from '../model/sync-differences.js';
import type { AnswerNotices } from './brokers/answer-notices.js';
import type { BrokerNotice } from './brokers/notices.js';
import { type Core, resolveScope } from './core.js';
import { type Vantage, vantageOf } from './question.js';
import { finish, type Paging, take } from './take.js';

export interface MapFilter {
  readonly scope: ScopeRef;
  readonly principal?: string;
  readonly principalContains?: string;
  readonly resourceType?: string;
  readonly nameContains?: string;
  readonly operation?: string;
  readonly expandGroups?: boolean;
}

export interface MapRow {
  readonly principal: Principal;
  readonly cells: readonly (Cell & { readonly column: number })[];
}

/** Rows and columns each hold one more than their limit, if there are more. */
export interface AccessMap {
  readonly revision: number;
  readonly partial: boolean;
  readonly columns: readonly ResourcePattern[];
  readonly rows: readonly MapRow[];
  readonly brokers?: readonly BrokerNotice[];
}

const holdsText = (text: string, part: string = ''): boolean => text.toLowerCase().includes(part.toLowerCase());

/** A page of the matrix of principals against the patterns that a scope's rules name. */
export async function accessMap(
  core: Core,
  notices: AnswerNotices,
  caller: Caller,
  filter: MapFilter,
  paging: { readonly rows: Paging; readonly columns: Paging },
): Promise<AccessMap> {
  const vantage = vantageOf(core, caller);
  const { policy, revision, sight, roster } = vantage;
  const scope = resolveScope(policy, filter.scope);
  const resourceType = filter.resourceType === undefined ? undefined : parseResourceType(filter.resourceType);
  const operation =
    filter.operation === undefined ? undefined : parseAskedOperation(filter.operation, resourceType ?? '');
  const only = filter.principal === undefined ? undefined : roster.subjectOf(parseUserOrGroup(filter.principal));

  const narrowedTo = only ?? (sight.seesOnlyOwn(scope) ? caller : undefined);
  function* allRules(): Generator<AccessRule> {
    yield* policy.rulesIn(scope).acls.all();
    yield* policy.rulesIn(scope).bindings.all();
  }
  const isOwn = (rule: AccessRule): boolean => sight.isOwn(rule) && (!only || only.principal === caller.principal);
  const columns = await finish(
    columnsOf(narrowedTo ? rulesFor(policy, scope, narrowedTo) : allRules(), {
      resourceType,
      after: paging.columns.after,
      count: paging.columns.limit + 1,
      isWanted: (pattern, rule) =>
        holdsText(pattern.name, filter.nameContains) && (isOwn(rule) || sight.seesAll(scope, pattern)),
    }),
  );
  const shown = columns.slice(0, paging.columns.limit).map((pattern) => {
    const all = operation === ALL ? [ALL] : operationsOn(pattern.resourceType, policy.roles.values());
    return { pattern, operations: all.filter((known) => known === (operation ?? known)) };
  });

  function* rows(): Steps<MapRow> {
    const patterns = shown.map(({ pattern }) => pattern);
    const named = only ? [only.principal] : yield* principalsOn(vantage, caller, scope, patterns, filter.expandGroups);
    const wanted = [...named].filter((name) => name > paging.rows.after && holdsText(name, filter.principalContains));
    for (const principal of yield* sorted(wanted)) {
      const subject = roster.subjectOf(principal);
      const cells = [];
      for (const [column, { pattern, operations }] of shown.entries()) {
        const cell = sight.seesAccess(principal, scope, pattern) && cellOf(policy, subject, scope, pattern, operations);
        if (cell) cells.push({ ...cell, column });
        yield;
      }
      if (cells.length > 0) yield { principal, cells };
    }
  }

  // Not only for this page: an ACL whose rule is gone has neither a row nor a column.
  const isWanted = ({ acl }: Difference): boolean =>
    (holdsText(acl.name, filter.nameContains) ||
      isWildcard(acl) ||
      shown.some(({ pattern }) => contains(acl, pattern))) &&
    (acl.principal === EVERYONE ||
      holdsText(acl.principal, filter.principalContains) ||
      [...roster.subjectOf(acl.principal).groups].some((group) => holdsText(group, filter.principalContains)));
  const denied = (): Inquiry[] =>
    ALL_RESOURCES.filter((all) => all.resourceType === (resourceType ?? all.resourceType))
      .flatMap((all) => [
        ...sight.patternsSeen(scope, all.resourceType).map((pattern) => ({ subject: only, pattern })),
        ...(sight.seesAll(scope) || (only && only.principal !== caller.principal)
          ? []
          : [{ subject: caller, pattern: all }]),
      ])
      .map((inquiry) => ({ ...inquiry, operations: operation === undefined ? undefined : [operation], isWanted }));
  return {
    revision,
    partial: !sight.seesAll(scope),
    columns,
    rows: await take(rows(), paging.rows.limit),
    brokers: await notices.on(vantage, scope, denied),
  };
}

/** Those whom the rules on these patterns name, as far as the caller may know. */
function* principalsOn(
  { policy, sight, roster }: Vantage,
  caller: Caller,
  scope: Scope,
  patterns: readonly ResourcePattern[],
  expandGroups: boolean | undefined,
): Work<Set<Principal>> {
  const named = new Set<Principal>();
  for (const pattern of patterns) {
    if (!sight.seesAll(scope, pattern)) continue;
    for (const rule of rulesCovering(policy, scope, pattern.resourceType, probeOf(pattern))) {
      // An owner learns of all who reach its resources, but not of those whom only a wider DENY names.
      if (!isDeny(rule) || sight.seesRule(rule)) named.add(rule.principal);
      yield;
    }
  }
  const principals = expandGroups ? yield* expanded(roster, named) : named;
  if (named.has(EVERYONE)) principals.add(EVERYONE);
  return sight.seesAll(scope) ? principals : principals.add(caller.principal);
}
