import { unavailable } from '../../model/errors.js';
import { describeWriteFailure, type WriteFailure } from '../../model/write-failure.js';
import type { NodeService } from '../../services/nodes.js';
import { type Handlers, ok, type Schemas } from '../operation.js';

function wireOf(failure: WriteFailure | undefined): Schemas['WriteFailure'] | undefined {
  if (!failure) return undefined;
  return { cause: failure.cause, since: new Date(failure.since).toISOString(), message: describeWriteFailure(failure) };
}

export function nodeHandlers(nodes: NodeService): Handlers {
  return {
    listActiveNodes: async ({ path }) =>
      ok((await nodes.activeUrls()).filter((url) => url.startsWith(`${path.protocol}:`))),
    getHealth: () => ok({ status: 'ok' }),
    getReadiness: ({ query }) => {
      const { notReady, writeFailure } = nodes.status();
      const noWrites = writeFailure && describeWriteFailure(writeFailure);
      if (notReady) throw unavailable(noWrites ? `${notReady}. ${noWrites}` : notReady);
      if (noWrites && query.writable) throw unavailable(noWrites);
      return ok({ status: 'ok', writeFailure: wireOf(writeFailure) });
    },
    getNodeStatus: () => {
      const status = nodes.status();
      return ok({ ...status, writeFailure: wireOf(status.writeFailure) });
    },
  };
}
