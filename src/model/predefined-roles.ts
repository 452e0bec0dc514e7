import { PRODUCTS } from './products.js';
import { defineRole, type Role } from './role.js';

// A type with no operations stays listed: the confluent CLI binds only the types that a role names.
const METADATA_SERVICE_ROLES: readonly Role[] = [
  defineRole('SystemAdmin', 'Cluster', {
    All: ['All'],
  }),
  defineRole('ClusterAdmin', 'Cluster', {
    Cluster: ['Create', 'Alter', 'Describe', 'AlterConfigs', 'DescribeConfigs'],
    Topic: ['Create', 'Delete', 'Alter', 'Describe', 'AlterConfigs', 'DescribeConfigs'],
    Connector: ['Create', 'Delete', 'ReadStatus', 'ReadConfig'],
    ControlCenterBrokerMetrics: ['Read'],
    ControlCenterAlerts: ['Write'],
    FlinkEnvironment: ['View'],
    FlinkApplication: ['View', 'AccessWebUI'],
  }),
  defineRole('UserAdmin', 'Cluster', {
    All: ['DescribeAccess', 'AlterAccess'],
    SecurityMetadata: ['Describe', 'Alter'],
  }),
  defineRole('SecurityAdmin', 'Cluster', {
    All: ['DescribeAccess'],
    SecurityMetadata: ['Describe'],
  }),
  defineRole('AuditAdmin', 'Cluster', {
    Cluster: ['DescribeConfigs', 'AlterConfigs'],
  }),
  defineRole('Operator', 'Cluster', {
    Topic: ['Describe'],
    Connector: ['ReadStatus', 'Pause', 'Resume', 'Restart', 'Scale'],
    ControlCenterBrokerMetrics: ['Read'],
    ControlCenterAlerts: ['Write'],
  }),
  defineRole('ResourceOwner', 'Resource', {
    Cluster: [
      'Create',
      'Alter',
      'Describe',
      'AlterConfigs',
      'DescribeConfigs',
      'IdempotentWrite',
      'DescribeAccess',
      'AlterAccess',
    ],
    Topic: [
      'Create',
      'Delete',
      'Read',
      'Write',
      'Describe',
      'DescribeConfigs',
      'Alter',
      'AlterConfigs',
      'DescribeAccess',
      'AlterAccess',
    ],
    Group: ['Read', 'Describe', 'Delete', 'DescribeAccess', 'AlterAccess'],
    TransactionalId: ['Write', 'Describe', 'DescribeAccess', 'AlterAccess'],
    Subject: ['Read', 'Write', 'Delete', 'ReadCompatibility', 'WriteCompatibility', 'DescribeAccess', 'AlterAccess'],
    Connector: [
      'Create',
      'Delete',
      'ReadStatus',
      'ReadConfig',
      'Configure',
      'Pause',
      'Resume',
      'Restart',
      'Scale',
      'DescribeAccess',
      'AlterAccess',
    ],
    KsqlCluster: ['Describe', 'Contribute', 'Terminate', 'DescribeAccess', 'AlterAccess'],
    FlinkEnvironment: ['View', 'DescribeAccess', 'AlterAccess'],
    FlinkApplication: ['View', 'AccessWebUI', 'DescribeAccess', 'AlterAccess'],
  }),
  defineRole('DeveloperRead', 'Resource', {
    Cluster: [],
    TransactionalId: ['Describe'],
    Group: ['Read', 'Describe'],
    Subject: ['Read', 'ReadCompatibility'],
    Connector: ['ReadStatus', 'ReadConfig'],
    Topic: ['Read', 'Describe'],
    FlinkApplication: ['View', 'AccessWebUI'],
    FlinkEnvironment: ['View'],
  }),
  defineRole('DeveloperWrite', 'Resource', {
    Subject: ['Write'],
    Group: [],
    Topic: ['Write', 'Describe'],
    Cluster: ['IdempotentWrite'],
    KsqlCluster: ['Contribute'],
    Connector: ['ReadStatus', 'Configure'],
    TransactionalId: ['Write', 'Describe'],
  }),
  defineRole('DeveloperManage', 'Resource', {
    Cluster: ['Create', 'DescribeConfigs'],
    Topic: ['Create', 'Delete', 'Describe', 'DescribeConfigs'],
    Group: ['Describe', 'Delete'],
    TransactionalId: ['Describe'],
    Subject: ['ReadCompatibility', 'WriteCompatibility'],
    Connector: ['Create', 'ReadStatus', 'Pause', 'Resume', 'Restart', 'Scale'],
  }),
];

export const PREDEFINED_ROLES: readonly Role[] = [
  ...METADATA_SERVICE_ROLES,
  ...PRODUCTS.flatMap(({ clusterType, roles = {} }) =>
    Object.entries(roles).map(([name, { scopeType, grants }]) => ({
      ...defineRole(name, scopeType, grants),
      clusterType,
    })),
  ),
];

export function isPredefined(roleName: string): boolean {
  return PREDEFINED_ROLES.some((role) => role.name === roleName);
}
