import type { Connection } from '@platformatic/kafka';
import type { Address } from '../../config/sections/kafka-client.js';
import { BrokerList } from '../broker-list.js';
import {
  avoidBroker,
  type ClientConfig,
  connectToAny,
  disconnect,
  knownBrokers,
  loadLibrary,
  rememberBrokers,
} from '../client.js';

/** The cluster that holds the audit topics, with what has been learnt about its brokers. */
export class AuditCluster {
  /** With a list of its own, so that trouble with a topic does not steer a sync away from a good broker. */
  private readonly own: ClientConfig;
  private id: string | undefined;

  constructor(readonly config: ClientConfig) {
    this.own = { ...config, brokers: new BrokerList(config.servers) };
  }

  async connect(signal: AbortSignal): Promise<Connection> {
    const { metadataV9 } = await loadLibrary();
    // A sync may have stored them before a restart.
    if (knownBrokers(this.own).length === 0) rememberBrokers(this.own, knownBrokers(this.config));
    const connection = await connectToAny(this.own, signal);
    try {
      const { clusterId, brokers } = await metadataV9.api.async(connection, [], false, false);
      const isBootstrap = this.config.servers.some(
        ({ host, port }) => host === connection.host && port === connection.port,
      );
      if (!isBootstrap && this.id !== undefined && clusterId !== this.id) {
        throw new Error(`${connection.host}:${connection.port} now belongs to another cluster, ${clusterId}`);
      }
      this.id = clusterId ?? undefined;
      this.remember(brokers);
      return connection;
    } catch (error) {
      this.avoid(connection);
      disconnect(connection);
      throw error;
    }
  }

  remember(brokers: readonly Address[]): void {
    rememberBrokers(this.own, brokers);
  }

  avoid(connection: Connection): void {
    avoidBroker(this.own, connection);
  }
}
