import { KAFKA_CLUSTER } from '../../model/products.js';
import { type Handlers, ok } from '../operation.js';

export function serviceHandlers(clusterId: string): Handlers {
  return {
    getMetadataClusterId: () => ({ status: 200, text: clusterId }),
    getMetadataId: () => ok({ id: clusterId, scope: { path: [], clusters: { [KAFKA_CLUSTER]: clusterId } } }),
  };
}
