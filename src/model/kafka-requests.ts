// What a broker checks for each request, and for the tasks that clients make of several.
import type { KafkaOperation, KafkaResourceType } from './acl.js';

/** An operation on each resource of the type that the question names, or on any one at all. */
export type Requirement = `${KafkaOperation} ${KafkaResourceType}` | `${KafkaOperation} any ${KafkaResourceType}`;

/** All of these are needed. Of a list, one is enough, and the smallest to grant comes first. */
export type Form = readonly (Requirement | readonly [Requirement, ...Requirement[]])[];

const IDEMPOTENCE = ['IdempotentWrite Cluster', 'Write any Topic'] as const;
const TRANSACTIONS: Form = ['Write Topic', 'Describe Topic', 'Write TransactionalId', 'Describe TransactionalId'];

/** The types of the resources in a question choose among the forms. */
export const TASKS: Readonly<Record<string, readonly Form[]>> = {
  // Producers are idempotent by default.
  produce: [['Write Topic', 'Describe Topic', IDEMPOTENCE], TRANSACTIONS],
  'produce-transactionally': [TRANSACTIONS],
  consume: [
    ['Read Topic', 'Describe Topic', 'Read Group', 'Describe Group'],
    ['Read Topic', 'Describe Topic'],
  ],
};

const each = (names: string, ...forms: Form[]): [string, readonly Form[]][] =>
  names.split(/\s+/).map((name) => [name, forms]);

export const KAFKA_APIS: Readonly<Record<string, readonly Form[]>> = Object.fromEntries([
  ...each('Produce', ['Write Topic'], ['Write TransactionalId', 'Write Topic']),
  ...each('Fetch', ['Read Topic'], ['ClusterAction Cluster']),
  ...each('ListOffsets Metadata DescribeTopicPartitions', ['Describe Topic']),
  ...each('OffsetForLeaderEpoch', [['Describe Topic', 'ClusterAction Cluster']]),
  ...each('CreateTopics', [['Create Topic', 'Create Cluster']]),
  ...each('DeleteTopics DeleteRecords', ['Delete Topic']),
  ...each('CreatePartitions', ['Alter Topic']),
  ...each('DescribeProducers', ['Read Topic']),

  ...each('FindCoordinator', ['Describe Group'], ['Describe TransactionalId']),
  ...each('JoinGroup Heartbeat LeaveGroup SyncGroup', ['Read Group']),
  ...each('ConsumerGroupHeartbeat', ['Read Group'], ['Read Group', 'Describe Topic']),
  ...each('DescribeGroups', ['Describe Group']),
  ...each('ConsumerGroupDescribe', ['Describe Group'], ['Describe Group', 'Describe Topic']),
  ...each('ListGroups', [['Describe Group', 'Describe Cluster']], ['Describe Cluster']),
  ...each('DeleteGroups', ['Delete Group']),
  ...each('OffsetCommit', ['Read Group', 'Read Topic']),
  ...each('OffsetFetch', ['Describe Group', 'Describe Topic']),
  ...each('OffsetDelete', ['Delete Group', 'Read Topic']),

  ...each('InitProducerId', [IDEMPOTENCE], ['Write TransactionalId']),
  ...each('AddPartitionsToTxn', ['Write TransactionalId', 'Write Topic']),
  ...each('AddOffsetsToTxn', ['Write TransactionalId', 'Read Group']),
  ...each('TxnOffsetCommit', ['Write TransactionalId', 'Read Group', 'Read Topic']),
  ...each('EndTxn', ['Write TransactionalId']),
  ...each('WriteTxnMarkers', [['ClusterAction Cluster', 'Alter Cluster']]),
  ...each('DescribeTransactions ListTransactions', ['Describe TransactionalId']),

  ...each('DescribeConfigs', ['DescribeConfigs Topic'], ['DescribeConfigs Group'], ['DescribeConfigs Cluster']),
  ...each('AlterConfigs', ['AlterConfigs Topic'], ['AlterConfigs Cluster']),
  ...each('IncrementalAlterConfigs', ['AlterConfigs Topic'], ['AlterConfigs Group'], ['AlterConfigs Cluster']),
  ...each('DescribeClientQuotas ListClientMetricsResources', ['DescribeConfigs Cluster']),
  ...each('AlterClientQuotas', ['AlterConfigs Cluster']),

  // One's own tokens need no permission.
  ...each('CreateDelegationToken', [], ['CreateTokens User']),
  ...each('DescribeDelegationToken', [], ['Describe DelegationToken'], ['DescribeTokens User']),

  ...each('DescribeAcls DescribeLogDirs ListPartitionReassignments DescribeUserScramCredentials DescribeQuorum', [
    'Describe Cluster',
  ]),
  ...each(
    `CreateAcls DeleteAcls AlterReplicaLogDirs ElectLeaders ElectPreferredLeaders AlterPartitionReassignments
    AlterUserScramCredentials UpdateFeatures UnregisterBroker`,
    ['Alter Cluster'],
  ),
  ...each(
    `LeaderAndIsr StopReplica UpdateMetadata ControlledShutdown Vote BeginQuorumEpoch EndQuorumEpoch AlterPartition
    Envelope FetchSnapshot BrokerRegistration BrokerHeartbeat AllocateProducerIds ControllerRegistration
    AssignReplicasToDirs`,
    ['ClusterAction Cluster'],
  ),
  ...each(
    `SaslHandshake ApiVersions SaslAuthenticate RenewDelegationToken ExpireDelegationToken DescribeCluster
    GetTelemetrySubscriptions PushTelemetry`,
    [],
  ),
]);
