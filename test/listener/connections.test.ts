import { once } from 'node:events';
import { rmSync } from 'node:fs';
import fc from 'fast-check';
import { afterAll, beforeAll, describe, expect, it, onTestFinished, vi } from 'vitest';
import {
  API_VERSIONS,
  APIS,
  CREATE_ACLS,
  DELETE_ACLS,
  DESCRIBE_ACLS,
  DESCRIBE_CLUSTER,
  METADATA,
  versionOf,
} from '../../src/kafka/listener/messages.js';
import { AclService } from '../../src/services/acls.js';
import { createAuthority } from '../support/certificates.js';
import { elapse } from '../support/clock.js';
import { ADMIN_PASSWORD } from '../support/grantline.js';
import { eventually } from '../support/real.js';
import {
  addressOf,
  anyAcl,
  bearer,
  LISTENER,
  listenerForTest,
  OK,
  open,
  openAs,
  plain,
  requestOf,
  responseOf,
  sized,
  startListener,
  wireAcl,
} from './client.js';
import { mutate, mutations, randomValue } from './random.js';

const SOFTWARE = { softwareName: 'test', softwareVersion: '1' };

let grantline = null;
let url = '';

beforeAll(async () => {
  grantline = await startListener();
  url = grantline.kafkaUrl;
});
afterAll(() => grantline.stop());

const portOf = (bound) => Number(bound.split(':').at(-1));
const isServed = async (at) => (await (await open(at)).call(API_VERSIONS, SOFTWARE)) !== 'closed';
const brokersOf = async (client) => (await client.call(METADATA, { topics: null })).brokers;

describe('discovery', () => {
  const advertised = [
    [3, 0, 13],
    [17, 0, 1],
    [18, 0, 4],
    [29, 1, 3],
    [30, 1, 3],
    [31, 1, 3],
    [36, 0, 2],
    [60, 0, 2],
  ].map(([key, minVersion, maxVersion]) => ({ key, minVersion, maxVersion }));

  it.each([0, 1, 2, 3, 4])('advertises eight APIs in version %i of ApiVersions', async (version) => {
    const response = await (await open(url)).call(API_VERSIONS, SOFTWARE, version);
    expect(response).toEqual({ errorCode: 0, apis: advertised, throttleMs: 0 });
  });

  it('answers a version that is too new in version 0, and lets the client ask again', async () => {
    const client = await open(url);
    const frame = await client.exchange(Buffer.from('0012006300000007deadbeef', 'hex'));
    expect(responseOf(API_VERSIONS, 0, frame)).toMatchObject({ errorCode: 35, apis: advertised });
    expect(await client.call(API_VERSIONS, SOFTWARE)).toMatchObject({ errorCode: 0 });
  });

  it('describes one node and no topics', async () => {
    const client = await openAs(url);
    const brokers = [{ nodeId: 0, host: '127.0.0.1', port: portOf(url) }];
    const cluster = { brokers, clusterId: 'cluster-1', controllerId: 0, clusterOperations: -(2 ** 31) };
    const topics = [
      { id: Buffer.alloc(16), name: 'orders' },
      { id: Buffer.alloc(16, 1), name: null },
    ];
    expect(await client.call(METADATA, { topics: null })).toMatchObject({ ...cluster, topics: [] });
    expect((await client.call(METADATA, { topics, allowTopicCreation: true })).topics).toMatchObject([
      { errorCode: 3, name: 'orders', partitions: [] },
      { errorCode: 100, id: topics[1].id },
    ]);
    expect(await client.call(DESCRIBE_CLUSTER, { endpointType: 1 })).toMatchObject({ ...OK, ...cluster });
    expect(await client.call(DESCRIBE_CLUSTER, { endpointType: 3 })).toMatchObject({ errorCode: 115 });
  });

  it('gives each listener its advertised address', async () => {
    const { server } = await listenerForTest({
      'kafka.listeners': `${LISTENER},${LISTENER}`,
      'kafka.advertised.listeners': 'SASL_PLAINTEXT://acls.example.com:19095,SASL_SSL://[2001:db8::1]:443',
    });
    expect(await brokersOf(await openAs(server.kafkaUrls[0]))).toMatchObject([
      { host: 'acls.example.com', port: 19095 },
    ]);
    expect(await brokersOf(await openAs(server.kafkaUrls[1]))).toMatchObject([{ host: '2001:db8::1', port: 443 }]);
  });
});

