import { spellings } from './names.js';

/** What a role grants on each resource type, as in `{ Topic: ['Read', 'Describe'] }`. */
export type Grants = Readonly<Record<string, readonly string[]>>;

export interface ResourceTypeInfo {
  /** The type's element in a CRN. */
  readonly crn: string;
  /** The one name that a resource of this type can have. */
  readonly fixedName?: string;
}

export interface Product {
  /** The key that holds this product's cluster ID in a scope, and its `clusterType`. */
  readonly clusterType: string;
  /** The other keys that its scopes must hold, and those that they may hold. */
  readonly requires?: readonly string[];
  readonly permits?: readonly string[];
  /** The cluster's element in a CRN. */
  readonly crn: string;
  readonly resourceTypes: Readonly<Record<string, ResourceTypeInfo>>;
  /** Roles of this product alone. They bind only in its scopes, and Confluent's clients are not shown them. */
  readonly roles?: Readonly<Record<string, { readonly scopeType: 'Cluster' | 'Resource'; readonly grants: Grants }>>;
}

export const KAFKA_CLUSTER = 'kafka-cluster';

const readWrite = ['Read', 'Write'];

/** Every product whose access Grantline manages. A product comes after those that its scopes name. */
export const PRODUCTS: readonly Product[] = [
  {
    clusterType: KAFKA_CLUSTER,
    crn: 'kafka',
    resourceTypes: {
      Topic: { crn: 'topic' },
      Group: { crn: 'group' },
      Cluster: { crn: 'cluster', fixedName: KAFKA_CLUSTER },
      TransactionalId: { crn: 'transaction-id' },
      DelegationToken: { crn: 'delegation-token' },
      User: { crn: 'user' },
      SecurityMetadata: { crn: 'security-metadata' },
      ClusterRegistry: { crn: 'cluster-registry' },
      ControlCenterAlerts: { crn: 'control-center-alerts' },
      ControlCenterBrokerMetrics: { crn: 'control-center-broker-metrics' },
    },
  },
  {
    clusterType: 'connect-cluster',
    requires: [KAFKA_CLUSTER],
    crn: 'connect',
    resourceTypes: { Connector: { crn: 'connector' }, Secret: { crn: 'secret' } },
  },
  {
    clusterType: 'ksql-cluster',
    requires: [KAFKA_CLUSTER],
    crn: 'ksql',
    resourceTypes: { KsqlCluster: { crn: 'ksql-cluster', fixedName: 'ksql-cluster' } },
  },
  {
    clusterType: 'schema-registry-cluster',
    requires: [KAFKA_CLUSTER],
    crn: 'schema-registry',
    resourceTypes: { Subject: { crn: 'subject' } },
  },
  {
    clusterType: 'cmf',
    permits: [KAFKA_CLUSTER],
    crn: 'cmf',
    resourceTypes: { FlinkEnvironment: { crn: 'flink-environment' } },
  },
  {
    clusterType: 'flink-environment',
    requires: ['cmf'],
    permits: [KAFKA_CLUSTER],
    crn: 'flink-environment',
    resourceTypes: { FlinkApplication: { crn: 'flink-application' } },
  },
  {
    clusterType: 'druid-cluster',
    permits: [KAFKA_CLUSTER],
    crn: 'druid',
    resourceTypes: {
      Datasource: { crn: 'datasource' },
      Config: { crn: 'config' },
      State: { crn: 'state', fixedName: 'STATE' },
      SystemTable: { crn: 'system-table' },
      External: { crn: 'external' },
      View: { crn: 'view' },
      QueryContext: { crn: 'query-context' },
    },
    roles: {
      DruidAdmin: {
        scopeType: 'Cluster',
        grants: {
          Datasource: readWrite,
          Config: readWrite,
          State: readWrite,
          SystemTable: readWrite,
          External: readWrite,
          View: readWrite,
          QueryContext: readWrite,
        },
      },
      DruidDataUser: { scopeType: 'Resource', grants: { Datasource: ['Read'] } },
    },
  },
];

export const CLUSTER_TYPES: readonly string[] = PRODUCTS.map((product) => product.clusterType);

const resourceTypes = new Map(PRODUCTS.flatMap((product) => Object.entries(product.resourceTypes)));

export const RESOURCE_TYPES: readonly string[] = [...resourceTypes.keys()];
export const findResourceType = spellings(RESOURCE_TYPES);

export function productOf(clusterType: string): Product | undefined {
  return PRODUCTS.find((product) => product.clusterType === clusterType);
}

export function fixedNameOf(resourceType: string): string | undefined {
  return resourceTypes.get(resourceType)?.fixedName;
}

export function crnElementOf(resourceType: string): string | undefined {
  return resourceTypes.get(resourceType)?.crn;
}
