// The sync's connection against small servers that answer as Kafka does on a bad day, or as other services do.
import { describe, expect, it, onTestFinished } from 'vitest';
import { WriteRejected } from '../../src/enforcement/kafka/broker.js';
import { connectBroker } from '../../src/enforcement/kafka/kafka-broker.js';
import { knownBrokers } from '../../src/kafka/client.js';
import { wireAclOf } from '../../src/kafka/listener/wire-acls.js';
import { ADMIN_PASSWORD, startGrantline } from '../support/grantline.js';
import { framesFrom, KNOWN_APIS, listen, requestOf, withSize } from '../support/kafka/wire.js';
import { freePort } from '../support/real.js';
import { clientConfigFor, jaas } from './cluster.js';
import { acl, show } from './memory.js';

const ANN = acl('ALLOW User:ann Read Topic orders');
const BOB = acl('DENY User:bob Write Topic pay-…');
const [UNKNOWN_SERVER_ERROR, TIMED_OUT, NOT_ALLOWED, NOT_CONTROLLER, INVALID, NO_AUTHORIZER] = [-1, 7, 31, 41, 42, 54];
const OLD_REDPANDA = {
  DescribeCluster: null,
  DescribeQuorum: null,
  Metadata: [0, 7],
  DescribeAcls: [0, 1],
  CreateAcls: [0, 1],
  DeleteAcls: [0, 1],
};

const outcome = (errorCode = 0) => ({ errorCode, errorMessage: null });
const never = () => new Promise(() => undefined);
const listing = (wireAcls) => ({ resources: wireAcls.map((wire) => ({ ...wire, acls: [wire] })) });
const failing =
  (...codes) =>
  () => ({ results: codes.map((code) => ({ ...outcome(code), acls: [] })) });

/** `versions` replaces ranges by API name, or with null takes an API away. `answers` replaces fields of the answers. */
async function service({ versions = {}, clusterId = 'K', ...answers } = {}) {
  const apis = KNOWN_APIS.filter(({ name }) => versions[name] !== null).map(({ name, key, ...range }) => {
    const [minVersion, maxVersion] = versions[name] ?? [range.minVersion, range.maxVersion];
    return { key, minVersion, maxVersion };
  });
  const cluster = () => {
    const brokers = [{ nodeId: 1, host: '127.0.0.1', port: server.port, rack: null, isFenced: false }];
    return { clusterId, brokers, controllerId: 1, endpointType: 1, clusterOperations: 0, topics: [] };
  };
  const usual = {
    ApiVersions: () => ({ apis }),
    Metadata: cluster,
    DescribeCluster: cluster,
    DescribeConfigs: ({ resources }) => ({ results: [{ ...outcome(), ...resources[0], configs: [] }] }),
    DescribeAcls: () => listing([]),
    CreateAcls: ({ creations }) => ({ results: creations.map(() => outcome()) }),
    DeleteAcls: ({ filters }) => ({
      results: filters.map((filter) => ({ ...outcome(), acls: [{ ...outcome(), ...filter }] })),
    }),
  };
  const requests = [];
  const server = await listen(async (socket) => {
    for await (const frame of framesFrom(socket)) {
      const request = requestOf(frame);
      const { name, version, body } = request;
      requests.push(request);
      const response = { throttleMs: 0, ...outcome(), ...usual[name](body), ...(await answers[name]?.(body)) };
      const isTooNew = name === 'ApiVersions' && version > versions.ApiVersions?.[1];
      const answer = isTooNew ? request.encode({ ...response, errorCode: 35 }, 0) : request.encode(response);
      socket.write(withSize(await answer));
    }
  });
  onTestFinished(server.close);
  const named = (name) => requests.filter((request) => request.name === name);
  return { ...server, named, config: clientConfigFor({ 'bootstrap.servers': server.address }) };
}

async function connect(config, signal = new AbortController().signal) {
  const broker = await connectBroker(config, signal);
  onTestFinished(() => broker.close());
  return broker;
}

