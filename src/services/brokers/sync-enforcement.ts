import { BrokerAcls, omitsForeignAllows } from '../../engine/brokers/broker-acls.js';
import type { Effects, Outstanding } from '../../engine/brokers/outstanding.js';
import { forEachInSteps } from '../../model/pace.js';
import type { Scope } from '../../model/scope.js';
import type { SyncReport } from '../../model/sync.js';
import type { Difference, DifferenceList, Differences } from '../../model/sync-differences.js';
import type { Core } from '../core.js';
import { rosterOf } from '../roster.js';
import type { Sight } from '../sight.js';
import type { SyncView } from '../sync-views.js';
import { finish } from '../take.js';
import { type BrokerNotice, delayOf, Notices, outageOf } from './notices.js';

export interface SyncEnforcement {
  readonly sync: string;
  readonly clusterId?: string;
  readonly state: 'enforced' | 'pending' | 'held' | 'blocked' | 'undercut' | 'failing' | 'observing';
  readonly syncState: SyncReport['state'];
  readonly progress?: SyncReport['progress'];
  readonly holdId?: string;
  readonly notices: readonly BrokerNotice[];
}

/** What is to be on one cluster's brokers. */
export interface Goal {
  readonly scope: Scope;
  readonly revision: number;
  readonly effects: Effects;
  /** Whether the effects are those of the change with that revision, rather than of any up to it. */
  readonly isOneChange: boolean;
}

type State = SyncEnforcement['state'];

/** Groups and expiries change without a new list or revision. */
const COMPARISON_KEPT_MS = 5000;

/** Judges how far one sync has got with one goal. */
export class EnforcementJudge {
  private readonly compared = new WeakMap<Effects, { inputs: unknown[]; at: number; result: Promise<Outstanding> }>();

  constructor(private readonly core: Core) {}

  async judge(view: SyncView, goal: Goal, sight: Sight): Promise<SyncEnforcement> {
    const { name, clusterId, state: syncState, progress, hold } = view.status;
    const notices = new Notices(view, goal.scope, sight);
    const state = await this.stateOf(view, goal, notices);
    return {
      sync: name,
      clusterId,
      state,
      syncState,
      progress: state === 'pending' || state === 'failing' ? progress : undefined,
      holdId: state === 'held' ? hold?.id : undefined,
      notices: notices.list(),
    };
  }

  private async stateOf(view: SyncView, goal: Goal, notices: Notices): Promise<State> {
    const { status, differences } = view;
    const isCompared = differences !== undefined && differences.revision >= goal.revision && status.state !== 'stopped';
    const states = isCompared ? await this.obstacles(view, differences, goal, notices) : new Set<State>();
    if (status.mode === 'observe') {
      notices.say('observing', `The sync ${status.name} only observes, so it writes nothing to the brokers.`, 'diff');
      return 'observing';
    }
    if (states.has('held')) return 'held';
    if (states.has('blocked')) return 'blocked';
    const [delay, outage] = [delayOf(view, goal.revision), outageOf(view)];
    if (isCompared && !delay && !states.has('pending')) return states.has('undercut') ? 'undercut' : 'enforced';
    const why = outage ?? delay;
    if (why)
      notices.say(outage ? 'unknown' : 'pending', `The sync ${status.name} ${why}, so the brokers may lack this.`);
    return outage ? 'failing' : 'pending';
  }

  private async obstacles(view: SyncView, differences: Differences, goal: Goal, notices: Notices): Promise<Set<State>> {
    const { name, allowEveryone } = view.status;
    const { effects, isOneChange } = goal;
    const { revocations, grants, foreign, uncovered } = await this.outstanding(view, differences, goal);
    const states = new Set<State>();
    const note = (side: 'excess' | 'lack') => (entry: Difference) => {
      notices.add(entry, side);
      if (entry.cause !== 'foreign' && entry.cause !== 'stranded') states.add(entry.cause);
      else if (isOneChange) states.add('undercut');
    };
    await forEachInSteps(revocations, note('excess'));
    await forEachInSteps(foreign, note('excess'));
    await forEachInSteps(grants, note('lack'));
    if (uncovered) notices.addOpen(isOneChange && notices.sees(uncovered) ? uncovered : undefined);
    if (uncovered && isOneChange && allowEveryone === 'true') states.add('undercut');

    for (const list of [effects.tightens && differences.revocations, effects.loosens && differences.grants]) {
      const state = list ? unlistedState(list, goal) : undefined;
      if (!state) continue;
      states.add(state);
      const message = `The sync ${name} has more ${state} writes than it can list, and this may be among them.`;
      notices.say(state, message, state === 'held' ? 'confirm' : 'status');
    }
    if (effects.tightens && omitsForeignAllows(differences)) notices.addOmissions();
    if (effects.tightens) notices.addRisks();
    return states;
  }

  /** A poll that finds the same lists and the same policy gets the last result. */
  private outstanding({ status }: SyncView, differences: Differences, { scope, effects }: Goal): Promise<Outstanding> {
    const { live, accounts } = this.core;
    const { allowEveryone } = status;
    const inputs = [differences.revocations, differences.grants, differences.foreign, allowEveryone, live.revision];
    const last = this.compared.get(effects);
    const isFresh = last && performance.now() - last.at < COMPARISON_KEPT_MS;
    if (isFresh && inputs.every((input, index) => input === last.inputs[index])) return last.result;
    const policy = live.current();
    const roster = rosterOf(policy, accounts);
    const brokers = new BrokerAcls(policy, scope, roster, differences);
    const result = finish(effects.outstandingOn(brokers, roster, allowEveryone !== 'false'));
    this.compared.set(effects, { inputs, at: performance.now(), result });
    return result;
  }
}

/** What the entries that a list leaves out may mean for the goal. Held and blocked ones name no change. */
function unlistedState({ omitted }: DifferenceList, goal: Goal): 'pending' | 'held' | 'blocked' | undefined {
  const mayBeOwn = (revision: number): boolean =>
    revision === 0 || (goal.isOneChange ? revision === goal.revision : revision <= goal.revision);
  return omitted?.stuck ?? (omitted?.revisions.some(mayBeOwn) ? 'pending' : undefined);
}
