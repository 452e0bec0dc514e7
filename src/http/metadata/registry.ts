import type { Cluster } from '../../model/cluster.js';
import { invalid, quote, within } from '../../model/errors.js';
import { clustersOf } from '../../model/scope.js';
import type { RegistryService } from '../../services/registry.js';
import { type Handlers, noContent, ok, type Schemas } from '../operation.js';
import { parseClusterType, scopeRefOf } from './wire.js';

function clusterOf({ clusterName, scope: wireScope, hosts, protocol }: Schemas['Cluster']): Cluster {
  const scope = within(`The cluster ${quote(clusterName)}`, () => scopeRefOf(wireScope));
  if (typeof scope !== 'string')
    throw invalid(`The scope of ${quote(clusterName)} must give clusters, not a clusterName`);
  const endpoints = (hosts ?? []).map(({ host, port }) => ({
    host,
    port: port === undefined ? undefined : Number(port),
  }));
  return { name: clusterName, scope, hosts: endpoints, protocol };
}

export function wireCluster({ name, scope, hosts, protocol }: Cluster): Schemas['Cluster'] {
  return { clusterName: name, scope: { clusters: clustersOf(scope) }, hosts, protocol };
}

export function registryHandlers(registry: RegistryService): Handlers {
  return {
    listClusters: ({ caller, query }) =>
      ok(registry.list(caller, parseClusterType(query.clusterType)).map(wireCluster)),
    getCluster: ({ caller, path }) => ok(wireCluster(registry.get(caller, path.clusterName))),
    registerClusters: ({ caller, body }) => noContent(registry.register(caller, body.map(clusterOf))),
    unregisterCluster: ({ caller, path }) => noContent(registry.unregister(caller, path.clusterName)),
  };
}
