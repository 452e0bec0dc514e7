import { isMarker } from '../../engine/compile.js';
import { explain } from '../../kafka/client.js';
import { type Acl, aclKey, checkAcl } from '../../model/acl.js';
import { messageOf, unavailable } from '../../model/errors.js';
import { mapInSteps } from '../../model/pace.js';
import { isGroup } from '../../model/principal.js';
import { kafkaScope } from '../../model/scope.js';
import type { Survey, SurveyedAcl } from '../../services/syncs.js';
import type { Inputs } from '../inputs.js';
import type { SyncContext } from '../runner.js';
import type { Broker } from './broker.js';
import { type Cluster, checkClusterId, readOwnership } from './cluster.js';
import { Comparison } from './comparison.js';
import { isStranded } from './differences.js';
import type { KafkaSyncOptions } from './options.js';
import { Standings } from './standings.js';
import { Cautions, mayBeOpen } from './warnings.js';

/** Compares the policy with the brokers afresh, over a connection of its own, so that any node can answer. */
export async function survey(
  context: SyncContext,
  options: KafkaSyncOptions,
  cluster: Pick<Cluster, 'connect'>,
  signal: AbortSignal,
): Promise<Survey> {
  const { store } = context;
  const row = await store.read(options.name);
  let broker: Broker | undefined;
  let acls: Acl[];
  try {
    broker = await cluster.connect(signal, row.report?.knownBrokers);
    checkClusterId(options.name, row.clusterId, broker);
    ({ acls } = await broker.describe({}));
  } catch (error) {
    throw unavailable(`Cannot read the ACLs of ${options.name}: ${explain(error)}`);
  } finally {
    broker?.close();
  }

  // After the list, so that an ACL which the sync writes meanwhile is known as ours, or as deleted by us.
  const ownership = await readOwnership(context, options, broker.clusterId);
  const restore = await store.restore(options.name);
  const standings = new Standings(kafkaScope(broker.clusterId), options, broker, ownership);
  await mapInSteps(acls, (acl) => standings.copy.set(aclKey(acl), acl, true));
  const inputs = (): Inputs => ({
    policy: context.live.current(),
    memberships: context.accounts.userStore?.memberships(),
  });
  const comparison = new Comparison(standings, options, inputs);
  comparison.noteAll();
  await comparison.settle();
  const { compiler, policy } = comparison.view();
  const cautions = await Cautions.of(standings.copy.acls, mayBeOpen(options, policy, broker));
  const overBudget =
    standings.counts().synced >= options.budget ? `The budget of ${options.budget} ACLs is used up` : undefined;

  const found = new Map<string, SurveyedAcl>();
  await mapInSteps(standings.known(), (acl) => {
    const key = aclKey(acl);
    const [isOwned, isOnBroker] = [ownership.isOurs(key), standings.copy.acls.has(key, acl)];
    const isTheirs = isOnBroker && !isOwned;
    const sources = compiler.sourcesOf(acl);
    const standing = standings.stateOf(key, acl);
    // The sync creates a wanted ACL again while an old delete of it is remembered, and has most likely done so.
    const state = standing === 'missing' && isOnBroker ? 'synced' : standing;
    const note =
      state === 'missing'
        ? ((acl.permission === 'ALLOW' ? overBudget : undefined) ?? cautions.about(acl))
        : standings.undercutting.has(key)
          ? 'It lets in somebody whom Grantline denies'
          : standings.reasonFor(key, acl);
    const wasDeleted = ownership.wasDeleted(key)
      ? 'the sync has just removed it, and this broker may be lagging'
      : undefined;
    found.set(key, {
      key,
      acl,
      state,
      isOwned,
      isOnBroker,
      isStranded:
        isOnBroker &&
        !standings.isInCharge(key, acl) &&
        isStranded(key, acl, restore, options) &&
        !standings.isOwnAccess(acl),
      note,
      sources,
      notAdoptable: isTheirs ? (obstacleToAdoption(acl, options, broker) ?? wasDeleted) : undefined,
    });
  });
  return { clusterId: broker.clusterId, acls: [...found.values()] };
}

/** An ALLOW that does nothing on the brokers must not come to life by being adopted. */
function obstacleToAdoption(acl: Acl, options: KafkaSyncOptions, broker: Broker): string | undefined {
  if (options.ignored.has(acl.principal)) return 'its principal is on the ignore list';
  if (isMarker(acl)) return "it is a marker of Grantline's own";
  if (acl.permission === 'ALLOW' && isGroup(acl.principal)) {
    return "Apache Kafka ignores it, and Grantline would grant it to the group's members";
  }
  const unsupported = broker.cannotExpress(acl);
  if (unsupported) return `it does nothing on these brokers, since ${unsupported}`;
  try {
    checkAcl(acl);
    return undefined;
  } catch (error) {
    return messageOf(error);
  }
}