const connectTo = async (options) => connect((await service(options)).config);
const failureOf = (call) => call.then(expect.unreachable, (error) => error);

describe.each([
  ['create', 'CreateAcls'],
  ['delete', 'DeleteAcls'],
])('a %s', (write, api) => {
  it.each([
    [[NOT_ALLOWED, NOT_ALLOWED], /needs Alter on the Cluster/],
    [[NO_AUTHORIZER, NO_AUTHORIZER], /has no authorizer/],
  ])('that gets the errors %j had no effect', async (codes, message) => {
    const error = await failureOf((await connectTo({ [api]: failing(...codes) }))[write]([ANN, BOB]));
    expect(error).toBeInstanceOf(WriteRejected);
    expect(error.message).toMatch(message);
  });

  it.each([
    [[TIMED_OUT, TIMED_OUT], /REQUEST_TIMED_OUT/],
    [[NOT_CONTROLLER, NOT_CONTROLLER], /NOT_CONTROLLER/],
    [[UNKNOWN_SERVER_ERROR, UNKNOWN_SERVER_ERROR], /UNKNOWN_SERVER_ERROR/],
    [[INVALID, UNKNOWN_SERVER_ERROR], /UNKNOWN_SERVER_ERROR/],
    [[NOT_ALLOWED, 0], /CLUSTER_AUTHORIZATION_FAILED/],
    [[0], /answered 1 of 2/],
  ])('that gets the errors %j may have had its effect', async (codes, message) => {
    const error = await failureOf((await connectTo({ [api]: failing(...codes) }))[write]([ANN, BOB]));
    expect(error).not.toBeInstanceOf(WriteRejected);
    expect(error.message).toMatch(message);
  });

  it('can be refused for one ACL', async () => {
    const { results } = await (await connectTo({ [api]: failing(0, INVALID) }))[write]([ANN, BOB]);
    expect(results.map((result) => (write === 'create' ? result : result.refusal))).toEqual([
      undefined,
      'INVALID_REQUEST',
    ]);
  });

  it.each(['times out', 'loses its connection'])('that %s is unknown, and the next is not sent', async (fate) => {
    const server = await service({ [api]: () => (fate === 'times out' ? never() : server.hangUp()) });
    const broker = await connect(clientConfigFor({ 'bootstrap.servers': server.address, 'request.timeout.ms': 2000 }));
    const [first, second] = await Promise.all([broker[write]([ANN]), broker[write]([BOB])].map(failureOf));
    expect([first instanceof WriteRejected, second instanceof WriteRejected]).toEqual([false, true]);
    expect(first.message).toContain(`${api} on ${server.address} ${fate === 'times out' ? 'timed out' : 'got no'}`);
    expect([server.named(api).length, broker.isConnected()]).toEqual([1, false]);
  });
});

describe('long answers', () => {
  it('count the ACLs with a code of a newer Kafka, and leave them out', async () => {
    const all = [wireAclOf(ANN), { ...wireAclOf(BOB), operation: 99 }, { ...wireAclOf(BOB), resourceType: 99 }];
    const broker = await connectTo({
      DescribeAcls: ({ principal }) => listing(principal ? [] : all),
      DeleteAcls: () => ({ results: [{ ...outcome(), acls: all.map((wire) => ({ ...outcome(), ...wire })) }] }),
    });
    expect(await broker.describe({})).toEqual({ acls: [ANN], unreadable: 2 });
    expect((await broker.delete([{}])).results).toEqual([{ removed: [ANN] }]);
    expect(broker.warnings).toEqual([expect.stringContaining('also took 2 ')]);
  });

  it('may have more ACLs on one resource than our own listener takes in a request', async () => {
    const wire = wireAclOf(ANN);
    const resources = [{ ...wire, acls: Array(250_000).fill(wire) }];
    const broker = await connectTo({ DescribeAcls: ({ principal }) => ({ resources: principal ? [] : resources }) });
    expect((await broker.describe({})).acls.length).toBe(250_000);
  });

  it('do not count as removed an ACL whose removal failed', async () => {
    const acls = [ANN, BOB].map((each, index) => ({ ...outcome(index * INVALID), ...wireAclOf(each) }));
    const broker = await connectTo({ DeleteAcls: () => ({ results: [{ ...outcome(), acls }] }) });
    expect((await broker.delete([{}])).results).toEqual([{ refusal: 'INVALID_REQUEST', removed: [ANN] }]);
  });
});

