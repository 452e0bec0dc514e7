import { once } from 'node:events';
import { promisify } from 'node:util';
import { brotliCompressSync, deflateSync, gzipSync } from 'node:zlib';
import { afterAll, describe, expect, it } from 'vitest';
import { HOME, kafka, prefixed, startGrantline, v3Acl } from '../support/grantline.js';
import { eventually } from '../support/real.js';
import { headOf, KIB, MIB, open, operationNamed, send } from './worst-requests.js';

const grantline = await startGrantline();
afterAll(() => grantline.stop());
const { url, admin } = grantline;

const [nobody, component, owner, aclWriter, aclReader, auditor] = await Promise.all(
  ['nobody', 'component', 'owner', 'acl-writer', 'acl-reader', 'auditor'].map((name) => grantline.user(name)),
);
await grantline.bind('User:component', 'SecurityAdmin');
await grantline.bind('User:auditor', 'AuditAdmin');
await grantline.bind('User:owner', 'ResourceOwner', [prefixed('Topic', 'pay-')], kafka('elsewhere'));
const onCluster = { resource_type: 'CLUSTER', resource_name: 'kafka-cluster' };
await grantline.acl({ ...onCluster, principal: 'User:acl-writer', operation: 'ALTER' });
await grantline.acl({ ...onCluster, principal: 'User:acl-reader', operation: 'DESCRIBE' });

const [authorize, changeRules, createAcls] = ['authorize', 'changeRules', 'createAcls'].map(operationNamed);
const CHUNKED = { 'transfer-encoding': 'chunked' };
const actionOn = (resourceName, scope = HOME) => ({ scope, resourceType: 'Topic', resourceName, operation: 'Read' });
const question = (userPrincipal, actions) => JSON.stringify({ userPrincipal, actions });
const padded = (body, bytes) => JSON.stringify(body).padEnd(bytes);
const acl = (name, fields = {}) => ({
  ...prefixed('Topic', name),
  ...{ scope: HOME, principal: 'User:ann', host: '*', operation: 'Read', permission: 'ALLOW', ...fields },
});

describe('more than a question', () => {
  const callers = { nobody, component, owner, aclWriter, aclReader, auditor, admin };
  const WRITERS = ['owner', 'aclWriter', 'admin'];

  it.each([
    ['authorize', 413, ['component', ...WRITERS]],
    ['planPolicy', 413, ['component', 'owner', 'aclWriter', 'aclReader', 'admin']],
    ['createAcls', 403, ['aclWriter', 'admin']],
    ['changeRules', 403, WRITERS],
    ['previewRules', 403, WRITERS],
    ['applyPolicy', 403, WRITERS],
    ['addPatterns', 403, WRITERS],
    ['putAuditConfig', 403, ['auditor', 'admin']],
  ])('is asked for at %s only of those who could use it', async (id, refusal, senders) => {
    for (const [name, caller] of Object.entries(callers)) {
      const asking = { 'content-length': MIB, expect: '100-continue' };
      const { socket, status } = open(url, headOf(operationNamed(id), caller, asking));
      expect(await status, name).toBe(senders.includes(name) ? 100 : refusal);
      socket.destroy();
    }
  });

  it('is refused in the error body of its API, with the limit and who may send more, and leaves one event', async () => {
    const mallory = await grantline.user('mallory');
    const { body } = await mallory.post(createAcls.path).type('json').send(padded({}, MIB)).expect(403);
    expect(body).toEqual({ error_code: 40301, message: expect.stringMatching(/needs Alter on a Cluster.*512 KiB/) });
    await eventually(async () => {
      const events = await admin.get('/grantline/v1/audit/events').query({ principal: 'User:mallory' });
      const refusals = events.body.data.filter(({ data }) => data.authorizationInfo?.granted === false);
      expect(refusals.map(({ data }) => data.methodName)).toEqual(['kafka.CreateAcls']);
    });
  });

  it('is what 100,000 ACLs, 36,000 actions and 300 of the longest names are for a user with no role', async () => {
    const longest = '%'.repeat(4096);
    for (const [operation, body, status] of [
      [changeRules, JSON.stringify({ add: { acls: Array(100_000).fill(acl('a')) } }), 403],
      [authorize, question('User:nobody', Array(36_000).fill(actionOn('a'))), 413],
      [authorize, question('User:nobody', Array(300).fill(actionOn(longest, kafka(longest)))), 413],
    ]) {
      const answer = await send(url, operation, nobody, { body });
      expect([answer.status, answer.text]).toEqual([status, expect.stringContaining('limit of 512 KiB')]);
    }
  });

  it('is not what a page of 1,000 actions on the longest topic names is', async () => {
    const body = question('User:nobody', Array(1000).fill(actionOn('t'.repeat(249))));
    expect(JSON.parse((await send(url, authorize, nobody, { body })).text)).toEqual(Array(1000).fill('DENIED'));
  });

  it("is served for an owner's bulk change", async () => {
    const binding = (n) => ({ scope: kafka('elsewhere'), principal: `User:u${n}`, role: 'DeveloperRead' });
    const bindings = Array.from({ length: 4000 }, (_, n) => ({ ...binding(n), pattern: prefixed('Topic', 'pay-') }));
    const { body } = await owner.post(changeRules.path).send({ add: { bindings } }).expect(200);
    expect(body.added).toBe(4000);
  });
});

