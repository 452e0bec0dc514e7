import { clustersOf } from '../../model/scope.js';
import type { LookupService, ScopeBindings } from '../../services/lookups.js';
import { type Handlers, ok, type Schemas } from '../operation.js';
import { parseClusterType, scopeRefOf, wireBindings } from './wire.js';

async function scopeBindings({ scope, clusterName, bindings }: ScopeBindings): Promise<Schemas['ScopeBindings']> {
  return { scope: { clusterName, clusters: clustersOf(scope) }, rolebindings: await wireBindings(bindings) };
}

export function lookupHandlers(lookups: LookupService): Handlers {
  return {
    lookUpRoleNames: async ({ caller, path, body }) => {
      const { bindings } = await lookups.bindingsIn(caller, path.principal, scopeRefOf(body));
      return ok([...new Set(bindings.map((binding) => binding.role))].sort());
    },
    lookUpBindings: async ({ caller, path, body }) =>
      ok(await wireBindings((await lookups.bindingsIn(caller, path.principal, scopeRefOf(body))).bindings)),
    lookUpHolders: ({ caller, path, body }) => ok(lookups.holders(caller, scopeRefOf(body), path.roleName)),
    lookUpResourceHolders: ({ caller, path, body }) =>
      ok(
        lookups.holders(caller, scopeRefOf(body), path.roleName, {
          resourceType: path.resourceType,
          name: path.resourceName,
        }),
      ),
    listBindingsEverywhere: async ({ caller, path, query }) => {
      const found = await lookups.bindingsEverywhere(caller, path.principal, parseClusterType(query.clusterType));
      const listed: Schemas['ScopeBindings'][] = [];
      for (const inScope of found) listed.push(await scopeBindings(inScope));
      return ok(listed);
    },
    listBindingsInScope: async ({ caller, path, body }) =>
      ok(await scopeBindings(await lookups.bindingsIn(caller, path.principal, scopeRefOf(body)))),
  };
}
