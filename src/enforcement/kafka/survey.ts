import { isMarker } from '../../engine/compile.js';
import { explain } from '../../kafka/client.js';
import { type Acl, aclKey, checkAcl } from '../../model/acl.js';
import { messageOf, unavailable } from '../../model/errors.js';
import { mapInSteps } from '../../model/pace.js';
import { isGroup } from '../../model/principal.js';
import { kafkaScope } from '../../model/scope.js';
import type { Survey, SurveyedAcl } from '../../services/syncs.js';
import { SyncStore } from '../../store/syncs.js';
import { AclSet } from './acl-set.js';
import type { Broker } from './broker.js';
import { Comparison, type Inputs } from './comparison.js';
import type { SyncOptions } from './options.js';
import { type Cluster, checkClusterId } from './runner.js';
import { readOwned, type SyncContext } from './session.js';
import { Cautions, mayBeOpen } from './warnings.js';

/** Compares the policy with the brokers afresh, over a connection of its own, so that any node can answer. */
export async function survey(
  context: SyncContext,
  options: SyncOptions,
  cluster: Pick<Cluster, 'connect'>,
  signal: AbortSignal,
): Promise<Survey> {
  const store = new SyncStore(context.database);
  const row = await store.read(options.name);
  let broker: Broker | undefined;
  let acls: Acl[];
  let ownedBefore: ReadonlyMap<string, Acl>;
  try {
    broker = await cluster.connect(signal);
    checkClusterId(options.name, row, broker);
    // An ACL that the sync removes while we look must not pass for somebody else's, and be adopted.
    ownedBefore = await store.owned(broker.clusterId);
    ({ acls } = await broker.describe({}));
  } catch (error) {
    throw unavailable(`Cannot read the ACLs of ${options.name}: ${explain(error)}`);
  } finally {
    broker?.close();
  }

  const comparison = new Comparison(kafkaScope(broker.clusterId), options, broker);
  const present = new AclSet();
  await mapInSteps(acls, (acl) => present.set(aclKey(acl), acl, true));
  comparison.reset(broker, present);
  comparison.owned = await readOwned(context, broker.clusterId);
  await mapInSteps(ownedBefore, ([key, acl]) => comparison.owned.set(key, acl));
  const inputs = (): Inputs => ({
    policy: context.live.current(),
    memberships: context.accounts.userStore?.memberships(),
  });
  await comparison.settle(inputs);
  const compiler = comparison.compilerOf(inputs());
  const cautions = await Cautions.of(comparison, mayBeOpen(options, inputs().policy, broker));

  const found = new Map<string, SurveyedAcl>();
  await mapInSteps(comparison.known(), (acl) => {
    const key = aclKey(acl);
    const { state, reason } = comparison.standingOf(key, acl);
    const [isOwned, isOnBroker] = [comparison.owned.has(key), present.has(key, acl)];
    found.set(key, {
      key,
      acl,
      state,
      isOwned,
      isOnBroker,
      note: state === 'missing' ? cautions.about(acl) : reason,
      sources: compiler.sourcesOf(acl),
      notAdoptable: isOnBroker && !isOwned ? obstacleToAdoption(acl, options, broker) : undefined,
    });
  });
  return { clusterId: broker.clusterId, acls: [...found.values()] };
}

/** An ALLOW that does nothing on the brokers must not come to life by being adopted. */
function obstacleToAdoption(acl: Acl, options: SyncOptions, broker: Broker): string | undefined {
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
