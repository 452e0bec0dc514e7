// The sync needs Alter and Describe on the Cluster resource. Its address as the brokers see it is unknown, so any host counts.
import { aclGoverns } from '../../engine/decide.js';
import type { Acl, KafkaOperation } from '../../model/acl.js';
import { ANY_HOST } from '../../model/host.js';
import { EVERYONE, type Principal } from '../../model/principal.js';
import { KAFKA_CLUSTER } from '../../model/products.js';
import type { AclSet } from './acl-set.js';

export function ownAccess(principal: Principal): Acl {
  const pattern = { resourceType: 'Cluster', name: KAFKA_CLUSTER, patternType: 'LITERAL' } as const;
  return { ...pattern, principal, host: ANY_HOST, operation: 'Alter', permission: 'ALLOW' };
}

export function locksSyncOut(acl: Acl, own: Principal): boolean {
  return (
    acl.permission === 'DENY' &&
    acl.resourceType === 'Cluster' &&
    (acl.principal === own || acl.principal === EVERYONE) &&
    (aclGoverns(acl, 'Alter') || aclGoverns(acl, 'Describe'))
  );
}

/** An ALLOW for everyone may go once the sync has one of its own. With DescribeConfigs it sees whether the cluster is open. */
export function keepsSyncIn(acl: Acl, own: Principal, present: AclSet): boolean {
  if (!allowsAlter(acl))
    return acl.principal === own && acl.operation === 'DescribeConfigs' && allowsOnCluster(acl, acl.operation);
  if (acl.principal === own) return true;
  return (
    acl.principal === EVERYONE && ![...present.of(own)].some((other) => allowsAlter(other) && other.host === ANY_HOST)
  );
}

const allowsAlter = (acl: Acl): boolean => allowsOnCluster(acl, 'Alter');

function allowsOnCluster(acl: Acl, operation: KafkaOperation): boolean {
  return acl.permission === 'ALLOW' && acl.resourceType === 'Cluster' && aclGoverns(acl, operation);
}