describe('a large body', () => {
  const json = question('User:ann', Array(1500).fill(actionOn('é')));

  it.each([
    ['in chunks', json, CHUNKED],
    ['in gzip and chunks', gzipSync(json), { 'content-encoding': 'gzip', ...CHUNKED }],
    ['in deflate', deflateSync(json), { 'content-encoding': 'deflate' }],
    ['in brotli', brotliCompressSync(json), { 'content-encoding': 'br' }],
    ['with a byte-order mark', `\uFEFF${json}`, {}],
    ['in UTF-16', Buffer.from(`\uFEFF${json}`, 'utf16le'), {}],
    ['in ISO-8859-1', Buffer.from(json, 'latin1'), { 'content-type': 'application/json; charset=ISO-8859-1' }],
  ])('is read %s', async (_, body, headers) => {
    await grantline.acl({ resource_name: 'é' });
    const { text } = await send(url, authorize, component, { body, headers });
    expect(JSON.parse(text)).toEqual(Array(1500).fill('ALLOWED'));
  });

  it.each([
    ['not UTF-8', Buffer.from(json, 'latin1'), {}, 400, 'not UTF-8'],
    ['cut short', gzipSync(json).subarray(0, -20), { 'content-encoding': 'gzip' }, 400, 'cannot be read'],
    ['in an unknown encoding', json, { 'content-encoding': 'zip' }, 415, 'one of gzip, deflate, br'],
  ])('that is %s is refused', async (_, body, headers, status, message) => {
    const answer = await send(url, authorize, component, { body, headers });
    expect([answer.status, answer.text]).toEqual([status, expect.stringContaining(message)]);
  });

  it('is read in chunks of one byte', async () => {
    const chunks = [...Buffer.from(json)].map((byte) => `1\r\n${String.fromCharCode(byte)}\r\n`).join('');
    const text = `${headOf(authorize, component, CHUNKED)}${chunks}0\r\n\r\n`;
    const { socket, status } = open(url, Buffer.from(text, 'latin1'));
    expect(await status).toBe(200);
    socket.destroy();
  });

  it('is refused for a mistake by its place in the whole', async () => {
    const acls = Array(2000).fill(acl('a'));
    const sent = { add: { acls }, remove: { acls: acls.with(1234, acl('a', { host: 7 })) } };
    const { body } = await admin.post(changeRules.path).send(sent).expect(400);
    expect(body.message).toBe('remove.acls[1234].host must be a string, not 7');
  });

  it('is held to the limit on a list that is validated in slices', async () => {
    const groups = Array.from({ length: 1001 }, (_, n) => `g${n}`);
    const { body } = await admin.put('/grantline/v1/users/nobody').send({ groups }).expect(400);
    expect(body.message).toBe('groups may hold at most 1000 items');
  });
});

it('a long part of a policy file is read in pieces, and refused by name', async () => {
  const acls = Array.from({ length: 5000 }, (_, n) => ({
    principal: 'User:a',
    resource: `Topic:é${n}`,
    operations: ['Read'],
  }));
  const part = JSON.stringify({ scopes: [{ scope: HOME.clusters, acls }] });
  const plan = (text) =>
    component.post('/grantline/v1/policy:plan').send({ parts: [gzipSync(text).toString('base64')] });
  expect((await plan(part).expect(200)).body.preview.counts.added).toBe(5000);
  expect((await plan(part.slice(0, -1)).expect(400)).body.message).toMatch(/^parts\[0\] is not valid JSON/);
});

it('a short part of a policy file cannot turn a DENY into an ALLOW by naming its permission twice', async () => {
  const entry =
    '{"principal":"User:eve","resource":"Topic:a","permission":"DENY","operations":["Read"],"permission":"ALLOW"}';
  const part = gzipSync(`{"scopes":[{"scope":${JSON.stringify(HOME.clusters)},"acls":[${entry}]}]}`).toString('base64');
  const { body } = await admin
    .post('/grantline/v1/policy:apply')
    .send({ parts: [part] })
    .expect(400);
  expect(body.message).toBe('parts[0] names "permission" twice in one object');
  expect(await grantline.ask('User:eve', 'Read', 'Topic', 'a')).toBe('DENIED');
});

