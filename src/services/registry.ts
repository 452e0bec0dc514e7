import { isDeepStrictEqual } from 'node:util';
import type { Policy } from '../engine/policy.js';
import type { Caller } from '../model/caller.js';
import type { Edit } from '../model/change.js';
import { type Cluster, checkCluster } from '../model/cluster.js';
import { conflict, notFound, quote } from '../model/errors.js';
import { compareText } from '../model/names.js';
import { ALTER_ACCESS, DESCRIBE_ACCESS } from '../model/role.js';
import { clusterTypeOf, describeScope, type Scope } from '../model/scope.js';
import { adminRight, isVisible, requireAdmin } from './access.js';
import type { Core } from './core.js';
import { requireNoLastingGain } from './lasting-rights.js';
import { concealed } from './refusals.js';

export class RegistryService {
  constructor(private readonly core: Core) {}

  /** By name. */
  list(caller: Caller, clusterType?: string): Cluster[] {
    const policy = this.core.live.current();
    return [...policy.clusters.values()]
      .filter((cluster) => clusterType === undefined || clusterTypeOf(cluster.scope) === clusterType)
      .flatMap((cluster) => this.asSeenBy(policy, caller, cluster) ?? [])
      .sort((a, b) => compareText(a.name, b.name));
  }

  get(caller: Caller, name: string): Cluster {
    const policy = this.core.live.current();
    const cluster = policy.clusters.get(name);
    const seen = cluster && this.asSeenBy(policy, caller, cluster);
    if (seen) return seen;
    const unknown = notFound(`No cluster that you may see is registered as ${quote(name)}`);
    const target = { scope: this.core.home, resourceType: 'ClusterRegistry', name, operation: 'Describe' };
    throw cluster ? concealed(unknown, caller, target) : unknown;
  }

  /** All of them or none. */
  async register(caller: Caller, clusters: readonly Cluster[]): Promise<void> {
    clusters.forEach(checkCluster);
    await this.core.changes.commit({ caller, action: 'RegisterClusters' }, (policy, current) => ({
      right: requireAdmin(policy, current, this.core.home, ALTER_ACCESS),
      edits: registrations(policy, clusters),
    }));
  }

  /** The cluster's rules stay. An unknown name is no error. */
  async unregister(caller: Caller, name: string): Promise<void> {
    await this.core.changes.commit({ caller, action: 'UnregisterCluster' }, async (policy, current) => {
      const right = requireAdmin(policy, current, this.core.home, ALTER_ACCESS);
      const before = policy.clusters.get(name);
      const edits: Edit[] = before ? [{ kind: 'cluster', before }] : [];
      await requireNoLastingGain(policy, current, this.core.home, edits);
      return { right, edits };
    });
  }

  /** Whole for the admins of the registry or of that cluster, name and scope for anyone with a role there. */
  private asSeenBy(policy: Policy, caller: Caller, cluster: Cluster): Cluster | undefined {
    const administers = (scope: Scope): boolean => adminRight(policy, caller, scope, DESCRIBE_ACCESS) !== undefined;
    if (administers(this.core.home) || administers(cluster.scope)) return cluster;
    return isVisible(policy, caller, cluster.scope)
      ? { name: cluster.name, scope: cluster.scope, hosts: [] }
      : undefined;
  }
}

/** A known scope under a new name is a rename. A name is never moved to another scope: scripts would follow it unawares. */
export function registrations(policy: Policy, clusters: readonly Cluster[]): Edit<'cluster'>[] {
  const byName = new Map<string, Cluster>();
  const byScope = new Map<Scope, Cluster>();
  const edits: Edit<'cluster'>[] = [];
  for (const after of clusters) {
    const twin = byName.get(after.name) ?? byScope.get(after.scope);
    if (twin && isDeepStrictEqual(twin, after)) continue;
    if (twin)
      throw conflict(`${quote(twin.name)} and ${quote(after.name)} in this request share a name or a scope; keep one`);
    byName.set(after.name, after);
    byScope.set(after.scope, after);

    const before = policy.clusters.get(after.name);
    if (before && before.scope !== after.scope) {
      throw conflict(
        `${quote(after.name)} already names ${describeScope(before.scope)}; unregister it, or choose another name`,
      );
    }
    const renamed = before ? undefined : policy.clusters.get(policy.clusterNameOf(after.scope) ?? '');
    if (renamed) edits.push({ kind: 'cluster', before: renamed });
    if (JSON.stringify(before) !== JSON.stringify(after)) edits.push({ kind: 'cluster', before, after });
  }
  return edits;
}
