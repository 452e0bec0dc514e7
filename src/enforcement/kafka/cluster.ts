import { type Acl, aclKey } from '../../model/acl.js';
import { quote } from '../../model/errors.js';
import type { Scope } from '../../model/scope.js';
import type { KnownBrokers } from '../../model/sync.js';
import { Ownership } from '../ownership.js';
import { type SyncContext, SyncStopped } from '../runner.js';
import type { Broker } from './broker.js';
import type { KafkaSyncOptions } from './options.js';

export interface Cluster {
  /** `known` are the brokers that an earlier process learnt of. */
  connect(signal: AbortSignal, known?: KnownBrokers): Promise<Broker>;
  knownBrokers(): KnownBrokers | undefined;
  /** The names of the other syncs, none of which may be on the same cluster. */
  readonly others: readonly string[];
  /** Called once the cluster's ID is known. */
  onKnown(scope: Scope): void;
}

export function checkClusterId(name: string, clusterId: string | undefined, broker: Broker): void {
  if (clusterId === undefined || clusterId === broker.clusterId) return;
  throw new SyncStopped(
    `The brokers now have the cluster ID ${quote(broker.clusterId)}, not ${quote(clusterId)}. Mend sync.${name}.bootstrap.servers, or give the sync a new name to start on this cluster`,
  );
}

/**
 * Reads what is ours, and waits for the policy that goes with it: a node that lags would take it for unwanted. Without
 * the sync's fencing token, the result can only be read.
 */
export async function readOwnership(
  { store, live }: Pick<SyncContext, 'store' | 'live'>,
  { name, lateWriteMs }: KafkaSyncOptions,
  clusterId: string,
  fence: string = '',
): Promise<Ownership<Acl>> {
  const ledger = await store.ledger(clusterId);
  await live.reach(ledger.revision);
  const kind = { keyOf: aclKey, allows: (acl: Acl): boolean => acl.permission === 'ALLOW' };
  return Ownership.of(ledger, kind, lateWriteMs, (change) => store.record(name, fence, clusterId, change));
}
