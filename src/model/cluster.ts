import { invalid, quote } from './errors.js';
import { checkName } from './names.js';
import type { Scope } from './scope.js';

export const CLUSTER_PROTOCOLS = ['SASL_PLAINTEXT', 'SASL_SSL', 'HTTP', 'HTTPS'] as const;

/** An entry of the cluster registry. The name is only an alias: rules are stored by scope. */
export interface Cluster {
  readonly name: string;
  readonly scope: Scope;
  readonly hosts: readonly { readonly host: string; readonly port?: number }[];
  readonly protocol?: (typeof CLUSTER_PROTOCOLS)[number];
}

export function checkCluster(cluster: Cluster): Cluster {
  if (!/^[!-~]{1,255}$/.test(cluster.name)) {
    throw invalid(
      `The cluster name ${quote(cluster.name)} must be 1 to 255 printable ASCII characters, without spaces`,
    );
  }
  for (const { host, port = 0 } of cluster.hosts) {
    checkName('host', host);
    if (port > 65535) throw invalid(`The port ${port} of ${quote(host)} must be at most 65535`);
  }
  return cluster;
}
