import { EventEmitter, once } from 'node:events';
import { connect } from 'node:net';
import { describeQuorumV2 } from '@platformatic/kafka';
import { eventually, freePort } from '../real.js';
import { newClusterId } from './broker.js';
import { startProxiedBroker } from './proxy.js';
import { ask, framesFrom, listen, portOf, requestOf, withSize } from './wire.js';

const IDS = [1, 2, 3];
const METADATA_LOG = [{ topicName: '__cluster_metadata', partitions: [{ partitionIndex: 0 }] }];

/** The way to the controllers, on which the requests of some client IDs can be held back. */
function controllerNetwork() {
  const heldClients = new Set<string>();
  const events = new EventEmitter().setMaxListeners(0);
  return {
    before: (target) =>
      listen(async (client) => {
        const upstream = connect({ port: portOf(target), host: '127.0.0.1', noDelay: true });
        upstream.on('error', () => undefined).on('close', () => client.destroy());
        upstream.pipe(client);
        try {
          for await (const frame of framesFrom(client)) {
            const { clientId } = requestOf(frame);
            while (heldClients.has(clientId)) {
              events.emit(`held ${clientId}`);
              await once(events, 'released');
            }
            upstream.write(withSize(frame));
          }
        } finally {
          upstream.end();
        }
      }),
    /** Resolves once a request of the first client waits, so that none of its earlier ones is still under way. */
    async hold(...clientIds) {
      for (const clientId of clientIds) heldClients.add(clientId);
      await once(events, `held ${clientIds[0]}`);
    },
    release() {
      heldClients.clear();
      events.emit('released');
    },
  };
}

/**
 * A KRaft cluster of three nodes that are each a broker and a controller, from Kafka 3.9 on. A node is what
 * `startProxiedBroker` gives, with an `id`. One that is not the active controller can be made to `lag`, when it fetches
 * no metadata, or be `cutOff`, when it reaches no controller at all. `heal` delivers all that was held back.
 */
export async function startThreeNodes(kafka) {
  const clusterId = newClusterId();
  const network = controllerNetwork();
  const controllers = await Promise.all(
    IDS.map(async (id) => {
      const address = `127.0.0.1:${await freePort()}`;
      return { id, address, gate: await network.before(address) };
    }),
  );
  const properties = {
    'controller.quorum.voters': controllers.map(({ id, gate }) => `${id}@${gate.address}`),
    // A busy test machine must not cause elections, nor fail a node that starts long before the others.
    'controller.quorum.fetch.timeout.ms': 5000,
    'initial.broker.registration.timeout.ms': 300_000,
    'num.network.threads': 1,
    'num.io.threads': 2,
  };
  const nodes = await Promise.all(
    controllers.map(async ({ id, address, gate }) => ({
      id,
      lag: () => network.hold(`raft-client-${id}`),
      cutOff: () => network.hold(`raft-client-${id}`, String(id)),
      ...(await startProxiedBroker(kafka, {
        clusterId,
        addresses: { CONTROLLER: address },
        advertised: { CONTROLLER: gate.address },
        properties: { ...properties, 'node.id': id },
        jvm: ['-Xmx384m'],
      })),
    })),
  );
  return {
    clusterId,
    nodes,
    heal: network.release,
    /** Waits until every node follows one controller, and gives that node first. */
    byRole: () =>
      eventually(async () => {
        const answers = await Promise.all(nodes.map(({ open }) => ask(open, describeQuorumV2, METADATA_LOG)));
        const [{ leaderId, highWatermark, currentVoters }] = answers[0].topics[0].partitions;
        if (currentVoters.some(({ logEndOffset }) => logEndOffset < highWatermark)) throw new Error('A node is behind');
        return nodes.toSorted((one, other) => Number(other.id === leaderId) - Number(one.id === leaderId));
      }, 90_000),
    async stop() {
      await Promise.all(nodes.map((node) => node.stop()));
      for (const { gate } of controllers) gate.close();
    },
  };
}
