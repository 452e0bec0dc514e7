import { securityMetadata } from '../../audit/facts.js';
import { ALL_RESOURCES, type Effect, effectsOfRule, effectsOn } from '../../engine/brokers/effects.js';
import { Effects } from '../../engine/brokers/outstanding.js';
import type { Policy } from '../../engine/policy.js';
import { kept } from '../../engine/steps.js';
import type { Caller } from '../../model/caller.js';
import { type Edit, entityOf, scopedAcl } from '../../model/change.js';
import { invalid, notFound } from '../../model/errors.js';
import { forEachInSteps } from '../../model/pace.js';
import type { ResourcePattern } from '../../model/pattern.js';
import { EVERYONE, type Principal, parseUser } from '../../model/principal.js';
import { DESCRIBE_ACCESS } from '../../model/role.js';
import { type AccessRule, isAcl, patternOfRule } from '../../model/rule.js';
import { isKafkaScope, kafkaIdOf, kafkaScope, type Scope, type ScopeRef } from '../../model/scope.js';
import type { HistoryStore } from '../../store/history.js';
import { adminRight, requireAdmin } from '../access.js';
import { resolveKafkaScope } from '../acls.js';
import { type Core, resolveRole, resolveScope } from '../core.js';
import { editSight } from '../edit-sight.js';
import { concealed } from '../refusals.js';
import type { Rules } from '../rule-changes.js';
import { Sight } from '../sight.js';
import { type SyncView, type SyncViews, viewsOf } from '../sync-views.js';
import { ChangeEffectsReader } from './change-effects.js';
import { EnforcementJudge, type Goal, type SyncEnforcement } from './sync-enforcement.js';

export interface Enforcement {
  readonly revision: number;
  readonly syncs: readonly SyncEnforcement[];
  /** The IDs of the Kafka clusters that are concerned and that no sync covers. */
  readonly unsynced: readonly string[];
}

/** Exactly one of the three. */
export interface PolicyPart {
  readonly rules?: Rules;
  readonly scopes?: readonly ScopeRef[];
  readonly user?: string;
}

const NO_EFFECTS = new Effects([]);

const anyEffects = (patterns: readonly ResourcePattern[], principal: Principal): Effect[] => [
  ...effectsOn(patterns, principal, 'tighten'),
  ...effectsOn(patterns, principal, 'grant'),
];

/** Whether the brokers have a change, or a part of the policy. */
export class EnforcementService {
  private readonly changes: ChangeEffectsReader;
  private readonly judge: EnforcementJudge;

  constructor(
    private readonly core: Core,
    private readonly store: HistoryStore,
    private readonly views: SyncViews,
  ) {
    this.changes = new ChangeEffectsReader(core, store, async () => [
      ...new Set([...core.live.current().scopes().filter(isKafkaScope), ...this.scopesOf(await views.all())]),
    ]);
    this.judge = new EnforcementJudge(core);
  }

  /** For its author, and for an admin as far as it may read the change. */
  async ofChange(caller: Caller, revision: number): Promise<Enforcement> {
    const { live, home } = this.core;
    const policy = live.current();
    const heading = revision <= live.revision ? await this.store.heading(revision) : undefined;
    const isAuthor = heading?.actor === caller.principal;
    const isAdmin = (scope: Scope): boolean => adminRight(policy, caller, scope, DESCRIBE_ACCESS) !== undefined;
    const unknown = notFound(`There is no revision ${revision} that you made, or may read as an admin`);
    if (!heading) throw unknown;
    // A restore may have changed any rule.
    if (heading.restored) return this.ofPart(caller, { scopes: this.scopesOf(await this.views.all()) });
    const refusal = (): Error => concealed(unknown, caller, securityMetadata(home, DESCRIBE_ACCESS, 'history'));
    // Before the edits are read, which may be many.
    if (!(isAuthor || [home, ...policy.scopes()].some(isAdmin))) throw refusal();

    const all = await this.views.all();
    // Every command asks, and where there is no sync a long change must not keep it waiting.
    const reading = isAuthor && all.length === 0 ? this.changes.beginningOf(heading) : this.changes.of(heading);
    const { byCluster, isEverywhere, samples } = await reading;
    const isSeen = editSight(policy, caller, home);
    const scopeOf = (edit: Edit): Scope =>
      edit.kind === 'acl' || edit.kind === 'binding' ? entityOf(edit).scope : home;
    const hidden = new Set(
      samples.filter((edit) => !isAuthor && !(isAdmin(scopeOf(edit)) && isSeen(edit))).map(scopeOf),
    );
    if (samples.every((edit) => hidden.has(scopeOf(edit)))) throw refusal();

    const named = samples.filter(({ kind }) => kind === 'acl' || kind === 'binding').map(scopeOf);
    const scopes = [
      ...named.filter((scope) => byCluster.has(scope)),
      ...(isEverywhere && !hidden.has(home) ? this.scopesOf(all) : []),
    ].filter((scope) => !hidden.has(scope));
    const goals = new Map(scopes.map((scope) => [scope, byCluster.get(scope) ?? NO_EFFECTS]));
    return this.enforcementOf(new Sight(policy, caller), all, goals, { revision, isOneChange: true, isEverywhere });
  }

