import type { Caller } from '../../model/caller.js';
import { kafkaScope } from '../../model/scope.js';
import { aclRight } from '../../services/access.js';
import type { LivePolicy } from '../../services/live-policy.js';
import { OPERATIONS } from '../acl-codes.js';
import {
  BROKER_ENDPOINT,
  CONTROLLER_ENDPOINT,
  type DESCRIBE_CLUSTER,
  type METADATA,
  NOT_ASKED,
  type RequestOf,
  type ResponseOf,
} from './messages.js';
import { ERRORS, SUCCESS } from './outcomes.js';

export interface Address {
  readonly host: string;
  readonly port: number;
}

const NODE_ID = 0;

/** Metadata and DescribeCluster: a cluster without topics, whose one node is its own controller. */
export class ClusterRequests {
  constructor(
    private readonly live: LivePolicy,
    private readonly clusterId: string,
    private readonly advertised: Address,
  ) {}

  metadata(caller: Caller, request: RequestOf<typeof METADATA>): ResponseOf<typeof METADATA> {
    const topics = (request.topics ?? []).map(({ id, name }) => ({
      errorCode: name === null ? ERRORS.UNKNOWN_TOPIC_ID : ERRORS.UNKNOWN_TOPIC_OR_PARTITION,
      // Most versions have no null here.
      name: name ?? '',
      id,
      isInternal: false,
      partitions: [],
      operations: NOT_ASKED,
    }));
    return { ...this.cluster(caller, request.includeClusterOperations), topics, errorCode: ERRORS.NONE };
  }

  describe(caller: Caller, request: RequestOf<typeof DESCRIBE_CLUSTER>): ResponseOf<typeof DESCRIBE_CLUSTER> {
    const { endpointType } = request;
    const cluster = { ...this.cluster(caller, request.includeClusterOperations), endpointType };
    if (endpointType === BROKER_ENDPOINT || endpointType === CONTROLLER_ENDPOINT) return { ...cluster, ...SUCCESS };
    const errorMessage = `Unsupported endpoint type ${endpointType}; use 1 for brokers or 2 for controllers`;
    return { ...cluster, brokers: [], errorCode: ERRORS.UNSUPPORTED_ENDPOINT_TYPE, errorMessage };
  }

  private cluster(caller: Caller, includeOperations: boolean): Cluster {
    const { host, port } = this.advertised;
    return {
      throttleMs: 0,
      clusterId: this.clusterId,
      controllerId: NODE_ID,
      brokers: [{ nodeId: NODE_ID, host, port, rack: null, isFenced: false }],
      clusterOperations: includeOperations ? this.operationsOf(caller) : NOT_ASKED,
    };
  }

  /** A bit for each of the two operations that mean something here. As on a broker, none shows without Describe. */
  private operationsOf(caller: Caller): number {
    const policy = this.live.current();
    const bitOf = (operation: 'Describe' | 'Alter'): number =>
      aclRight(policy, caller, kafkaScope(this.clusterId), operation).allowed ? 1 << OPERATIONS.codeOf(operation) : 0;
    const describe = bitOf('Describe');
    return describe === 0 ? 0 : describe | bitOf('Alter');
  }
}

/** What both responses say. */
type Cluster = Omit<ResponseOf<typeof DESCRIBE_CLUSTER>, 'errorCode' | 'errorMessage' | 'endpointType'>;
