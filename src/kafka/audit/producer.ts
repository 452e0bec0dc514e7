import type { Broker, Callback, Connection, Producer } from '@platformatic/kafka';
import { type ClientConfig, connectTo, explain, type Library, showAddress } from '../client.js';

const ALL_REPLICAS = -1;

/**
 * The library's producer on connections of ours, since its own neither re-authenticate safely nor pass over a frozen
 * broker. It asks `bootstrap` for metadata. Aborting `signal` ends its connections to the partitions' leaders.
 */
export function producerOn(
  library: Library,
  config: ClientConfig,
  bootstrap: Connection,
  signal: AbortSignal,
): Producer {
  const leaders = new Map<string, Promise<Connection>>();

  function connectionTo(broker: Broker): Promise<Connection> {
    const key = showAddress(broker);
    const connecting = leaders.get(key) ?? connectTo(config, broker, signal);
    if (!leaders.has(key)) {
      const forget = (): void => void leaders.delete(key);
      leaders.set(key, connecting);
      connecting.then(({ socket }) => (socket.destroyed ? forget() : socket.once('close', forget)), forget);
    }
    return connecting;
  }

  const producer = new library.Producer({
    clientId: config.clientId,
    bootstrapBrokers: [...config.servers],
    acks: ALL_REPLICAS,
    // A new topic has no leader for a moment. Longer trouble is for the shipper's own back-off.
    retries: 3,
    retryDelay: 250,
  });
  producer[library.kGetBootstrapConnection] = (callback) => callback(null, bootstrap);
  producer[library.kGetConnection] = (broker: Broker | undefined, callback: Callback<Connection>) => {
    // The producer takes only the library's errors.
    const fail = (message: string): void => callback(new library.NetworkError(message));
    if (!broker) return fail('A partition has no leader');
    connectionTo(broker).then(
      (connection) => callback(null, connection),
      (error) => fail(explain(error)),
    );
  };
  // The send that an error belongs to rejects with it.
  return producer.on('error', () => undefined);
}