describe('throttle_time_ms', () => {
  it('is waited out by overlapping calls and by other connections, and is no part of elapsedMs', async () => {
    const server = await service({ CreateAcls: () => ({ throttleMs: 1000 }) });
    const [broker, other] = [await connect(server.config), await connect(server.config)];
    const startedAt = performance.now();
    const [, { elapsedMs }] = await Promise.all([broker.create([ANN]), broker.create([BOB])]);
    expect(elapsedMs).toBeLessThanOrEqual(performance.now() - startedAt - 1000);
    await other.delete([ANN]);
    const [first, second, third] = [...server.named('CreateAcls'), ...server.named('DeleteAcls')];
    expect(Math.min(second.at - first.at, third.at - second.at)).toBeGreaterThanOrEqual(1000);
  });

  it.each(['a stop', 'a close'])('does not hold up %s', async (end) => {
    const server = await service({ DeleteAcls: () => ({ throttleMs: 3_600_000 }) });
    const stop = new AbortController();
    const broker = await connect(server.config, stop.signal);
    await broker.delete([ANN]);
    const failure = failureOf(broker.create([ANN]));
    setTimeout(() => (end === 'a stop' ? stop.abort() : broker.close()), 20);
    expect(await failure).toBeInstanceOf(WriteRejected);
    expect(server.named('CreateAcls')).toEqual([]);
  });
});

describe('a service that differs', () => {
  it.each([
    ['an old Redpanda', OLD_REDPANDA],
    ['Kafka 2.0', { ...OLD_REDPANDA, ApiVersions: [0, 2], DescribeConfigs: [0, 2] }],
  ])('works with the APIs of %s', async (_name, versions) => {
    const server = await service({
      versions,
      DescribeAcls: ({ principal }) => (principal ? outcome(INVALID) : listing([ANN, BOB].map(wireAclOf))),
    });
    const broker = await connect(server.config);
    expect(broker).toMatchObject({ clusterId: 'K', allowEveryone: 'false', unfitForExclusive: undefined });
    expect(knownBrokers(server.config)).toEqual([{ host: '127.0.0.1', port: server.port }]);
    expect((await broker.create([ANN, BOB])).results).toEqual([undefined, undefined]);
    expect((await broker.describe({})).acls).toEqual([ANN, BOB]);
    expect((await broker.delete([BOB])).results).toEqual([{ removed: [BOB] }]);
    expect(server.named('DeleteAcls')[0].version).toBe(1);
    expect(broker.cannotExpress(acl('ALLOW User:ann CreateTokens User User:bob'))).toContain('Kafka 3.3');
    expect(await broker.replication()).toBeUndefined();
  });

  it.each([
    [{ versions: { CreateAcls: [0, 0] } }, /needs CreateAcls in version 1 to 3, and the cluster has only version 0$/],
    [{ versions: { DeleteAcls: [4, 5] } }, /needs DeleteAcls in version 1 to 3, .* only version 4 to 5$/],
    [{ versions: { DescribeAcls: null } }, /needs DescribeAcls in version 1 to 3, and the cluster lacks it/],
    [{ versions: { DescribeCluster: null, Metadata: [0, 1] } }, /needs Metadata in version 2 to/],
    [{ versions: OLD_REDPANDA, clusterId: null }, /needs a cluster ID/],
  ])('is told what it lacks: %j', async (options, message) => {
    await expect(connectTo(options)).rejects.toThrow(message);
  });

  it('leaves allow-everyone unknown where it has no DescribeConfigs', async () => {
    expect((await connectTo({ versions: { DescribeConfigs: null } })).allowEveryone).toBe('unknown');
  });

  it("may be Grantline's own listener", async () => {
    const address = `127.0.0.1:${await freePort()}`;
    const grantline = await startGrantline({ 'kafka.listeners': `SASL_PLAINTEXT://${address}` });
    onTestFinished(grantline.stop);
    await grantline.acl({ principal: 'User:12345' });
    const broker = await connect(
      clientConfigFor({
        'bootstrap.servers': address,
        'security.protocol': 'SASL_PLAINTEXT',
        'sasl.mechanism': 'PLAIN',
        'sasl.jaas.config': jaas('Plain', 'admin', ADMIN_PASSWORD),
      }),
    );
    expect((await broker.describe({})).acls.map(show)).toEqual(['ALLOW User:12345 Read Topic orders']);
    expect(broker).toMatchObject({ allowEveryone: 'unknown', unfitForExclusive: undefined, warnings: [] });
  });
});

