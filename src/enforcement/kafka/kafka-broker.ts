import type { Connection } from '@platformatic/kafka';
import {
  avoidBroker,
  type ClientConfig,
  connectToAny,
  loadLibrary,
  rememberBrokers,
  showAddress,
} from '../../kafka/client.js';
import type { Broker } from './broker.js';
import { AclRequests } from './protocol/acl-requests.js';
import { Channel, NoAnswer } from './protocol/channel.js';
import { ClusterQueries } from './protocol/cluster.js';
import { Outcomes } from './protocol/outcomes.js';
import { PrincipalIds } from './protocol/principal-ids.js';
import { Versions } from './protocol/versions.js';

/** For each of a connection's first requests. A frozen broker still takes connections. */
const HANDSHAKE_TIMEOUT_MS = 3000;

const LISTS_IDS =
  'the cluster lists principals by numeric IDs and not as they were written, as Confluent Cloud does, so a wanted ACL can look like an unwanted one';

/** Connects to the first broker that answers. Aborting `signal` ends the connection, and every call on it. */
export async function connectBroker(config: ClientConfig, signal: AbortSignal): Promise<Broker> {
  const library = await loadLibrary();
  const tried = new Set<string>();
  for (;;) {
    const connection = await connectToAny(config, signal);
    const channel = new Channel(library, config, connection);
    const address = showAddress(channel.address);
    // Once no other is left, a broker gets all of `request.timeout.ms`: the whole cluster may only be slow.
    const isLast = tried.has(address);
    tried.add(address);
    channel.timeoutMs = isLast ? undefined : HANDSHAKE_TIMEOUT_MS;
    try {
      return await brokerOn(config, connection, channel, new Outcomes(library));
    } catch (error) {
      channel.close();
      signal.throwIfAborted();
      avoidBroker(config, connection);
      if (!(error instanceof NoAnswer)) throw error;
      if (!isLast) continue;
      // A listener with SASL answers ApiVersions, and hangs up on the next request of a client without it.
      throw error.isTimeout ? error : new Error(`${error.message}; check security.protocol`);
    }
  }
}

async function brokerOn(
  config: ClientConfig,
  connection: Connection,
  channel: Channel,
  outcomes: Outcomes,
): Promise<Broker> {
  const versions = await Versions.askFor(channel);
  const requests = new AclRequests(channel, versions, outcomes);
  const queries = new ClusterQueries(channel, versions, outcomes);
  const cluster = await queries.describe();
  rememberBrokers(config, cluster.brokers);
  const allowEveryone = await queries.allowEveryone(cluster);
  // From here on the broker may have to go through all its ACLs.
  channel.timeoutMs = undefined;
  const ids = new PrincipalIds(requests);
  await ids.detect(cluster.clusterId);

  return {
    clusterId: cluster.clusterId,
    allowEveryone,
    get unfitForExclusive() {
      return ids.areUsed ? LISTS_IDS : undefined;
    },
    get warnings() {
      const { unreadableRemoved } = requests;
      return [
        ids.areUsed &&
          'The cluster lists principals by numeric IDs, as Confluent Cloud does. Each ACL also shows as a foreign one for its User:NUMBER, and the mode exclusive is refused',
        unreadableRemoved > 0 &&
          `A delete also took ${unreadableRemoved} of other people's ACLs that hold a code of a newer Kafka, and the sync cannot put those back`,
      ].filter((warning) => warning !== false);
    },
    isConnected: () => channel.isOpen,
    cannotExpress: (acl) => requests.cannotExpress(acl),
    describe: (filter) => ids.describe(filter),
    create: (acls) => requests.create(acls),
    delete: (filters) => ids.delete(filters),
    replication: () => queries.replication(),
    close(isFaulty) {
      if (isFaulty) avoidBroker(config, connection);
      channel.close();
    },
  };
}
