import type { Policy } from '../engine/policy.js';
import { kept } from '../engine/steps.js';
import type { Cluster } from '../model/cluster.js';
import { quote } from '../model/errors.js';
import type { FindingCode, Remark } from '../model/finding.js';
import { KAFKA_CLUSTER } from '../model/products.js';
import {
  clustersOf,
  clusterTypeOf,
  describeScope,
  isKafkaScope,
  kafkaIdOf,
  kafkaScope,
  type Scope,
  type ScopeRef,
  scopeOf,
} from '../model/scope.js';
import type { Core } from './core.js';

export interface ScopeWarning {
  readonly code: FindingCode | 'ambiguous-cluster';
  readonly message: string;
}

/**
 * Tells cluster IDs from registered names, for one answer. A text is an ID if the home cluster, a sync, a listener or
 * the registry has it as one. Rules alone do not make it an ID, since they may have been saved under a name by mistake.
 */
export class ClusterNames {
  private readonly resolved = new Map<Scope, Scope>();
  private registered: ReadonlySet<string> | undefined;

  /** `added` are the clusters that a change is about to register. */
  constructor(
    private readonly core: Pick<Core, 'home' | 'served'>,
    private readonly policy: Policy,
    private readonly added: readonly Cluster[] = [],
  ) {}

  /** The scope that is meant, with the IDs for any registered names that stand in the place of IDs. */
  resolve(scope: Scope): Scope {
    return scope === this.core.home ? scope : kept(this.resolved, scope, () => this.withIds(scope));
  }

  /** The same for what a person typed, with what that person should know of it. */
  resolveTyped(typed: Scope): { scope: Scope; warnings: ScopeWarning[] } {
    const scope = this.resolve(typed);
    const warnings = this.warningsAbout(scope);
    if (scope !== typed && this.policy.hasRulesIn(typed)) {
      const message = `Some rules are stored under ${describeScope(typed)} as if that were an ID, and do not apply to ${describeScope(scope)}; lint lists them`;
      warnings.push({ code: 'cluster-name', message });
    }
    const namesake = this.registeredAs(kafkaIdOf(typed) ?? '');
    if (namesake && namesake.scope !== scope) {
      const message = `${quote(namesake.name)} is taken as a cluster's ID, though it is also the registered name of ${describeScope(namesake.scope)}`;
      warnings.push({ code: 'ambiguous-cluster', message });
    }
    return { scope, warnings };
  }

  /** For a question about the scope. */
  warningsAbout(scope: Scope): ScopeWarning[] {
    const hasRules = this.policy.hasRulesIn(scope);
    // Every `authorize` outside the home cluster asks this, so the usual case must cost little.
    if (this.policy.clusterNameOf(scope) !== undefined || (hasRules && this.resolve(scope) === scope)) return [];
    const remark = this.remarkOn(scope, hasRules);
    return remark ? [{ code: remark.code, message: remark.message }] : [];
  }

  /** What is doubtful about having rules in the scope. `hadRules` is about the time before the change, if there is one. */
  remarkOn(scope: Scope, hadRules: boolean): Remark | undefined {
    const meant = this.resolve(scope);
    if (meant !== scope) {
      const message = `${describeScope(scope)} has a registered name in the place of an ID, so rules there do not apply to ${describeScope(meant)}`;
      return { code: 'cluster-name', severity: 'error', message };
    }
    if (scope === this.core.home || this.policy.clusterNameOf(scope) !== undefined) return undefined;
    if (this.added.some((cluster) => cluster.scope === scope)) return undefined;
    const kafkaId = clustersOf(scope)[KAFKA_CLUSTER];
    const hasKnownKafka = kafkaId === undefined || this.isId(KAFKA_CLUSTER, kafkaId);
    if (hasKnownKafka && (hadRules || isKafkaScope(scope))) return undefined;
    const advice = 'check the spelling, or register it';
    const message = hadRules
      ? `Only its rules tell of ${describeScope(scope)}, which is neither registered nor synced; ${advice}`
      : `Nobody knows ${describeScope(scope)}: it is not registered or synced, and had no rules so far; ${advice}`;
    return { code: 'unknown-cluster', severity: hadRules ? 'note' : 'warning', message };
  }

  private withIds(scope: Scope): Scope {
    const ids = { ...clustersOf(scope) };
    if (!Object.values(ids).some((text) => this.registeredAs(text))) return scope;
    for (const [type, text] of Object.entries(ids)) {
      const named = this.registeredAs(text);
      if (!named || this.isId(type, text)) continue;
      if (isKafkaScope(scope)) return named.scope;
      const own = clustersOf(named.scope);
      const isBeside = Object.entries(own).every(([other, id]) => other === type || ids[other] === id);
      if (isBeside && clusterTypeOf(named.scope) === type) Object.assign(ids, own);
    }
    return scopeOf(ids);
  }

  private registeredAs(name: string): Cluster | undefined {
    return this.policy.clusters.get(name) ?? this.added.find((cluster) => cluster.name === name);
  }

  private isId(type: string, text: string): boolean {
    const { home, served } = this.core;
    if (type === KAFKA_CLUSTER && (kafkaScope(text) === home || served.has(kafkaScope(text)))) return true;
    this.registered ??= new Set(
      [...this.policy.clusters.values(), ...this.added].flatMap(({ scope }) => scope.split('/')),
    );
    return this.registered.has(`${type}=${encodeURIComponent(text)}`);
  }
}

/** What a question should say about the scopes that it names, once it has been answered. */
export function scopeWarningsOf(
  core: Core,
  refs: readonly (ScopeRef | undefined)[],
  most: number = Infinity,
): ScopeWarning[] {
  // A name comes from the registry, and so is known.
  const scopes = refs.filter((ref): ref is Scope => typeof ref === 'string' && ref !== core.home);
  if (scopes.length === 0) return [];
  const names = new ClusterNames(core, core.live.current());
  const warnings: ScopeWarning[] = [];
  const seen = new Set<Scope>();
  for (const scope of scopes) {
    if (!seen.has(scope) && warnings.push(...names.warningsAbout(scope)) >= most) break;
    seen.add(scope);
  }
  return warnings;
}
