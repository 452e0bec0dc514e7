import { bindingsOf } from '../engine/find-bindings.js';
import { type Policy, WHOLE_SCOPE } from '../engine/policy.js';
import type { Caller } from '../model/caller.js';
import { type ResourcePattern, squash } from '../model/pattern.js';
import { ALTER_ACCESS, DESCRIBE_ACCESS } from '../model/role.js';
import { isKafkaScope, type Scope } from '../model/scope.js';
import { aclRight, adminRight, isVisible, patternRight } from './access.js';
import { ClusterNames, type ScopeWarning } from './cluster-names.js';
import type { Core } from './core.js';
import type { KafkaClusterService } from './kafka-clusters.js';

export interface ScopeView {
  readonly scope: Scope;
  readonly clusterName?: string;
  readonly isHome: boolean;
  /** Each for the whole scope. */
  readonly rights: Readonly<Record<'readAcls' | 'changeAcls' | 'readBindings' | 'changeBindings', boolean>>;
  /** Where the caller may change bindings, if not in the whole scope. */
  readonly ownedPatterns: readonly ResourcePattern[];
}

export class ScopeService {
  constructor(
    private readonly core: Core,
    private readonly kafkaClusters: KafkaClusterService,
  ) {}

  /** The Kafka clusters that the caller can see, and the other scopes in which it has a role. Home admins see all. */
  list(caller: Caller): ScopeView[] {
    const { live, home } = this.core;
    const policy = live.current();
    const isHomeAdmin = adminRight(policy, caller, home, DESCRIBE_ACCESS) !== undefined;
    const hasPart = (scope: Scope): boolean => isHomeAdmin || isVisible(policy, caller, scope);
    const known = [...policy.scopes(), ...[...policy.clusters.values()].map((cluster) => cluster.scope)];
    return [...new Set([...this.kafkaClusters.list(caller), ...known.filter(hasPart)])].map((scope) => ({
      scope,
      // As in the registry, a name is shown only to those who have a role there.
      clusterName: hasPart(scope) ? policy.clusterNameOf(scope) : undefined,
      isHome: scope === home,
      ...abilitiesIn(policy, caller, scope),
    }));
  }

  /** Open to every account, as a `clusterName` is: one who cannot list the registry must not miss a cluster for that. */
  resolve(typed: Scope, asIds: boolean): { scope: Scope; warnings: ScopeWarning[] } {
    const names = new ClusterNames(this.core, this.core.live.current());
    return asIds ? { scope: typed, warnings: names.warningsAbout(typed) } : names.resolveTyped(typed);
  }
}

function abilitiesIn(policy: Policy, caller: Caller, scope: Scope): Pick<ScopeView, 'rights' | 'ownedPatterns'> {
  const rights = {
    readAcls: isKafkaScope(scope) && aclRight(policy, caller, scope, 'Describe').allowed,
    changeAcls: isKafkaScope(scope) && aclRight(policy, caller, scope, 'Alter').allowed,
    readBindings: adminRight(policy, caller, scope, DESCRIBE_ACCESS) !== undefined,
    changeBindings: adminRight(policy, caller, scope, ALTER_ACCESS) !== undefined,
  };
  if (rights.changeBindings) return { rights, ownedPatterns: [] };
  const held = bindingsOf(policy, caller, scope).flatMap(
    ({ pattern, role }) =>
      pattern ??
      policy.roles.get(role)?.allowedOperations.map(({ resourceType }) => ({ ...WHOLE_SCOPE, resourceType })) ??
      [],
  );
  const owned = held.filter((pattern) => patternRight(policy, caller, scope, pattern, ALTER_ACCESS));
  return { rights, ownedPatterns: squash(owned) };
}