  /** As of the latest revision. */
  async ofPart(caller: Caller, { rules, scopes, user }: PolicyPart): Promise<Enforcement> {
    if ([rules, scopes, user].filter((given) => given !== undefined).length !== 1) {
      throw invalid('Give exactly one of rules, scopes and user');
    }
    const { live, home } = this.core;
    const [policy, revision] = [live.current(), live.revision];
    const sight = new Sight(policy, caller);
    if (user !== undefined) requireAdmin(policy, caller, home, DESCRIBE_ACCESS);
    const lists = rules ? await effectsOfRules(policy, sight, rules) : effectsOfScopes(policy, sight, scopes ?? []);
    const all = await this.views.all();
    if (user !== undefined) {
      for (const scope of this.scopesOf(all)) lists.set(scope, anyEffects(ALL_RESOURCES, parseUser(user)));
    }
    const concerned = [...lists].filter(([scope, effects]) => isKafkaScope(scope) && effects.length > 0);
    const goals = new Map(concerned.map(([scope, effects]) => [scope, new Effects(effects, 'tighten')]));
    return this.enforcementOf(sight, all, goals, { revision, isOneChange: false, isEverywhere: user !== undefined });
  }

  /** The home cluster stands for that of a sync which has not reached its own, and where there is no sync at all. */
  private scopesOf(all: readonly SyncView[]): Scope[] {
    const { home } = this.core;
    const scopes = all.map(({ status }) => (status.clusterId === undefined ? home : kafkaScope(status.clusterId)));
    return scopes.length > 0 ? scopes : [home];
  }

  private async enforcementOf(
    sight: Sight,
    all: readonly SyncView[],
    goals: ReadonlyMap<Scope, Effects>,
    { revision, isOneChange, isEverywhere }: Pick<Goal, 'revision' | 'isOneChange'> & { isEverywhere: boolean },
  ): Promise<Enforcement> {
    const syncs = new Map<string, SyncEnforcement>();
    const unsynced: string[] = [];
    const unattached = isEverywhere ? all.filter(({ status }) => status.clusterId === undefined) : [];
    for (const [scope, effects] of goals) {
      const views = viewsOf(scope, all);
      if (views.length === 0) unsynced.push(kafkaIdOf(scope) ?? scope);
      for (const view of [...views, ...unattached]) {
        if (syncs.has(view.status.name)) continue;
        syncs.set(view.status.name, await this.judge.judge(view, { scope, revision, effects, isOneChange }, sight));
      }
    }
    return { revision, syncs: [...syncs.values()], unsynced };
  }
}

async function effectsOfRules(policy: Policy, sight: Sight, { acls, bindings }: Rules): Promise<Map<Scope, Effect[]>> {
  const lists = new Map<Scope, Effect[]>();
  const add = (rule: AccessRule): void => {
    const reader = sight.readerIn(rule.scope);
    if (isAcl(rule) ? !reader.readsAcls : !reader.readsBinding({ pattern: patternOfRule(rule) })) {
      throw reader.refusal('the right to read each of these rules');
    }
    if (!isAcl(rule)) resolveRole(policy, rule.role);
    kept(lists, rule.scope, () => []).push(...effectsOfRule(policy, rule, true));
  };
  await forEachInSteps(acls, (acl) => add(scopedAcl(resolveKafkaScope(policy, acl.scope), acl)));
  await forEachInSteps(bindings, (binding) => add({ ...binding, scope: resolveScope(policy, binding.scope) }));
  return lists;
}

function effectsOfScopes(policy: Policy, sight: Sight, refs: readonly ScopeRef[]): Map<Scope, Effect[]> {
  const scopes = new Set(refs.map((ref) => resolveScope(policy, ref)));
  return new Map(
    [...scopes].map((scope) => {
      const reader = sight.readerIn(scope);
      reader.requireAny();
      const seen = reader.readsAcls
        ? ALL_RESOURCES
        : ALL_RESOURCES.flatMap(({ resourceType }) => sight.patternsSeen(scope, resourceType));
      return [scope, anyEffects(seen, EVERYONE)];
    }),
  );
}
