import type { Policy } from '../../engine/policy.js';
import { type Acl, aclKey, describeAcl } from '../../model/acl.js';
import { kafkaIdOf } from '../../model/scope.js';
import type { Stranded, SyncReport } from '../../model/sync.js';
import type { Restore } from '../../store/sync-restores.js';
import { isStranded } from './differences.js';
import type { KafkaSyncOptions } from './options.js';
import type { Reconciler } from './reconciler.js';
import { examplesOf, opennessWarnings } from './warnings.js';

const MOST_STRANDED_SHOWN = 20;
/** Of the ACLs that are yet to be created. The diff checks them all. */
const MOST_CHECKED_AHEAD = 1000;

/** The parts of a report that take a walk over the standings, and so are made only when those have changed. */
export interface Summary {
  readonly stranded: Stranded | undefined;
  /** Whether the brokers hold an ACL that the sync should remove and cannot, besides its own access. */
  readonly keepsUnwanted: boolean;
  readonly lateAllows: number;
  readonly warnings: readonly string[];
}

export function summarize(
  reconciler: Reconciler,
  options: KafkaSyncOptions,
  policy: Policy,
  restore: Restore | undefined,
): Summary {
  const { standings, cautions, plan } = reconciler;
  const { missing, withheld, kept, undercutting, broker, copy } = standings;
  const { name } = options;
  const stranded = strandedIn(reconciler, options, restore);
  const { limit, used, blocked } = plan.budget();
  const explained = (word: string) => (acl: Acl) =>
    `${word} ${describeAcl(acl)}: ${standings.reasonFor(aclKey(acl), acl)}`;
  const [example] = undercutting.values();
  const { ownership } = standings;
  const entriesOf = (kind: 'create' | 'put-back'): Acl[] => ownership.recent(kind).flatMap(({ entries }) => entries);
  const late = entriesOf('create').filter((acl) => acl.permission === 'ALLOW' && !standings.isWanted(aclKey(acl), acl));
  const [waiting] = plan.waiting.values();
  const warnings = [
    !policy.hasRulesIn(standings.scope) && `Grantline has no rules for the cluster ${kafkaIdOf(standings.scope)}`,
    ...opennessWarnings(options, policy, broker, standings.foreign.size > 0),
    ...broker.warnings,
    options.mode === 'exclusive' &&
      broker.unfitForExclusive &&
      `The mode exclusive is refused, and the sync removes only its own ACLs, as in manage: ${broker.unfitForExclusive}`,
    stranded &&
      `The store was restored from a backup of ${new Date(stranded.backedUpAt).toISOString()}. The brokers hold ${stranded.allows} ALLOWs that Grantline may have pushed since, and would never remove; see grantline sync recover ${name}`,
    example &&
      `${undercutting.size} foreign ALLOWs let in somebody whom Grantline denies, such as ${describeAcl(example)}; see grantline sync diff ${name} --state foreign`,
    blocked > 0 &&
      `The budget of ${limit} ACLs ${used >= limit ? 'is used up' : 'will not be enough'}, so ${blocked} ALLOWs are not pushed; DENYs and revocations go on. See grantline lint, or raise sync.${name}.acl.budget`,
    waiting && `${plan.waiting.size} ACLs wait, the first because ${waiting.reason}`,
    ...examplesOf(
      entriesOf('put-back'),
      (acl) => `A wide delete also took ${describeAcl(acl)}, which is yet to be put back`,
    ),
    ...examplesOf(withheld.values(), explained('Withheld')),
    ...examplesOf(kept.values(), explained('Kept')),
    ...Object.values(missing).flatMap((acls) =>
      examplesOf(acls.values(), (acl) => cautions.about(acl), MOST_CHECKED_AHEAD),
    ),
  ].filter((warning) => typeof warning === 'string');
  const keepsUnwanted = [...kept].some(([key, acl]) => copy.acls.has(key, acl) && !standings.isOwnAccess(acl));
  return { stranded, keepsUnwanted, lateAllows: late.length, warnings };
}

function strandedIn(
  { standings }: Reconciler,
  options: KafkaSyncOptions,
  restore: Restore | undefined,
): Stranded | undefined {
  if (!restore) return undefined;
  const allows = [...standings.foreign, ...standings.shared].flatMap(([key, acl]) =>
    acl.permission === 'ALLOW' && isStranded(key, acl, restore, options) && !standings.isOwnAccess(acl) ? [acl] : [],
  );
  if (allows.length === 0) return undefined;
  return { backedUpAt: restore.backedUpAt, allows: allows.length, examples: allows.slice(0, MOST_STRANDED_SHOWN) };
}

/** `written` is how many ACLs have been written since the sync was last idle. `revision` is set only when it is done. */
export function reportOf(
  reconciler: Reconciler,
  options: KafkaSyncOptions,
  summary: Summary,
  written: number,
): Omit<SyncReport, 'behindSince'> {
  const { standings, comparison, plan, reader, propagation, inputs } = reconciler;
  const { holds, ownership, broker } = standings;
  const [counts, budget, { hold }, { laggingBrokers, fencedBrokers }] = [
    standings.counts(),
    plan.budget(),
    holds,
    propagation,
  ];
  const lastError = inputs.staleness ?? reader.failure;
  const isWaiting = !reader.hasCurrentList || [...plan.waiting.values()].some(({ cause }) => cause === 'pending');
  const isBusy = !reconciler.isIdle || !propagation.isComplete || isWaiting;
  const differs =
    counts.missing + counts.withheld + counts.surplus > 0 ||
    summary.keepsUnwanted ||
    ownership.recent('put-back').length > 0 ||
    summary.stranded !== undefined ||
    (options.mode === 'exclusive' && !standings.isExclusive);
  const left = counts.missing - budget.blocked + counts.surplus - holds.held.size;
  const { unanswered } = ownership;
  const warnings = [
    laggingBrokers.length > 0 && `The brokers ${laggingBrokers.join(', ')} lag, and still enforce older ACLs`,
    fencedBrokers.length > 0 &&
      `The brokers ${fencedBrokers.join(', ')} are fenced, so they are down or cut off from the controller. One that clients can still reach enforces older ACLs`,
    !reader.hasCurrentList && 'Every broker that was asked lags behind the controller, so only revocations go on',
    unanswered > 0 &&
      `${unanswered} requests got no answer and may still land; the sync watches for them, and undoes what is no longer wanted`,
  ].filter((warning) => warning !== false);
  return {
    state: lastError ? 'failing' : hold ? 'held' : isBusy ? 'syncing' : differs ? 'differs' : 'in-step',
    revision: lastError || hold || isBusy ? undefined : comparison.revision,
    comparedAt: reader.comparedAt,
    drift: reader.drift,
    counts,
    progress:
      reconciler.isIdle || options.mode === 'observe' || written + left === 0
        ? undefined
        : { done: written, total: written + left },
    foreignAllows: standings.undercutting.size,
    allowEveryone: options.isOpen === undefined ? broker.allowEveryone : options.isOpen ? 'true' : 'false',
    laggingBrokers: laggingBrokers.length > 0 ? laggingBrokers : undefined,
    fencedBrokers: fencedBrokers.length > 0 ? fencedBrokers : undefined,
    lateAllows: summary.lateAllows || undefined,
    budget,
    stranded: summary.stranded,
    hold,
    lastError,
    warnings: [...new Set([...summary.warnings, ...[...reconciler.incidents.values()].flat(), ...warnings])],
  };
}
