// The model's values as a policy file spells them. Defaults are left out.
import type { Acl } from '../model/acl.js';
import type { Cluster } from '../model/cluster.js';
import { ANY_HOST } from '../model/host.js';
import type { ResourcePattern } from '../model/pattern.js';
import type { Role } from '../model/role.js';
import { clustersOf, type ScopeRef } from '../model/scope.js';
import type { Binding, Expectation } from './policy-file.js';

export type Entry = Readonly<Record<string, unknown>>;

export const scopeEntry = (scope: ScopeRef): Entry | string =>
  typeof scope === 'string' ? clustersOf(scope) : scope.clusterName;

export function clusterEntry({ name, scope, hosts, protocol }: Cluster): Entry {
  const endpoints = hosts.length === 0 ? undefined : hosts.map(({ host, port }) => ({ host, port }));
  return { name, scope: scopeEntry(scope), hosts: endpoints, protocol };
}

export function roleEntry({ name, scopeType, allowedOperations }: Role): Entry {
  return { name, scopeType, allowedOperations };
}

const resourceOf = ({ resourceType, name }: Omit<ResourcePattern, 'patternType'>): string => `${resourceType}:${name}`;

export function bindingEntry({ principal, role, pattern, expiresAt }: Binding): Entry {
  return {
    principal,
    role,
    resource: pattern && resourceOf(pattern),
    patternType: pattern?.patternType === 'PREFIXED' ? pattern.patternType : undefined,
    expiresAt: expiresAt === undefined ? undefined : new Date(expiresAt).toISOString(),
  };
}

/** One entry stands for ACLs that differ only in their operations. */
export function aclEntry(acl: Acl, operations: readonly string[] = [acl.operation]): Entry {
  return {
    principal: acl.principal,
    operations,
    resource: resourceOf(acl),
    patternType: acl.patternType === 'PREFIXED' ? acl.patternType : undefined,
    host: acl.host === ANY_HOST ? undefined : acl.host,
    permission: acl.permission === 'DENY' ? acl.permission : undefined,
  };
}

export function expectationEntry(expectation: Expectation): Entry {
  const { principal, allowed, operation, host, scope } = expectation;
  const verb = allowed ? 'can' : 'cannot';
  return { principal, [verb]: operation, resource: resourceOf(expectation), host, scope: scopeEntry(scope) };
}