describe('a service that lists principals by numeric IDs', () => {
  const WRITTEN = acl('ALLOW User:sa-1x Read Topic orders');
  const as = (principal) => ({ ...wireAclOf(WRITTEN), principal });
  const DescribeAcls = ({ principal }) => listing([as(principal?.startsWith('UserV2:') ? 'UserV2:sa-1x' : 'User:123')]);
  const UNFIT = { unfitForExclusive: expect.stringContaining('numeric'), warnings: [expect.stringContaining('Cloud')] };

  it('is unfit for exclusive, and an ACL is still found and removed under the name that it was given', async () => {
    const DeleteAcls = () => ({ results: [{ ...outcome(), acls: [{ ...outcome(), ...as('User:123') }] }] });
    const broker = await connectTo({ DescribeAcls, DeleteAcls });
    expect(broker).toMatchObject(UNFIT);
    expect((await broker.describe({})).acls).toEqual([{ ...WRITTEN, principal: 'User:123' }, WRITTEN]);
    expect((await broker.describe({ principal: WRITTEN.principal })).acls).toEqual([WRITTEN]);
    expect((await broker.delete([WRITTEN])).results).toEqual([{ removed: [WRITTEN] }]);
  });

  it('is known by its cluster ID while it has no ACLs, or else by the first that it lists', async () => {
    expect(await connectTo({ clusterId: 'lkc-a1b2c' })).toMatchObject(UNFIT);
    let isEmpty = true;
    const broker = await connectTo({ DescribeAcls: (filter) => (isEmpty ? listing([]) : DescribeAcls(filter)) });
    expect(broker.unfitForExclusive).toBeUndefined();
    isEmpty = false;
    await broker.describe({});
    expect(broker).toMatchObject(UNFIT);
  });
});

describe('the next broker', () => {
  it('is tried when one falls silent during the first requests', async () => {
    const [silent, well] = [await service({ DescribeCluster: never }), await service({ clusterId: 'well' })];
    const servers = `${silent.address},${well.address}`;
    const broker = await connect(clientConfigFor({ 'bootstrap.servers': servers, 'request.timeout.ms': 600_000 }));
    expect([broker.clusterId, silent.named('DescribeCluster').length]).toEqual(['well', 1]);
  });

  it('is the same one, with more patience, when there is no other', async () => {
    const slow = await service({ DescribeCluster: () => new Promise((resolve) => setTimeout(resolve, 3500)) });
    expect((await connect(slow.config)).clusterId).toBe('K');
  });

  it('is one that the cluster has named, after a faulty one', async () => {
    const other = await service({ clusterId: 'other' });
    const brokers = [{ nodeId: 2, host: '127.0.0.1', port: other.port, rack: null, isFenced: false }];
    const { config } = await service({ DescribeCluster: () => ({ brokers }) });
    (await connect(config)).close();
    const again = await connect(config);
    expect(again.clusterId).toBe('K');
    again.close(true);
    expect((await connect(config)).clusterId).toBe('other');
  });
});
