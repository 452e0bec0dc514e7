import { clustersOf } from '../../model/scope.js';
import type { LookupService, ScopeBindings } from '../../services/lookups.js';
import { type Handlers, ok, type Schemas } from '../operation.js';
import { parseClusterType, scopeRefOf, wireBindings } from './wire.js';

function scopeBindings({ scope, clusterName, bindings }: ScopeBindings): Schemas['ScopeBindings'] {
  return { scope: { clusterName, clusters: clustersOf(scope) }, rolebindings: wireBindings(bindings) };
}

export function lookupHandlers(lookups: LookupService): Handlers {
  return {
    lookUpRoleNames: ({ caller, path, body }) => {
      const { bindings } = lookups.bindingsIn(caller, path.principal, scopeRefOf(body));
      return ok([...new Set(bindings.map((binding) => binding.role))].sort());
    },
    lookUpBindings: ({ caller, path, body }) =>
      ok(wireBindings(lookups.bindingsIn(caller, path.principal, scopeRefOf(body)).bindings)),
    lookUpHolders: ({ caller, path, body }) => ok(lookups.holders(caller, scopeRefOf(body), path.roleName)),
    lookUpResourceHolders: ({ caller, path, body }) =>
      ok(
        lookups.holders(caller, scopeRefOf(body), path.roleName, {
          resourceType: path.resourceType,
          name: path.resourceName,
        }),
      ),
    listBindingsEverywhere: ({ caller, path, query }) =>
      ok(lookups.bindingsEverywhere(caller, path.principal, parseClusterType(query.clusterType)).map(scopeBindings)),
    listBindingsInScope: ({ caller, path, body }) =>
      ok(scopeBindings(lookups.bindingsIn(caller, path.principal, scopeRefOf(body)))),
  };
}
