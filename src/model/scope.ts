import { invalid, quote } from './errors.js';
import { checkName } from './names.js';
import { CLUSTER_TYPES, KAFKA_CLUSTER, PRODUCTS } from './products.js';

/**
 * Where a role is bound, as one canonical text such as `kafka-cluster=K/connect-cluster=C`, so that equal scopes are
 * equal strings. Scopes do not nest.
 */
export type Scope = string & { readonly brand: 'Scope' };

/** Cluster IDs by cluster type: `{ 'kafka-cluster': 'K', 'connect-cluster': 'C' }`. */
export type Clusters = Readonly<Record<string, string>>;

/** How a request names a scope: by cluster IDs, or by a name in the registry. */
export type ScopeRef = Scope | { readonly clusterName: string };

const KAFKA_PREFIX = `${KAFKA_CLUSTER}=`;

export function scopeOf(clusters: Clusters): Scope {
  const keys = Object.keys(clusters);
  if (keys.length === 1 && keys[0] === KAFKA_CLUSTER) return kafkaScope(clusters[KAFKA_CLUSTER] ?? '');
  const unknown = keys.find((key) => !CLUSTER_TYPES.includes(key));
  if (unknown !== undefined) {
    throw invalid(`Invalid Scope : ${quote(unknown)} is no cluster type; use ${CLUSTER_TYPES.join(', ')}`);
  }
  const products = PRODUCTS.filter((product) => keys.includes(product.clusterType));
  const innermost = products.at(-1);
  if (!innermost) throw invalid(`Invalid Scope : it names no cluster; give ${KAFKA_CLUSTER} or a clusterName`);
  const { clusterType, requires = [], permits = [] } = innermost;
  const missing = requires.find((key) => !keys.includes(key));
  if (missing) throw invalid(`Invalid Scope : ${clusterType} needs ${missing} beside it`);
  const extra = keys.find((key) => key !== clusterType && !requires.includes(key) && !permits.includes(key));
  if (extra) throw invalid(`Invalid Scope : ${extra} and ${clusterType} cannot be in one scope`);
  return products
    .map((product) => element(product.clusterType, clusters[product.clusterType] ?? ''))
    .join('/') as Scope;
}

function element(clusterType: string, id: string): string {
  if (id.trim() === '') throw invalid(`Invalid Scope : cluster value cannot be blank, but ${clusterType} is`);
  return `${clusterType}=${encodeURIComponent(checkName(`${clusterType} ID`, id))}`;
}

/** Nearly every request names the same cluster as the one before. */
let latest: { readonly clusterId: string; readonly scope: Scope } | undefined;

export function kafkaScope(clusterId: string): Scope {
  if (latest?.clusterId !== clusterId) latest = { clusterId, scope: element(KAFKA_CLUSTER, clusterId) as Scope };
  return latest.scope;
}

let latestClusters: { readonly scope: Scope; readonly clusters: Clusters } | undefined;

export function clustersOf(scope: Scope): Clusters {
  if (latestClusters?.scope !== scope) latestClusters = { scope, clusters: Object.freeze(parseClusters(scope)) };
  return latestClusters.clusters;
}

function parseClusters(scope: Scope): Clusters {
  return Object.fromEntries(
    scope.split('/').map((part) => {
      const [clusterType = '', id = ''] = part.split('=');
      return [clusterType, decodeURIComponent(id)];
    }),
  );
}

export function clusterTypeOf(scope: Scope): string {
  return scope.slice(scope.lastIndexOf('/') + 1, scope.lastIndexOf('='));
}

export function isKafkaScope(scope: Scope): boolean {
  return scope.startsWith(KAFKA_PREFIX) && !scope.includes('/');
}

/** The cluster's ID, when the scope is a Kafka cluster itself and not something that runs beside one. */
export function kafkaIdOf(scope: Scope): string | undefined {
  return isKafkaScope(scope) ? decodeURIComponent(scope.slice(KAFKA_PREFIX.length)) : undefined;
}

export function describeScope(scope: Scope): string {
  return Object.entries(clustersOf(scope))
    .map(([clusterType, id]) => `${clusterType} ${quote(id)}`)
    .join(', ');
}
