import { crnOf, formatCrn } from '../../model/crn.js';
import { kafkaIdOf, type Scope } from '../../model/scope.js';
import { unknownName } from '../../services/kafka-clusters.js';
import { type ApiRequest, type Handlers, ok, type Schemas } from '../operation.js';
import type { V3Base } from './base.js';

export function v3ClusterHandlers(v3: V3Base, authority: string): Handlers {
  function wireCluster(request: Pick<ApiRequest<'listAcls'>, 'base' | 'raw'>, scope: Scope): Schemas['V3Cluster'] {
    const id = kafkaIdOf(scope) ?? '';
    const self = v3.clusterUrl(request, id);
    return {
      kind: 'KafkaCluster',
      metadata: { self, resource_name: formatCrn(crnOf(authority, scope)) },
      cluster_id: id,
      acls: { related: `${self}/acls` },
      brokers: { related: `${self}/brokers` },
      broker_configs: { related: `${self}/broker-configs` },
      consumer_groups: { related: `${self}/consumer-groups` },
      topics: { related: `${self}/topics` },
      partition_reassignments: { related: `${self}/topics/-/partitions/-/reassignment` },
    };
  }

  return {
    listKafkaClusters: (request) => {
      const pinned = v3.pinned(request);
      const scopes = v3.clusters.list(request.caller).filter((scope) => pinned === undefined || scope === pinned);
      if (scopes.length === 0) throw unknownName(request.base.clusterName ?? '');
      return ok({
        kind: 'KafkaClusterList',
        metadata: { self: v3.clustersUrl(request), next: null },
        data: scopes.map((scope) => wireCluster(request, scope)),
      });
    },
    getKafkaCluster: (request) => {
      v3.scopeOf(request, request.path.cluster_id);
      return ok(wireCluster(request, v3.clusters.get(request.caller, request.path.cluster_id)));
    },
  };
}