describe('a bad frame', () => {
  const sizeOnly = (size) => Buffer.from(size.toString(16).padStart(8, '0'), 'hex');
  const deleteAll = () => requestOf(DELETE_ACLS, 3, { filters: [anyAcl()] });

  it.each([
    ['over the limit before authentication', open, () => sizeOnly(16_385), 'over the limit of 16384'],
    ['over the limit after it', openAs, () => sizeOnly(2 ** 25 + 1), 'over the limit of 33554432'],
    ['of a negative size', openAs, () => sizeOnly(0xffffffff), 'over the limit'],
    ['that is empty', open, () => sizeOnly(0), 'in the middle of a field'],
    ['that is HTTP', open, () => 'GET / HTTP/1.1\r\n\r\n', 'over the limit'],
    ['that is TLS', open, () => Buffer.from('1603010200', 'hex'), 'speaks TLS'],
    ['for Produce', openAs, () => sized(Buffer.alloc(12)), 'API key 0 is not answered'],
    ['of version 0', openAs, async () => sized(await requestOf(DESCRIBE_ACLS, 0, anyAcl())), 'versions 1 to 3, not 0'],
    ['of version 4', openAs, async () => sized(await requestOf(DESCRIBE_ACLS, 4, anyAcl())), 'versions 1 to 3, not 4'],
    ['with half a delete', openAs, async () => sized((await deleteAll()).subarray(0, -2)), 'in the middle of a field'],
    ['with more than a delete', openAs, async () => sized(Buffer.concat([await deleteAll(), sizeOnly(0)])), 'follow'],
  ])('%s closes its own connection, and changes nothing', async (_title, connect, bytes, reason) => {
    const bystander = await openAs(url);
    await bystander.create([wireAcl()]);
    const client = await connect(url);
    client.socket.write(await bytes());
    expect(await client.next()).toBe('closed');
    await eventually(() => expect(grantline.logs.at(-1).reason).toContain(reason), 5000);
    expect(await bystander.list()).toEqual([wireAcl()]);
  });

  it('that never ends is not acted on', async () => {
    const client = await openAs(url);
    await client.create([wireAcl()]);
    client.socket.end(sized(await deleteAll()).subarray(0, -1));
    expect(await client.next()).toBe('closed');
    expect(await (await openAs(url)).list()).toEqual([wireAcl()]);
  });

  it('made by mutating a request is answered or closed, and never fails the server', async () => {
    const outcomes = new Set();
    await fc.assert(
      fc.asyncProperty(fc.constantFrom(...APIS), fc.gen(), mutations, async (api, pick, edits) => {
        const number = pick(fc.integer, { min: api.minVersion, max: api.maxVersion });
        const request = await requestOf(api, number, randomValue(api.request, versionOf(api, number), pick));
        const client = await open(url);
        expect(await client.authenticate('OAUTHBEARER', bearer(grantline.admin.token))).toMatchObject(OK);
        outcomes.add((await client.exchange(mutate(request, edits))) === 'closed');
        client.socket.destroy();
      }),
      { seed: 9095, numRuns: 400 },
    );
    expect(outcomes.size).toBe(2);
    expect(grantline.logs.filter(({ level }) => level >= 50)).toEqual([]);
  });
});

describe('connections', () => {
  it('answer requests that were sent together in their order', async () => {
    const client = await openAs(url);
    const acl = wireAcl({ name: 'in-order' });
    const requests = [
      await requestOf(CREATE_ACLS, 3, { creations: [acl] }, 1),
      await requestOf(DESCRIBE_ACLS, 3, acl, 2),
    ];
    client.socket.write(Buffer.concat(requests.map(sized)));
    expect(responseOf(CREATE_ACLS, 3, await client.next(), 1).results).toEqual([OK]);
    expect(responseOf(DESCRIBE_ACLS, 3, await client.next(), 2).resources).toHaveLength(1);
  });

  it.each(['kafka.max.connections', 'kafka.max.connections.per.ip'])('are limited by %s', async (setting) => {
    const { kafkaUrl, logs } = await listenerForTest({ [setting]: 2 });
    const [first] = [await openAs(kafkaUrl), await openAs(kafkaUrl)];
    expect(await isServed(kafkaUrl)).toBe(false);
    expect(logs.at(-1).msg).toContain(`${setting} has been reached`);
    first.socket.destroy();
    await eventually(async () => expect(await isServed(kafkaUrl)).toBe(true));
  });

  it('are closed when idle, which half a frame does not change', async () => {
    const { kafkaUrl } = await listenerForTest({ 'kafka.connections.max.idle.ms': 1000 });
    const client = await openAs(kafkaUrl);
    client.socket.write(Buffer.from('00010000', 'hex'));
    const trickle = setInterval(() => client.socket.write('x'), 100);
    onTestFinished(() => clearInterval(trickle));
    expect(await client.next()).toBe('closed');
  });

  it('are closed after 30 seconds without authentication, however busy', async () => {
    const [stranger, known] = [await open(url), await openAs(url)];
    expect(await stranger.call(API_VERSIONS, SOFTWARE)).toMatchObject({ errorCode: 0 });
    elapse(20_000);
    expect(await stranger.call(API_VERSIONS, SOFTWARE)).toMatchObject({ errorCode: 0 });
    elapse(10_000);
    expect(await stranger.next()).toBe('closed');
    expect(await brokersOf(known)).toHaveLength(1);
  });

  it('may hang up in the middle of a long answer', async () => {
    const own = await startListener();
    const client = await openAs(own.kafkaUrl);
    await client.create(Array.from({ length: 2000 }, (_, index) => wireAcl({ name: String(index).padEnd(4000, 'x') })));
    client.socket.write(sized(await requestOf(DESCRIBE_ACLS, 3, anyAcl())));
    await once(client.socket, 'readable');
    client.socket.destroy();
    expect(await (await openAs(own.kafkaUrl)).list()).toHaveLength(2000);
    await own.stop();
    expect(own.logs.filter(({ level }) => level >= 50)).toEqual([]);
  });

  it('get the answer in flight when the server stops', async () => {
    const own = await startListener();
    const [idle, busy] = [await openAs(own.kafkaUrl), await openAs(own.kafkaUrl)];
    const { create } = AclService.prototype;
    let stopped = null;
    const spy = vi.spyOn(AclService.prototype, 'create').mockImplementation(async function (...args) {
      stopped = own.stop();
      expect(await idle.next()).toBe('closed');
      return create.apply(this, args);
    });
    onTestFinished(() => spy.mockRestore());
    expect(await busy.create([wireAcl()])).toEqual([OK]);
    expect(await busy.next()).toBe('closed');
    await stopped;
    await expect(open(own.kafkaUrl)).rejects.toThrow('ECONNREFUSED');
  });
});

