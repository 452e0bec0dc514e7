import { setTimeout as sleep } from 'node:timers/promises';
import { afterAll, afterEach, beforeAll, beforeEach, describe, expect, it } from 'vitest';
import { kafka as scopeOf, startGrantline } from '../support/grantline.js';
import { obtainKafka } from '../support/kafka/jars.js';
import { startThreeNodes } from '../support/kafka/three-nodes.js';
import { eventually } from '../support/real.js';
import { emptyStore } from '../support/store.js';
import { aclsOn, syncOf, under } from './cluster.js';

const kafka = await obtainKafka();

const ANN = 'ALLOW User:ann Write Topic orders';
const many = (count, name) => Array.from({ length: count }, (_, i) => `ALLOW User:u${i % 50} Read Topic ${name}${i}`);

describe.skipIf(!kafka?.isAtLeast('3.9'))('a cluster of three nodes', () => {
  let [cluster, controller, broker, other, store] = [null, null, null, null, null];
  const cleanUps = [];

  async function start(...servers) {
    const settings = { 'bootstrap.servers': servers.join(','), 'request.timeout.ms': 4000, 'hold.above.percent': 100 };
    const grantline = await startGrantline(under('sync.main', { mode: 'manage', ...settings }), { store });
    cleanUps.push(() => grantline.stop());
    const sync = syncOf(grantline.admin, cluster.clusterId);
    // Grantline holds what it finds to remove on a cluster for which it has no rules at all.
    await sync.change({ add: ['DeveloperRead Group:nobody Topic orders'] });
    return { ...grantline, ...sync };
  }

  const everywhere = (texts, nodes = cluster.nodes) => Promise.all(nodes.map((node) => aclsOn(node).become(texts)));

  /** On a busy machine the sync may leave a broker that is only slow. The result opens the other proxies again. */
  function onlyThrough(node) {
    const others = cluster.nodes.filter((each) => each !== node).map(({ proxy }) => proxy);
    for (const proxy of others) proxy.handle = () => Promise.reject(new Error('Closed'));
    return () => {
      for (const proxy of others) proxy.reset();
    };
  }

  async function kill(node) {
    cleanUps.push(() => node.start());
    await node.kill();
  }

  beforeAll(async () => {
    cluster = await startThreeNodes(kafka);
  });
  beforeEach(async () => {
    [controller, broker, other] = await cluster.byRole();
    await aclsOn(controller).reset();
    await everywhere([]);
    store = await emptyStore();
  });
  afterEach(async () => {
    cluster.heal();
    for (const node of cluster.nodes) {
      node.thaw();
      node.proxy.reset();
    }
    for (const cleanUp of cleanUps.splice(0).reverse()) await cleanUp();
    await store.remove();
  });
  afterAll(() => cluster?.stop());

  it.each([
    ['frozen', ''],
    ['frozen', ', after a restart of Grantline'],
    ['cut off from the controllers', ''],
  ])('takes back what a broker that was %s creates after the revocation%s', async (fault, restart) => {
    const servers = [broker, other].map(({ proxy }) => proxy.address);
    const openOthers = onlyThrough(broker);
    const sync = await start(...servers);
    await sync.reaches({ state: 'in-step' });
    let lateResults = [];
    const late = broker.proxy.once('CreateAcls', async (request, forward) => {
      await (fault === 'frozen' ? broker.freeze() : broker.cutOff());
      openOthers();
      const answer = await forward();
      lateResults = request.decode(answer).results;
      return answer;
    });
    await sync.change({ add: [ANN] });
    await everywhere([ANN], [controller, other]);
    await sync.change({ remove: [ANN] });
    await everywhere([], [controller, other]);
    await sync.reaches({ counts: { synced: 0, surplus: 0 } });
    if (restart) await sync.stop();
    const current = restart ? await start(...servers) : sync;
    await current.reaches({ counts: { synced: 0 } });

    expect(lateResults).toEqual([]);
    broker.thaw();
    cluster.heal();
    await late;
    expect(lateResults).toMatchObject([{ errorCode: 0 }]);
    await aclsOn(controller).endAs([]);
    await everywhere([]);
    await current.reaches({ state: 'in-step', counts: { foreign: 0 } });
  });

  it('names a broker that lags, and keeps an ACL its own that was revoked and granted again meanwhile', async () => {
    const openOthers = onlyThrough(broker);
    const sync = await start(broker.proxy.address);
    await sync.change({ add: [ANN] });
    await everywhere([ANN]);
    await sync.reaches({ state: 'in-step', counts: { synced: 1 } });
    // Past the comparison that follows a start, so that only the grant's own look-up meets the old list.
    await sleep(6000);
    await broker.lag();
    openOthers();
    await sync.change({ remove: [ANN] });
    await everywhere([], [controller, other]);
    // Longer than a broker that is well ever takes to apply a write.
    await sleep(7000);
    expect(await aclsOn(broker).list()).toEqual([ANN]);
    const whileAllowed = await sync.status();
    await sync.change({ add: [ANN] });
    await everywhere([ANN], [controller, other]);

    cluster.heal();
    await sync.reaches({ state: 'in-step', counts: { synced: 1 } });
    await sync.change({ remove: [ANN] });
    await everywhere([]);
    expect(whileAllowed.laggingBrokers).toEqual([broker.id]);
    expect(whileAllowed.state).not.toBe('in-step');
  });

  it.skipIf(!kafka?.isAtLeast('4.0'))(
    'warns of a fenced broker that still allows what was revoked, until it is back',
    async () => {
      const sync = await start(other.open);
      const question = {
        principal: 'User:ann',
        scope: scopeOf(cluster.clusterId),
        operation: 'Write',
        resources: [{ resourceType: 'Topic', name: 'orders' }],
      };
      const notices = async () =>
        (await sync.admin.post('/grantline/v1/access:explain').send(question).expect(200)).body.brokers;
      await sync.change({ add: [ANN] });
      await everywhere([ANN]);
      await broker.cutOff();
      await sync.change({ remove: [ANN] });
      await sync.reaches({
        state: 'in-step',
        counts: { synced: 0 },
        warnings: [expect.stringContaining(`${broker.id} are fenced`)],
      });
      expect(await aclsOn(broker).list()).toEqual([ANN]);
      expect(await notices()).toContainEqual(expect.objectContaining({ message: expect.stringContaining('cut off') }));
      cluster.heal();
      await sync.reaches({ state: 'in-step', warnings: [] });
      await everywhere([]);
      await eventually(async () => expect(await notices()).toBeUndefined());
    },
  );

  it('goes on revoking when its only bootstrap server dies', async () => {
    const sync = await start(broker.open);
    await sync.change({ add: [ANN] });
    await everywhere([ANN]);
    await kill(broker);
    await sync.change({ remove: [ANN] });
    await everywhere([], [controller, other]);
    await sync.reaches({ state: 'in-step' });
  });

  it('finishes a round in the middle of which the controller is killed, and still owns all that it created', async () => {
    const [before, after] = [many(200, 'old'), many(3000, 'new')];
    onlyThrough(broker);
    const sync = await start(broker.proxy.address);
    await sync.change({ add: before });
    await everywhere(before);
    let killed = null;
    broker.proxy.once('CreateAcls', (_first, forwardFirst) => {
      killed = broker.proxy.once('CreateAcls', async (_second, forward) => {
        const [answer] = await Promise.all([forward(), kill(controller)]);
        return answer;
      });
      return forwardFirst();
    });
    await sync.change({ add: after, remove: before });
    await everywhere(after, [broker, other]);
    expect(await killed).toMatchObject({ name: 'CreateAcls' });
    await sync.reaches({ state: 'in-step', counts: { synced: after.length, foreign: 0 } });
    await sync.change({ remove: after });
    await everywhere([], [broker, other]);
  });
});
