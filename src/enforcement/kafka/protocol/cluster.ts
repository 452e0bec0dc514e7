// What a broker tells about its cluster, apart from the ACLs.
import type { Address } from '../../../config/sections/kafka-client.js';
import { BROKER_ENDPOINT, DESCRIBE_CLUSTER, METADATA } from '../../../kafka/listener/messages.js';
import type { Broker, Replication } from '../broker.js';
import type { Channel } from './channel.js';
import { DESCRIBE_CONFIGS, DESCRIBE_QUORUM } from './messages.js';
import type { Outcomes } from './outcomes.js';
import { Versions } from './versions.js';

const METADATA_WITH_CLUSTER_ID = 2;
const BROKER_RESOURCE = 4;
const ALLOW_EVERYONE = 'allow.everyone.if.no.acl.found';
const METADATA_LOG = { topics: [{ name: '__cluster_metadata', partitions: [{ index: 0 }] }] };

export interface ClusterDescription {
  readonly clusterId: string;
  /** The live ones, and the fenced ones where those were asked for. */
  readonly brokers: readonly (Address & { readonly nodeId: number; readonly isFenced?: boolean })[];
}

export class ClusterQueries {
  constructor(
    private readonly channel: Channel,
    private readonly versions: Versions,
    private readonly outcomes: Outcomes,
  ) {}

  async describe(includeFencedBrokers: boolean = false): Promise<ClusterDescription> {
    const { channel, versions } = this;
    const version = versions.find(DESCRIBE_CLUSTER);
    if (version !== undefined) {
      const request = { includeClusterOperations: false, endpointType: BROKER_ENDPOINT, includeFencedBrokers };
      const cluster = await channel.ask(DESCRIBE_CLUSTER, version, request);
      if (cluster.errorCode === 0) return cluster;
      if (versions.find(METADATA) === undefined) throw new Error(this.outcomes.explain(cluster));
    }
    const { clusterId, brokers } = await channel.ask(METADATA, versions.require(METADATA, METADATA_WITH_CLUSTER_ID), {
      topics: [],
      allowTopicCreation: false,
      includeClusterOperations: false,
      includeTopicOperations: false,
    });
    if (!clusterId) throw new Error('The sync needs a cluster ID, and the Metadata answer of this cluster has none');
    return { clusterId, brokers };
  }

  async allowEveryone({ brokers }: ClusterDescription): Promise<Broker['allowEveryone']> {
    const { channel } = this;
    const version = this.versions.find(DESCRIBE_CONFIGS);
    if (version === undefined) return 'unknown';
    // A broker describes only itself. Behind another name than its advertised one, it could be any of them.
    const named = brokers.filter(({ host, port }) => host === channel.address.host && port === channel.address.port);
    const resources = (named.length > 0 ? named : brokers).map(({ nodeId }) => ({
      type: BROKER_RESOURCE,
      name: String(nodeId),
      keys: [ALLOW_EVERYONE],
    }));
    const request = { resources, includeSynonyms: false, includeDocumentation: false };
    const { results } = await channel.ask(DESCRIBE_CONFIGS, version, request);
    const described = results.filter(({ errorCode }) => errorCode === 0);
    if (described.length === 0) return 'unknown';
    const configs = described.flatMap(({ configs }) => configs);
    return configs.some(({ name, value }) => name === ALLOW_EVERYONE && value !== 'false') ? 'true' : 'false';
  }

  async replication(): Promise<Replication | undefined> {
    const { channel, versions, outcomes } = this;
    const version = versions.find(DESCRIBE_QUORUM);
    if (version === undefined || versions.metadataLevel === 0) return undefined;
    const quorum = await channel.ask(DESCRIBE_QUORUM, version, METADATA_LOG);
    const log = quorum.topics[0]?.partitions[0];
    const failure = [quorum, log].find((outcome) => outcome?.errorCode);
    // During an election the cluster can tell, only not yet.
    if (failure && outcomes.isRetriable(failure))
      throw new Error(`DescribeQuorum failed: ${outcomes.explain(failure)}`);
    if (failure || !log) return undefined;
    const { finalizedFeaturesEpoch } = await Versions.askFor(channel);
    if (finalizedFeaturesEpoch < 0) return undefined;

    const ends = new Map<number, number>();
    for (const { id, logEndOffset } of [...log.voters, ...log.observers]) {
      ends.set(id, Math.max(ends.get(id) ?? 0, Number(logEndOffset)));
    }
    const { brokers } = await this.describe(true);
    const live = brokers.filter(({ isFenced }) => !isFenced);
    return {
      // A new leader has no high watermark yet, but its log holds all that was ever committed.
      committed: log.highWatermark < 0 ? Math.max(...ends.values()) : Number(log.highWatermark),
      applied: finalizedFeaturesEpoch + 1,
      // A broker that has not fetched from this leader is not listed.
      fetched: new Map(live.map(({ nodeId }) => [nodeId, ends.get(nodeId) ?? 0])),
      fenced: brokers.filter(({ isFenced }) => isFenced).map(({ nodeId }) => nodeId),
    };
  }
}
