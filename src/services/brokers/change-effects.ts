import { LRUCache } from 'lru-cache';
import {
  type Effect,
  effectsOfMembership,
  effectsOfRoleEdit,
  effectsOfRuleEdit,
} from '../../engine/brokers/effects.js';
import { Effects } from '../../engine/brokers/outstanding.js';
import { kept } from '../../engine/steps.js';
import { type Edit, entityOf } from '../../model/change.js';
import type { LocalUser } from '../../model/local-user.js';
import { forEachInSteps } from '../../model/pace.js';
import { type GroupSet, groupPrincipal, NO_GROUPS, userPrincipal } from '../../model/principal.js';
import { isKafkaScope, type Scope } from '../../model/scope.js';
import type { ChangeHeading, HistoryStore } from '../../store/history.js';
import type { Core } from '../core.js';

/** What one change asks of the brokers. */
export interface ChangeEffects {
  readonly byCluster: ReadonlyMap<Scope, Effects>;
  /** Whether it edits a user or a role, which bears on every cluster. */
  readonly isEverywhere: boolean;
  /** One edit of each kind from each scope, by which to judge who may read the change. */
  readonly samples: readonly Edit[];
}

const MOST_EFFECTS_KEPT = 500_000;
const KEPT_MS = 60_000;

/** Reads changes from the log, and keeps their effects for as long as somebody polls. */
export class ChangeEffectsReader {
  private readonly cache = new LRUCache<string, ChangeEffects, number>({
    max: 1000,
    maxSize: MOST_EFFECTS_KEPT,
    // A change that is larger than the cache is still kept, alone.
    sizeCalculation: ({ byCluster }) =>
      Math.min(
        MOST_EFFECTS_KEPT,
        [...byCluster.values()].reduce((sum, { size }) => sum + size, 1),
      ),
    ttl: KEPT_MS,
    ttlAutopurge: true,
    updateAgeOnGet: true,
    ignoreFetchAbort: true,
    fetchMethod: (_key, _stale, { context }) => this.read(context),
  });

  constructor(
    private readonly core: Core,
    private readonly store: HistoryStore,
    /** The Kafka clusters that are synced, or may turn out to be. */
    private readonly clusters: () => Promise<Scope[]>,
  ) {}

  of({ revision, time }: ChangeHeading): Promise<ChangeEffects> {
    // After a restore, a revision may be another change.
    return this.cache.forceFetch(`${revision} ${time}`, { context: revision });
  }

  /** Only as far as the first edits that ask anything of a cluster. */
  beginningOf({ revision }: ChangeHeading): Promise<ChangeEffects> {
    return this.read(revision, false);
  }

  private async read(revision: number, isWhole: boolean = true): Promise<ChangeEffects> {
    const policy = this.core.live.current();
    const lists = new Map<Scope, Effect[]>();
    const add = (scope: Scope, effect: Effect): void => void kept(lists, scope, () => []).push(effect);
    const samples = new Map<string, Edit>();
    let isEverywhere = false;
    for await (const step of this.store.editsOf(revision)) {
      for (const { edit } of step) {
        if (edit.kind === 'acl' || edit.kind === 'binding') {
          const { scope } = entityOf(edit);
          samples.set(`${edit.kind} ${scope}`, edit);
          for (const effect of isKafkaScope(scope) ? effectsOfRuleEdit(policy, edit) : []) add(scope, effect);
          continue;
        }
        samples.set(edit.kind, edit);
        if (edit.kind !== 'user' && edit.kind !== 'role') continue;
        isEverywhere = true;
        for (const scope of await this.clusters()) {
          const effects =
            edit.kind === 'role' ? effectsOfRoleEdit(policy, scope, edit) : this.effectsOfUser(scope, edit);
          await forEachInSteps(effects, (effect) => add(scope, effect));
        }
      }
      if (!isWhole && lists.size > 0) break;
    }
    const byCluster = new Map([...lists].map(([scope, effects]) => [scope, new Effects(effects)]));
    return { byCluster, isEverywhere, samples: [...samples.values()] };
  }

  private effectsOfUser(scope: Scope, edit: Edit<'user'>): Iterable<Effect> {
    const { live, accounts } = this.core;
    const { name } = entityOf<'user'>(edit);
    // A local account hides a directory user of that name, and deleting it brings that user back.
    const groupsOf = (user: LocalUser | undefined): GroupSet =>
      user ? new Set(user.groups.map(groupPrincipal)) : (accounts.userStore?.memberships().groupsOf(name) ?? NO_GROUPS);
    return effectsOfMembership(live.current(), scope, userPrincipal(name), groupsOf(edit.before), groupsOf(edit.after));
  }
}
