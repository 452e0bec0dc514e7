import { clusterTarget } from '../audit/facts.js';
import type { Policy } from '../engine/policy.js';
import type { Caller } from '../model/caller.js';
import { notFound, quote } from '../model/errors.js';
import { DESCRIBE_ACCESS } from '../model/role.js';
import { isKafkaScope, kafkaScope, type Scope } from '../model/scope.js';
import { aclRight, adminRight, isVisible } from './access.js';
import type { Core } from './core.js';
import { concealed } from './refusals.js';

/** The Kafka clusters that Grantline knows: the home one, registered and synced ones, and any that has rules. */
export class KafkaClusterService {
  constructor(private readonly core: Core) {}

  /** Makes a cluster known because this node syncs it or listens for it. */
  serve(scope: Scope): void {
    this.core.served.add(scope);
  }

  /** The home cluster first, which everyone may see, then those in which the caller has a part. */
  list(caller: Caller): Scope[] {
    const { live, home } = this.core;
    const policy = live.current();
    const registered = [...policy.clusters.values()].map((cluster) => cluster.scope);
    const others = [...registered, ...this.core.served, ...policy.scopes()].filter(isKafkaScope).sort();
    return [...new Set([home, ...others])].filter((scope) => this.canSee(policy, caller, scope));
  }

  get(caller: Caller, clusterId: string): Scope {
    const scope = this.known(clusterId);
    if (this.canSee(this.core.live.current(), caller, scope)) return scope;
    throw concealed(unknownCluster(clusterId), caller, clusterTarget(scope, 'Describe'));
  }

  known(clusterId: string): Scope {
    const scope = kafkaScope(clusterId);
    const policy = this.core.live.current();
    const isKnown =
      scope === this.core.home ||
      this.core.served.has(scope) ||
      policy.hasRulesIn(scope) ||
      policy.clusterNameOf(scope);
    if (!isKnown) throw unknownCluster(clusterId);
    return scope;
  }

  /** The Kafka cluster that is registered under a name. */
  named(clusterName: string): Scope {
    const scope = this.core.live.current().clusters.get(clusterName)?.scope;
    if (scope && isKafkaScope(scope)) return scope;
    throw unknownName(clusterName);
  }

  private canSee(policy: Policy, caller: Caller, scope: Scope): boolean {
    return (
      scope === this.core.home ||
      isVisible(policy, caller, scope) ||
      aclRight(policy, caller, scope, 'Describe').allowed ||
      adminRight(policy, caller, this.core.home, DESCRIBE_ACCESS) !== undefined
    );
  }
}

export function unknownCluster(clusterId: string): Error {
  return notFound(`Cluster ${quote(clusterId).slice(1, -1)} cannot be found.`);
}

export function unknownName(clusterName: string): Error {
  return notFound(`No Kafka cluster that you may see is registered as ${quote(clusterName)}`);
}
