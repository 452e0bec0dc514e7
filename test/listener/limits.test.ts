import { once } from 'node:events';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import {
  API_VERSIONS,
  CREATE_ACLS,
  DELETE_ACLS,
  DESCRIBE_ACLS,
  METADATA,
  SASL_AUTHENTICATE,
  SASL_HANDSHAKE,
} from '../../src/kafka/listener/messages.js';
import { Budget } from '../../src/model/budget.js';
import { elapse } from '../support/clock.js';
import { ADMIN_PASSWORD, PASSWORD, shortcutsOf, signIn } from '../support/grantline.js';
import { serve } from '../support/process.js';
import { eventually } from '../support/real.js';
import { emptyFolder } from '../support/store.js';
import { anyAcl, bearer, LISTENER, listenerForTest, OK, open, openAs, requestOf, sized, wireAcl } from './client.js';

const MIB = 2 ** 20;
const many = (length, make) => Array.from({ length }, (_, index) => make(index));
const longAcls = (count) => many(count, (index) => wireAcl({ name: String(index).padEnd(4000, 'x') }));
const frameOf = async (api, body) => sized(await requestOf(api, api.maxVersion, body));
const reasonsOf = (logs) => logs.map(({ reason }) => reason).join('\n');

async function withoutRole() {
  const grantline = await listenerForTest();
  await grantline.user('ann');
  return { ...grantline, ann: () => openAs(grantline.kafkaUrl, 'ann', PASSWORD) };
}

async function openWith(url, { token }) {
  const client = await open(url);
  expect(await client.authenticate('OAUTHBEARER', bearer(token))).toMatchObject(OK);
  return client;
}

it('takes more than 16 KiB from a stranger only as a token', async () => {
  const { kafkaUrl } = await listenerForTest();
  const send = async (mechanism, bytes) => (await open(kafkaUrl)).authenticate(mechanism, 'x'.repeat(bytes));
  expect(await send('PLAIN', 16_000)).toMatchObject({ errorCode: 58 });
  expect(await send('PLAIN', 16_384)).toBe('closed');
  expect(await send('OAUTHBEARER', 65_000)).toMatchObject({ errorCode: 58 });
  expect(await send('OAUTHBEARER', 65_536)).toBe('closed');
});

describe('a caller without a right to write', () => {
  it('is cut off at a long request that is no write, and at too many topics or tagged fields', async () => {
    const { ann, logs } = await withoutRole();
    const topics = (count, name = 't') => ({ topics: many(count, () => ({ name })) });
    expect((await (await ann()).call(METADATA, topics(2000), 9)).topics).toHaveLength(2000);
    expect(await (await ann()).call(METADATA, topics(2001), 9)).toBe('closed');
    expect(await (await ann()).call(METADATA, topics(300, 't'.repeat(249)), 9)).toBe('closed');
    for (const version of [0, 1]) {
      const again = await ann();
      await again.call(SASL_HANDSHAKE, { mechanism: 'PLAIN' }, version);
      expect(await again.call(SASL_AUTHENTICATE, { authBytes: Buffer.alloc(70_000) })).toBe('closed');
    }
    const tagged = Buffer.from(`0012000300000007ffff e907 ${'0000'.repeat(1001)} 010100`.replaceAll(' ', ''), 'hex');
    expect(await (await ann()).exchange(tagged)).toBe('closed');
    expect(reasonsOf(logs)).toMatch(/limit of 2000\n(.*limit of 65536\n){3}1001 tagged fields/);
  });

  it.each(
    [
      [CREATE_ACLS, { creations: many(20_000, () => wireAcl()) }],
      [DELETE_ACLS, { filters: many(20_000, () => anyAcl()) }],
    ].map(([api, body]) => ({ api, body })),
  )('is refused a large $api.name, which is not parsed', async ({ api, body }) => {
    const { ann, admin } = await withoutRole();
    const client = await ann();
    const read = vi.spyOn(api.element, 'read');
    onTestFinished(() => read.mockRestore());
    const { results } = await client.call(api, body);
    expect(read).not.toHaveBeenCalled();
    expect(results.filter(({ errorCode }) => errorCode === 31)).toHaveLength(20_000);
    expect(results[0].errorMessage).toContain('this needs Alter on the Cluster resource');
    expect(results.at(-1).errorMessage).toBeNull();
    expect(await client.call(METADATA, { topics: null })).toMatchObject({ clusterId: 'cluster-1' });
    const refusals = () => admin.get('/grantline/v1/audit/events').query({ principal: 'User:ann', outcome: 'denied' });
    await eventually(async () =>
      expect((await refusals()).body.data).toMatchObject([{ data: { methodName: expect.stringContaining(api.name) } }]),
    );
  });

  it('lets other work run between the requests that it sends at once', async () => {
    const client = await open((await listenerForTest()).kafkaUrl);
    const frame = sized(await requestOf(API_VERSIONS, 0, {}));
    let turns = 0;
    let timer = setImmediate(function count() {
      turns++;
      timer = setImmediate(count);
    });
    onTestFinished(() => clearImmediate(timer));
    client.socket.write(Buffer.concat(many(500, () => frame)));
    for (let answers = 0; answers < 500; answers++) expect(await client.next()).not.toBe('closed');
    expect(turns).toBeGreaterThanOrEqual(500);
  });
});