it('a refused body is taken to its end from a client that has asked to close, which can then read why', async () => {
  const head = headOf(authorize, nobody, { 'content-length': 4 * MIB, connection: 'close' });
  const { socket, status, closed } = open(url, head);
  expect(await status).toBe(413);
  for (let sent = 0; sent < 4; sent++) await promisify(socket.write).call(socket, Buffer.alloc(MIB));
  await closed;
  expect(socket.errored).toBeNull();
});

describe('a stalled upload', () => {
  const batch = (bytes) => ({ body: padded({ data: [v3Acl()] }, bytes), headers: CHUNKED });
  /** Resolves once the server has begun to read each of them. */
  async function stalled(caller, count, bytes) {
    const head = headOf(changeRules, caller, { ...CHUNKED, expect: '100-continue' });
    const uploads = Array.from({ length: count }, () => open(url, head));
    for (const { socket, status } of uploads) {
      expect(await status).toBe(100);
      socket.write(`${bytes.toString(16)}\r\n${'{'.padEnd(bytes)}\r\n`);
    }
    return () => uploads.map(({ socket }) => socket.destroy());
  }

  it("holds up none of an admin's, small or large, even where it is the admin's own", async () => {
    const ends = [await stalled(nobody, 40, 1), await stalled(admin, 40, 1)];
    for (const bytes of [1, 5 * MIB]) expect((await send(url, createAcls, admin, batch(bytes))).status).toBe(204);
    for (const end of ends) end();
  });

  it("takes no more than its sender's share, which is free again once the sender has gone", async () => {
    const end = await stalled(aclWriter, 80, 100 * KIB);
    expect((await send(url, createAcls, aclWriter, batch(1))).status).toBe(204);
    const waiting = send(url, createAcls, aclWriter, batch(MIB));
    expect((await send(url, createAcls, admin, batch(5 * MIB))).status).toBe(204);
    end();
    expect((await waiting).status).toBe(204);
  });
});

describe('a long batch of decisions', () => {
  it('comes from one revision, while changes keep coming', async () => {
    const rules = { acls: [acl('flip-')] };
    const isAllowedAt = new Map([[grantline.server.context.live.revision, false]]);
    let isAsking = true;
    const flipping = (async () => {
      for (let isAllowed = true; isAsking; isAllowed = !isAllowed) {
        const { body } = await admin.post(changeRules.path).send(isAllowed ? { add: rules } : { remove: rules });
        isAllowedAt.set(body.revision, isAllowed);
      }
    })();
    const body = question('User:ann', Array(30_000).fill(actionOn('flip-1')));
    const answers = [];
    for (let round = 0; round < 3; round++) answers.push(await send(url, authorize, component, { body }));
    isAsking = false;
    await flipping;
    for (const { text, headers } of answers) {
      const expected = isAllowedAt.get(Number(headers['grantline-revision'])) ? 'ALLOWED' : 'DENIED';
      expect([JSON.parse(text).length, ...new Set(JSON.parse(text))]).toEqual([30_000, expected]);
    }
  });

  it('needs the right for its last action too', async () => {
    const actions = [...Array(500).fill(actionOn('a')), actionOn('a', kafka('elsewhere'))];
    await component.put(authorize.path).send({ userPrincipal: 'User:ann', actions }).expect(403);
  });
});

describe('pipelined requests', () => {
  const health = (n, more = {}) => headOf(operationNamed('getHealth'), undefined, { 'x-request-id': n, ...more });

  it('are all answered, in order', async () => {
    const ids = Array.from({ length: 500 }, (_, n) => String(n));
    const { socket } = open(url, ids.map((id) => health(id)).join('') + health('last', { connection: 'close' }));
    let text = '';
    await once(
      socket.on('data', (data) => (text += data)),
      'end',
    );
    expect([...text.matchAll(/X-Request-Id: (\w+)/g)].map(([, id]) => id)).toEqual([...ids, 'last']);
  });

  it('end their connection when thousands wait', async () => {
    const blocked = health('first', { 'grantline-min-revision': 999_999 });
    expect(await open(url, blocked + health('next').repeat(5000)).status).toBeUndefined();
  });
});

describe('a question', () => {
  it('may not repeat a long cluster ID a thousand times', async () => {
    const sent = { 'kafka-cluster': '%'.repeat(4096), 'connect-clusters': Array(999).fill('c') };
    const { body } = await nobody.post('/security/1.0/lookup/principals/User:nobody/visibility').send(sent).expect(400);
    expect(body.message).toContain('at most 500000 characters');
  });

  it('may not list the operations of one ACL in a file without end', async () => {
    const acls = [{ principal: 'User:a', resource: 'Topic:a', operations: Array(101).fill('Read') }];
    const policy = { scopes: [{ scope: HOME.clusters, acls }] };
    const { body } = await component.post('/grantline/v1/policy:plan').send({ policy }).expect(400);
    expect(body.message).toBe('policy.scopes[0].acls[0].operations: operations may hold at most 100 items');
  });
});
