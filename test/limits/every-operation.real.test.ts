import { once } from 'node:events';
import { afterAll, describe, expect, it } from 'vitest';
import { HOME, v3Acl } from '../support/grantline.js';
import { eventually } from '../support/real.js';
import { emptyFolder } from '../support/store.js';
import {
  flood,
  gzipBomb,
  headOf,
  largestBodies,
  limitsOf,
  listOf,
  longestUrls,
  MIB,
  open,
  operationNamed,
  operations,
  send,
  serveSmall,
  tooManyValues,
} from './worst-requests.js';

const store = await emptyFolder();
const server = await serveSmall(store.settings);
afterAll(async () => {
  await server.stop();
  await store.remove();
});
const { url, admin } = server;
const nobody = await server.user('nobody');

/** The kernel's buffers on loopback take some of what the server never reads. */
const MOST_TAKEN = 16 * MIB;

describe.each([
  ['a stranger', undefined],
  ['a user with no role', nobody],
])('%s', (_, caller) => {
  const isRead = ({ type, isOpen }) => type !== undefined && (isOpen || caller !== undefined);

  it.concurrent.each([false, true])('gets no operation to take an endless body (in chunks: %s)', async (isChunked) => {
    for (let start = 0; start < operations.length; start += 30) {
      const floods = operations.slice(start, start + 30).map(async (operation) => {
        const { status, taken } = await flood(url, operation, caller, isChunked);
        if (isRead(operation)) expect([403, 413], operation.id).toContain(status);
        else expect(status, operation.id).toBeLessThan(500);
        expect(taken, operation.id).toBeLessThan(MOST_TAKEN);
      });
      await Promise.all(floods);
    }
  });

  it.each(operations.map((operation) => [operation.id, operation]))('is bounded at %s', async (_, operation) => {
    const ask = (sent) => send(url, operation, caller, sent);
    for (const path of longestUrls(operation)) expect((await ask({ path })).status).toBeLessThan(500);
    if (!operation.type) return;
    if (!isRead(operation)) return expect((await ask(gzipBomb())).status).toBe(401);

    const limits = limitsOf(operation);
    for (const [sent, limit] of [
      [gzipBomb(), `limit of ${limits.bytes / 1024} KiB`],
      [{ body: ' '.repeat(limits.bytes + 1) }, `limit of ${limits.bytes / 1024} KiB`],
      [tooManyValues(operation, limits), `more values than the limit of ${limits.values}`],
    ]) {
      const { status, text } = await ask(sent);
      expect([403, 413]).toContain(status);
      expect(JSON.parse(text).message).toContain(limit);
    }
    for (const [kind, body] of Object.entries(largestBodies(operation, limits, 'User:nobody'))) {
      const { status, text } = await ask({ body });
      expect(status, kind).toBeLessThan(500);
      expect(text, kind).not.toMatch(/than the limit of/);
    }
  });
});

describe('an admin', () => {
  const changeRules = operationNamed('changeRules');
  const add = (acls) => ({ body: `{"add":{"acls":${acls}}}` });

  it('who sends 63 MiB of empty objects is told the limit', async () => {
    const { status, text } = await send(url, changeRules, admin, add(listOf('{}', 63 * MIB)));
    expect([status, JSON.parse(text).message]).toEqual([413, expect.stringContaining('values than the limit of')]);
  });

  it('who sends the costliest values, several times at once, gets an answer to each', async () => {
    const sent = add(`[${'{"30":0},'.repeat(1_000_000)}0]`);
    const answers = await Promise.all([1, 2, 3].map(() => send(url, changeRules, admin, sent)));
    for (const { status } of answers) expect([400, 503]).toContain(status);
  });
});

it('a caller with too many unfinished requests is refused more, and nobody else is', async () => {
  const [getMe, changeRules] = ['getMe', 'changeRules'].map(operationNamed);
  const head = headOf(changeRules, nobody, { 'content-length': 1000, padding: 'x'.repeat(120_000) });
  const stalled = Array.from({ length: 600 }, () => open(url, head));
  expect(await Promise.race(stalled.map(({ status }) => status))).toBe(429);
  expect((await send(url, getMe, admin)).status).toBe(200);
  for (const { socket } of stalled) socket.destroy();
  await eventually(async () => expect((await send(url, getMe, nobody)).status).toBe(200));
});

// Other systems have only one loopback address.
it.runIf(process.platform === 'linux')('strangers at many addresses take no room from a caller', async () => {
  const [getMe, changeRules, extend] = ['getMe', 'changeRules', 'extendSignIn'].map(operationNamed);
  const head = headOf(extend, undefined, { 'transfer-encoding': 'chunked', expect: '100-continue' });
  const asking = headOf(changeRules, admin, { 'content-length': 60_000, expect: '100-continue' });
  const stalled = [];
  for (let n = 0; n < 1000; n++) {
    stalled.push(open(url, head, `127.0.0.${2 + (n % 5)}`));
    await stalled.at(-1).status;
  }
  for (let n = 0; n < 10; n++) {
    stalled.push(open(url, asking));
    expect(await stalled.at(-1).status).toBe(100);
  }
  expect((await send(url, getMe, admin)).status).toBe(200);
  for (const { socket } of stalled) socket.destroy();
});

it('a burst of long listings from one caller waits for room, and each is answered', async () => {
  const data = Array.from({ length: 1000 }, (_, n) => v3Acl({ resource_name: `listed-${n}` }));
  await admin.post(operationNamed('createAcls').path).send({ data }).expect(204);
  const answers = await Promise.all(Array.from({ length: 150 }, () => send(url, operationNamed('listAcls'), admin)));
  expect(new Set(answers.map(({ status }) => status))).toEqual(new Set([200]));
});

it('hundreds of long reads by a user with no role neither fill the heap nor stop a batch of decisions', async () => {
  const data = Array.from({ length: 7000 }, (_, n) => v3Acl({ principal: 'User:*', resource_name: `public-${n}` }));
  await admin.post(operationNamed('createAcls').path).send({ data }).expect(204);
  const body = JSON.stringify({ code: 'cluster-name' });
  const head = headOf(operationNamed('listFindings'), nobody, {
    'content-length': body.length,
    expect: '100-continue',
  });
  const reads = Array.from({ length: 600 }, () => open(url, head));
  await Promise.all(reads.map(({ status }) => status));
  for (const { socket } of reads) socket.write(body);
  await once(reads[0].socket, 'data');
  const actions = Array(2000).fill({ scope: HOME, resourceType: 'Topic', resourceName: 'public-1', operation: 'Read' });
  const answer = await admin.put(operationNamed('authorize').path).send({ userPrincipal: 'User:ann', actions });
  expect(answer.body).toEqual(Array(2000).fill('ALLOWED'));
  for (const { socket } of reads) socket.destroy();
});

it('the node is as well as before', async () => {
  await admin.get('/readyz').expect(200);
  await server.acl({});
  expect(await server.ask('User:ann', 'Read', 'Topic', 'orders')).toBe('ALLOWED');
});
