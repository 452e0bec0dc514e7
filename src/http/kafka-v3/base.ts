import type { Request } from 'express';
import { type Endpoint, urlOf } from '../../config/setting.js';
import { kafkaIdOf, type Scope } from '../../model/scope.js';
import { type KafkaClusterService, unknownCluster } from '../../services/kafka-clusters.js';
import type { ApiRequest } from '../operation.js';

type V3Request = Pick<ApiRequest<'listAcls'>, 'base' | 'raw'>;

/** What a REST v3 request's base URL stands for. */
export class V3Base {
  constructor(
    readonly clusters: KafkaClusterService,
    private readonly advertised: readonly Endpoint[] | undefined,
  ) {}

  /** The one cluster that a named base URL shows. */
  pinned({ base }: V3Request): Scope | undefined {
    return base.clusterName === undefined ? undefined : this.clusters.named(base.clusterName);
  }

  scopeOf(request: V3Request, clusterId: string): Scope {
    const pinned = this.pinned(request);
    if (pinned !== undefined && kafkaIdOf(pinned) !== clusterId) throw unknownCluster(clusterId);
    return this.clusters.known(clusterId);
  }

  clustersUrl({ raw, base }: V3Request): string {
    return `${this.originOf(raw)}${base.path}/clusters`;
  }

  clusterUrl(request: V3Request, clusterId: string): string {
    return `${this.clustersUrl(request)}/${encodeURIComponent(clusterId)}`;
  }

  private originOf({ protocol, headers, socket }: Request): string {
    const advertised = this.advertised?.find(({ scheme }) => scheme === protocol) ?? this.advertised?.[0];
    if (advertised) return urlOf(advertised);
    if (/^[\w.:[\]-]+$/.test(headers.host ?? '')) return `${protocol}://${headers.host}`;
    return urlOf({ scheme: protocol, host: socket.localAddress ?? '', port: socket.localPort ?? 0 });
  }
}
