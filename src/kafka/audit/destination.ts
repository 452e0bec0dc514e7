import type { AuditConfig } from '../../model/audit-config.js';
import { quote } from '../../model/errors.js';
import { type ClientConfig, showAddress } from '../client.js';

/** The clusters that the operator has set up. */
export interface Clients {
  readonly own: ClientConfig | undefined;
  readonly syncs: readonly ClientConfig[];
}

/**
 * Where audit events go, or why they cannot. `bootstrap_servers` comes through the API, so it only ever chooses among
 * the operator's clusters: no credentials, and no connection at all, go to a server that it alone names.
 */
export function destinationOf(
  { bootstrapServers = [] }: AuditConfig,
  clients: Clients,
): ClientConfig | Error | undefined {
  if (bootstrapServers.length === 0) return clients.own;
  const asked = new Set(bootstrapServers.map((server) => server.toLowerCase()));
  const chosen = [clients.own, ...clients.syncs].find((client) =>
    client?.servers.some((server) => asked.has(showAddress(server).toLowerCase())),
  );
  return (
    chosen ??
    new Error(
      `destinations.bootstrap_servers ${quote(bootstrapServers)} names no server of audit.kafka.bootstrap.servers or of a sync; add it there, or leave the field out`,
    )
  );
}
