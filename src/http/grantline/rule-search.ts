import { parseKafkaOperation, parsePermission } from '../../model/parse-acl.js';
import { clustersOf, scopeOf } from '../../model/scope.js';
import type { BindingSearch, Found, RuleSearchService } from '../../services/rule-search.js';
import type { ScopeService } from '../../services/scopes.js';
import { type ApiRequest, type Handlers, ok } from '../operation.js';
import { cursorOf, DEFAULT_PAGE_SIZE, keyIn, type Page, pageOf } from './paging.js';
import { wireScopeWarnings } from './preview-wire.js';
import { optional, ruleFilterOf } from './rule-filter.js';
import { wireBinding, wireScopedAcl } from './rule-wire.js';

function searchOf(query: ApiRequest<'findRoleBindings'>['query']): BindingSearch {
  const after = query.cursor === undefined ? undefined : keyIn(query.cursor, /\0/);
  return { ...ruleFilterOf(query), text: query.q, after, limit: query.limit ?? DEFAULT_PAGE_SIZE };
}

function wireFound<R, Item>(
  { items, total, next }: Found<R>,
  wire: (rule: R) => Item,
): Page<Item & { canRemove: boolean }> & { total: number } {
  const data = items.map(({ rule, canRemove }) => ({ ...wire(rule), canRemove }));
  return { data, total, next: next === undefined ? null : cursorOf(next) };
}

export function ruleSearchHandlers(rules: RuleSearchService, scopes: ScopeService): Handlers {
  return {
    findAcls: async ({ caller, query }) => {
      const found = await rules.acls(caller, {
        ...searchOf(query),
        host: query.host,
        operation: optional('operation', query.operation, parseKafkaOperation),
        permission: optional('permission', query.permission, parsePermission),
      });
      return ok(wireFound(found, (acl) => ({ acl: wireScopedAcl(acl) })));
    },
    findRoleBindings: async ({ caller, query }) => {
      const found = await rules.bindings(caller, { ...searchOf(query), role: query.role });
      return ok(wireFound(found, (binding) => ({ binding: wireBinding(binding) })));
    },
    resolveScope: ({ body }) => {
      const { scope, warnings } = scopes.resolve(scopeOf(body.clusters), body.asIds ?? false);
      return ok({ scope: { clusters: clustersOf(scope) }, ...wireScopeWarnings(warnings) });
    },
    listScopes: ({ caller, query }) => {
      const all = scopes
        .list(caller)
        .map(({ scope, ...view }) => ({ id: scope, scope: { clusters: clustersOf(scope) }, ...view }));
      return ok(pageOf(all, ({ id, isHome }) => (isHome ? ' ' : id), query));
    },
  };
}
