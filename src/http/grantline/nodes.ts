import type { NodeService } from '../../services/nodes.js';
import { type Handlers, ok } from '../operation.js';

export function nodeHandlers(nodes: NodeService): Handlers {
  return {
    listActiveNodes: async ({ path }) =>
      ok((await nodes.activeUrls()).filter((url) => url.startsWith(`${path.protocol}:`))),
    getHealth: () => ok({ status: 'ok' }),
    getReadiness: () => {
      nodes.checkReady();
      return ok({ status: 'ok' });
    },
  };
}
