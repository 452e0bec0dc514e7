// The sync's connection against a real broker.
import { afterAll, beforeAll, beforeEach, describe, expect, it, onTestFinished } from 'vitest';
import { WriteRejected } from '../../src/enforcement/kafka/broker.js';
import { connectBroker } from '../../src/enforcement/kafka/kafka-broker.js';
import { startBroker } from '../support/kafka/broker.js';
import { obtainKafka } from '../support/kafka/jars.js';
import { startProxy } from '../support/kafka/proxy.js';
import { eventually } from '../support/real.js';
import { aclsOn, clientConfigFor, jaas } from './cluster.js';
import { acl, show } from './memory.js';

const kafka = await obtainKafka();
const ANN = 'ALLOW User:ann Read Topic orders';

describe.skipIf(!kafka)('the connection to a broker', () => {
  let server = null;

  async function connect(settings = {}) {
    const config = clientConfigFor({ 'bootstrap.servers': server.open, ...settings });
    const broker = await connectBroker(config, new AbortController().signal);
    onTestFinished(() => broker.close());
    return broker;
  }

  async function proxied() {
    const proxy = await startProxy(server.open);
    onTestFinished(proxy.close);
    return proxy;
  }

  beforeAll(async () => {
    // Without the controller's idle records, the metadata log stands still between writes.
    server = await startBroker(kafka, { users: { eve: 'secret' }, properties: { 'metadata.max.idle.interval.ms': 0 } });
  });
  beforeEach(() => aclsOn(server).reset());
  afterAll(() => server?.stop());

  it('gives offsets that are equal at rest, and grow by one for each ACL', async () => {
    const broker = await connect();
    const atRest = () =>
      eventually(async () => {
        const { committed, applied, fetched } = await broker.replication();
        expect([applied, fetched]).toEqual([committed, new Map([[1, committed]])]);
        return committed;
      });
    const before = await atRest();
    await broker.create([ANN, 'DENY User:bob All Group g…'].map(acl));
    expect(await atRest()).toBe(before + 2);
  });

  it('counts nothing as caught up while a new controller does not know yet', async () => {
    const proxy = await proxied();
    const broker = await connect({ 'bootstrap.servers': proxy.address });
    function replicationWith(changes) {
      proxy.once('DescribeQuorum', async (request, forward) => {
        const quorum = request.decode(await forward());
        Object.assign(quorum.topics[0].partitions[0], changes);
        return request.encode(quorum);
      });
      return broker.replication();
    }
    await expect(replicationWith({ errorCode: 6 })).rejects.toThrow('NOT_LEADER_OR_FOLLOWER');
    const leader = { id: 9, directoryId: Buffer.alloc(16), logEndOffset: 77n, lastFetchAt: 0n, lastCaughtUpAt: 0n };
    const { committed, fetched } = await replicationWith({ highWatermark: -1n, voters: [leader] });
    expect([committed, fetched]).toEqual([77, new Map([[1, 0]])]);
  });

  it('reads what a wide filter took, up to the 10,000 beyond which Kafka takes nothing', async () => {
    const broker = await connect();
    const readers = Array.from({ length: 10_001 }, (_, index) => acl(`ALLOW User:u${index} Read Topic pay-…`));
    for (let start = 0; start < readers.length; start += 1000) await broker.create(readers.slice(start, start + 1000));
    const wide = { resourceType: 'Topic', name: 'pay-', patternType: 'PREFIXED', permission: 'ALLOW' } as const;
    if (kafka.isAtLeast('4.0')) {
      expect((await broker.delete([wide])).results).toEqual([
        { refusal: expect.stringMatching(/10000|large/), removed: [] },
      ]);
    } else await expect(broker.delete([wide])).rejects.toThrow('UNKNOWN_SERVER_ERROR');
    const { results, elapsedMs } = await broker.delete([acl(ANN), readers[0]]);
    expect(results).toEqual([{ removed: [] }, { removed: [readers[0]] }]);
    expect(elapsedMs).toBeGreaterThan(0);
    const [{ removed }] = (await broker.delete([wide])).results;
    expect(removed.map(show).sort()).toEqual(readers.slice(1).map(show).sort());
  });

  it('speaks the oldest versions that it claims', async () => {
    const proxy = await proxied();
    const oldest = { 3: 2, 29: 1, 30: 1, 31: 1, 32: 1 };
    proxy.handle = async (request, forward) => {
      const answer = await forward();
      if (request.name !== 'ApiVersions') return answer;
      const { apis, ...rest } = request.decode(answer);
      const kept = apis.flatMap((api) => (oldest[api.key] ? { ...api, maxVersion: oldest[api.key] } : []));
      return request.encode({ ...rest, apis: kept });
    };
    const broker = await connect({ 'bootstrap.servers': proxy.address });
    expect(broker).toMatchObject({ clusterId: server.clusterId, allowEveryone: 'false' });
    await broker.create([acl(ANN)]);
    await eventually(async () => expect((await broker.describe({ name: 'orders' })).acls).toEqual([acl(ANN)]));
    expect((await broker.delete([{ principal: 'User:ann' }])).results).toEqual([{ removed: [acl(ANN)] }]);
    expect(await broker.replication()).toBeUndefined();
    expect(proxy.named('DeleteAcls')).toMatchObject([{ version: 1 }]);
  });

  it('takes UNKNOWN_SERVER_ERROR for a refusal only beside a success', async () => {
    const proxy = await proxied();
    const broker = await connect({ 'bootstrap.servers': proxy.address });
    const createWith = (...codes) => {
      const results = codes.map((errorCode) => ({ errorCode, errorMessage: null }));
      proxy.once('CreateAcls', (request) => request.encode({ throttleMs: 0, results }));
      return broker.create([acl(ANN), acl(ANN)]);
    };
    expect((await createWith(0, -1)).results).toEqual([undefined, 'UNKNOWN_SERVER_ERROR']);
    await expect(createWith(-1, -1)).rejects.toThrow('UNKNOWN_SERVER_ERROR');
  });

  it('does not take numeric principals, or an ACL for UserV2:*, for signs of Confluent Cloud', async () => {
    const texts = ['ALLOW User:12345 Read Topic orders', 'ALLOW UserV2:* Read Topic orders'];
    await aclsOn(server).reset(texts);
    const broker = await connect();
    expect((await broker.describe({})).acls.map(show).sort()).toEqual(texts);
    expect(broker).toMatchObject({ unfitForExclusive: undefined, warnings: [] });
  });

  it('knows nothing and writes nothing for a principal without rights', async () => {
    const broker = await connect({
      'bootstrap.servers': server.client,
      'security.protocol': 'SASL_PLAINTEXT',
      'sasl.mechanism': 'PLAIN',
      'sasl.jaas.config': jaas('Plain', 'eve', 'secret'),
    });
    expect([broker.allowEveryone, await broker.replication()]).toEqual(['unknown', undefined]);
    await expect(broker.create([acl(ANN)])).rejects.toBeInstanceOf(WriteRejected);
    await expect(broker.delete([acl(ANN)])).rejects.toBeInstanceOf(WriteRejected);
    await expect(broker.describe({})).rejects.toThrow('needs Alter');
  });
});