describe('a client that stalls', () => {
  it('in a large write holds up no other, and is cut off after 30 seconds', async () => {
    const { kafkaUrl, logs } = await listenerForTest();
    const [stalled, other] = [await openAs(kafkaUrl), await openAs(kafkaUrl)];
    stalled.socket.write((await frameOf(DELETE_ACLS, { filters: many(20_000, () => anyAcl()) })).subarray(0, -1));
    expect(await other.create(longAcls(200))).toEqual(many(200, () => OK));
    elapse(30_000);
    expect(await stalled.next()).toBe('closed');
    expect(reasonsOf(logs)).toContain('stalled for 30000 ms');
    expect(await other.list()).toHaveLength(200);
  });

  it("in a long listing holds up only its own user's long listings, until it is cut off", async () => {
    const { kafkaUrl, admin, user, bind } = await listenerForTest();
    const reader = await user('reader');
    await bind('User:reader', 'SecurityAdmin');
    const other = await openWith(kafkaUrl, admin);
    await other.create(longAcls(4000));
    // As if each listing filled its user's share.
    const { take } = Budget.prototype;
    const claims = vi.spyOn(Budget.prototype, 'take').mockImplementation(function (holder) {
      return take.call(this, holder, Number.POSITIVE_INFINITY);
    });
    onTestFinished(() => claims.mockRestore());
    const [stalled, gone, waiting, short] = await Promise.all(many(4, () => openWith(kafkaUrl, reader)));
    const listAll = await frameOf(DESCRIBE_ACLS, anyAcl());
    stalled.socket.write(listAll);
    await once(stalled.socket, 'readable');
    gone.socket.write(listAll);
    const done = vi.fn();
    const listed = waiting.list().finally(done);
    // The service has a budget of its own, which a listing asks after the listener's.
    const { contexts } = claims.mock;
    await eventually(() => expect(contexts.filter((budget) => budget === contexts[0])).toHaveLength(3));
    gone.socket.resetAndDestroy();

    expect(await other.list()).toHaveLength(4000);
    expect(await short.list(anyAcl({ name: 'orders' }))).toEqual([]);
    expect(done).not.toHaveBeenCalled();
    elapse(30_000);
    expect(await listed).toHaveLength(4000);
    expect(await stalled.next()).toBe('closed');
  });
});

it('refuses filters that match the same ACLs over and over, and deletes nothing', async () => {
  const admin = await openAs((await listenerForTest()).kafkaUrl);
  await admin.create(many(500, (index) => wireAcl({ name: `topic-${index}` })));
  const filters = (count) => many(count, () => anyAcl({ principal: 'User:ann' }));
  expect((await admin.delete(filters(203)))[0]).toMatchObject({
    errorCode: 44,
    errorMessage: expect.stringContaining('overlap'),
  });
  expect((await admin.delete(filters(3))).map(({ acls }) => acls.length)).toEqual([500, 500, 500]);
});

it('outlives the worst requests of a user without a role under a heap of 512 MB', async () => {
  const store = await emptyFolder();
  onTestFinished(store.remove);
  const node = await serve({ ...store.settings, 'kafka.listeners': LISTENER }, [], { heapMiB: 512 });
  onTestFinished(() => node.stop('SIGKILL'));
  const [, kafkaUrl] = await node.printed(/admin protocol: (\S+)/);
  const admin = await signIn(node.url, 'admin', ADMIN_PASSWORD);
  const ann = await shortcutsOf(node.url, admin).user('ann');
  const invalid = await frameOf(CREATE_ACLS, { creations: many(100_000, () => wireAcl({ operation: 99 })) });
  const separators = await frameOf(SASL_AUTHENTICATE, { authBytes: Buffer.alloc(31 * MIB) });
  const clients = await Promise.all(many(20, () => openWith(kafkaUrl, ann)));
  await Promise.all(
    clients.map(async (client, index) => {
      if (index < 2) await client.call(SASL_HANDSHAKE, { mechanism: 'PLAIN' });
      client.socket.write(index < 2 ? separators : invalid);
      expect((await client.next()) === 'closed').toBe(index < 2);
    }),
  );
  expect(await (await openWith(kafkaUrl, admin)).create([wireAcl()])).toEqual([OK]);
});
