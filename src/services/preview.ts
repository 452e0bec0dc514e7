import { EditedPolicy } from '../engine/edited-policy.js';
import { impactOf } from '../engine/impact.js';
import type { Policy } from '../engine/policy.js';
import type { Steps } from '../engine/steps.js';
import type { Caller } from '../model/caller.js';
import { type Edit, entityOf } from '../model/change.js';
import type { Cluster } from '../model/cluster.js';
import { isKind } from '../model/errors.js';
import type { Finding } from '../model/finding.js';
import { HeapPace } from '../model/heap.js';
import { mapInSteps } from '../model/pace.js';
import type { AccessChange } from '../model/reach.js';
import { patternOfRule } from '../model/rule.js';
import type { Scope } from '../model/scope.js';
import { type BrokerAcls, countBrokerAcls } from './broker-acls.js';
import { currentMembers } from './broker-roster.js';
import { otherFindings, urgentFindings } from './change-findings.js';
import { ClusterNames } from './cluster-names.js';
import type { Core } from './core.js';
import { expansionsAddedBy } from './expansions.js';
import { Linter } from './linter.js';
import { rosterOf } from './roster.js';
import { planRuleChange, type RuleChange } from './rule-changes.js';
import { Sight } from './sight.js';
import { take } from './take.js';

const MAX_EDITS = 10_000;
/** Of warnings, of gains and of losses, each. */
const MAX_ITEMS = 1000;

export interface Preview {
  /** The revision that the edits were compared with. */
  readonly revision: number;
  /** Of all the edits, listed or not. */
  readonly counts: Readonly<Record<'added' | 'removed' | 'updated', number>>;
  readonly edits: readonly Edit[];
  readonly warnings: readonly Finding[];
  readonly gains: readonly AccessChange[];
  readonly losses: readonly AccessChange[];
  /** Absent when the edits concern no Kafka cluster, or when nothing could be counted. */
  readonly brokerAcls?: BrokerAcls;
  /** What the lists leave out, and why, in sentences. Empty when they are whole. */
  readonly omissions: readonly string[];
}

/** The policy as the edits would leave it, to `decide` against. */
export async function policyAfter(policy: Policy, edits: readonly Edit[]): Promise<EditedPolicy> {
  const edited = new EditedPolicy(policy);
  await mapInSteps(edits, (edit) => edited.apply(edit), new HeapPace(32));
  return edited;
}

/**
 * What edits of ACLs, bindings and roles would do, as far as the caller may see. It changes nothing, and does not check
 * that the caller may make them. Give the `revision` that they were planned at, if anything was awaited since.
 */
export async function previewEdits(
  core: Core,
  caller: Caller,
  edits: readonly Edit[],
  revision: number = core.live.revision,
): Promise<Preview> {
  const { live, accounts, home } = core;
  const policy = live.current();
  const sight = new Sight(policy, caller);
  const roster = rosterOf(policy, accounts);
  const edited = await policyAfter(policy, edits);
  const { omissions, ...listed } = await listEdits(edits, sight, home);

  async function list<Item>(
    what: string,
    steps: Steps<Item>,
    isSeen?: (item: Item) => boolean,
    most: number = MAX_ITEMS,
  ): Promise<Item[]> {
    try {
      const items = await take(steps, most, isSeen);
      if (items.length > most) omissions.push(`Only the first ${MAX_ITEMS} ${what} are listed.`);
      return items.slice(0, most);
    } catch (error) {
      // Access must stay revocable while the directory is down.
      if (!isKind(error, 'unavailable') && !isKind(error, 'too-large')) throw error;
      omissions.push(`The ${what} are not known: ${error.message}.`);
      return [];
    }
  }
  const isSeen = ({ principal, scope, pattern }: AccessChange): boolean => sight.seesAccess(principal, scope, pattern);
  async function changes(side: 'gains' | 'losses'): Promise<AccessChange[]> {
    const seen = await list(side, impactOf(edited, edits, roster, side), isSeen);
    return seen.map((change) => sight.shownReach(change.scope, change));
  }
  const members = currentMembers(policy, accounts);
  const linter = new Linter(edited, roster, new ClusterNames(core, policy, clustersAddedBy(edits)), sight, caller);
  function* findings(): Steps<Finding> {
    yield* expansionsAddedBy(edited, edits, members, sight);
    yield* otherFindings(linter, edits);
  }
  const urgent = await list(
    'warnings',
    urgentFindings(linter, edits, (scope) => policy.hasRulesIn(scope)),
  );
  const warnings = [...urgent, ...(await list('warnings', findings(), undefined, MAX_ITEMS - urgent.length))];
  const [gains, losses] = [await changes('gains'), await changes('losses')];
  const counted = await countBrokerAcls(edited, edits, members, sight);
  omissions.push(...counted.omissions);
  return {
    revision,
    ...listed,
    warnings,
    gains,
    losses,
    brokerAcls: counted.brokerAcls,
    omissions: [...new Set(omissions)],
  };
}

function clustersAddedBy(edits: readonly Edit[]): Cluster[] {
  const clusters: Cluster[] = [];
  for (const edit of edits) if (edit.kind === 'cluster' && edit.after) clusters.push(edit.after);
  return clusters;
}

async function listEdits(
  edits: readonly Edit[],
  sight: Sight,
  home: Scope,
): Promise<Pick<Preview, 'counts' | 'edits'> & { omissions: string[] }> {
  const counts = { added: 0, removed: 0, updated: 0 };
  const seen: Edit[] = [];
  let seesAll = true;
  await mapInSteps(edits, (edit) => {
    if (edit.before && edit.after) counts.updated++;
    else counts[edit.after ? 'added' : 'removed']++;
    const rule = edit.kind === 'acl' || edit.kind === 'binding' ? entityOf<'acl' | 'binding'>(edit) : undefined;
    seesAll &&= rule ? sight.seesAll(rule.scope, patternOfRule(rule)) : sight.seesAll(home);
    if (rule ? sight.seesRule(rule) : edit.kind === 'role' || sight.seesAll(home)) seen.push(edit);
    else seesAll = false;
  });
  const omissions = seesAll ? [] : ['Rules and access that you may not see are left out.'];
  if (seen.length <= MAX_EDITS) return { counts, edits: seen, omissions };
  omissions.push(`Only ${MAX_EDITS} of ${seen.length} edits are listed, removals first.`);
  const removalsFirst = seen.filter((edit) => !edit.after).concat(seen.filter((edit) => edit.after));
  return { counts, edits: removalsFirst.slice(0, MAX_EDITS), omissions };
}

/** Needs the rights that the change itself would need. */
export async function previewRuleChange(core: Core, caller: Caller, change: RuleChange): Promise<Preview> {
  const { revision } = core.live;
  const { edits } = await planRuleChange(core.live.current(), caller, core.home, change);
  return previewEdits(core, caller, edits, revision);
}