describe('SASL_SSL', () => {
  const authority = createAuthority();
  const tls = { 'kafka.listeners': 'SASL_SSL://127.0.0.1:0', 'ssl.keystore.location': authority.server().pemPath };
  afterAll(() => rmSync(authority.folder, { recursive: true }));

  it('advertises the name that the client asked for, and hangs up on plain text', async () => {
    const { kafkaUrl, logs } = await listenerForTest(tls);
    const client = await open(kafkaUrl, { ca: authority.cert, servername: 'localhost' });
    expect(await client.authenticate('PLAIN', plain('admin', ADMIN_PASSWORD))).toMatchObject(OK);
    expect(await brokersOf(client)).toMatchObject([{ host: 'localhost', port: portOf(kafkaUrl) }]);
    expect(await isServed(kafkaUrl)).toBe(false);
    await eventually(() => expect(logs.at(-1).msg).toContain('TLS handshake failed'), 5000);
  });

  it('honours a required client certificate, which is no sign-in', async () => {
    const trust = { 'ssl.client.authentication': 'REQUIRED', 'ssl.truststore.location': authority.certPath };
    const { kafkaUrl } = await listenerForTest({ ...tls, ...trust });
    expect(await (await open(kafkaUrl, { ca: authority.cert })).call(API_VERSIONS, SOFTWARE)).toBe('closed');
    const { key, cert } = authority.client('CN=admin');
    const client = await open(kafkaUrl, { ca: authority.cert, key, cert });
    expect(await client.call(API_VERSIONS, SOFTWARE)).toMatchObject({ errorCode: 0 });
    expect(await client.call(DESCRIBE_ACLS, anyAcl())).toBe('closed');
  });

  it('counts a connection that has not shaken hands, and does not wait for it to stop', async () => {
    const own = await startListener({ ...tls, 'kafka.max.connections': 1 });
    const silent = await open(own.kafkaUrl);
    await expect(open(own.kafkaUrl, { ca: authority.cert })).rejects.toThrow();
    await own.stop();
    expect(await silent.next()).toBe('closed');
  });

  it('frees the place of a connection that has ended', async () => {
    const { kafkaUrl } = await listenerForTest({ ...tls, 'kafka.max.connections': 1 });
    for (let round = 0; round < 3; round++) {
      const client = await eventually(() => open(kafkaUrl, { ca: authority.cert }), 5000);
      expect(await client.call(DESCRIBE_ACLS, anyAcl())).toBe('closed');
    }
  });
});

it.each([
  [{ 'kafka.listeners': 'PLAINTEXT://127.0.0.1:0' }, 'SASL_PLAINTEXT://host:port'],
  [{ 'kafka.listeners': `${LISTENER}/50%` }, 'write % as %25'],
  [{ 'kafka.listeners': `${LISTENER}/%20` }, 'cannot be blank'],
  [{ 'kafka.listeners': 'SASL_SSL://127.0.0.1:0' }, 'ssl.keystore.location'],
  [{ 'kafka.advertised.listeners': 'SASL_SSL://0.0.0.0:9095' }, 'no client can connect'],
  [{ 'kafka.advertised.listeners': 'SASL_SSL://a:1,SASL_SSL://b:1' }, 'one URL for each'],
])('does not start with %j', async (settings, message) => {
  await expect(startListener(settings)).rejects.toThrow(message);
});

it('does not start on a port that is taken', async () => {
  const taken = { 'kafka.listeners': `${LISTENER},SASL_PLAINTEXT://${addressOf(url)}` };
  await expect(startListener(taken)).rejects.toThrow('already in use; free it, or change kafka.listeners');
});
