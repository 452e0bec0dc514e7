import { request } from 'node:http';
import { connect } from 'node:net';
import { gzipSync } from 'node:zlib';
import { afterAll, expect, it } from 'vitest';
import { ADMIN_PASSWORD, basic, HOME, startGrantline } from '../support/grantline.js';
import { eventually } from '../support/real.js';

const ORIGIN = 'https://ui.example.com';
const LANE = '/security/1.0/authorize';
/** The same operation, by a spelling that only express serves. */
const EXPRESS = `${LANE}/`;

const grantline = await startGrantline({ 'cors.allowed.origins': ORIGIN, 'min.revision.wait.ms': 10 });
afterAll(() => grantline.stop());
await grantline.acl({});
const ann = await grantline.user('ann');

const action = { scope: HOME, resourceType: 'Topic', resourceName: 'orders', operation: 'Read' };
const bodyWith = (fields = {}) => JSON.stringify({ userPrincipal: 'User:ann', actions: [action], ...fields });
const good = bodyWith();

/** Through node:http, so that bodies and headers go out exactly as given. */
function send(path, { body = good, headers = {} }) {
  const usual = { authorization: grantline.admin.authorization, 'content-type': 'application/json' };
  const given = Object.entries({ ...usual, 'x-request-id': 'same', ...headers });
  const options = { method: 'PUT', agent: false, headers: Object.fromEntries(given.filter(([, value]) => value)) };
  return new Promise((resolve, reject) => {
    const sent = request(grantline.url + path, options, async (response) => {
      const text = Buffer.concat(await response.toArray()).toString();
      resolve({ status: response.statusCode, headers: { ...response.headers, date: undefined }, text });
    });
    sent.on('error', reject).end(body);
  });
}

it.each([
  ['an allowed action', 200, {}],
  ['a denied action', 200, { body: bodyWith({ userPrincipal: 'User:bob' }) }],
  ['a long list', 200, { body: bodyWith({ actions: new Array(3000).fill(action) }) }],
  ['escapes', 200, { body: bodyWith({ userPrincipal: 'User:é\\":{[\\' }) }],
  ['a password', 200, { headers: { authorization: basic('admin', ADMIN_PASSWORD) } }],
  ['a question about oneself', 200, { headers: { authorization: ann.authorization } }],
  ['gzip', 200, { body: gzipSync(good), headers: { 'content-encoding': 'gzip' } }],
  ['chunks', 200, { headers: { 'transfer-encoding': 'chunked' } }],
  ['UTF-16', 200, { body: Buffer.from(good, 'utf16le') }],
  ['an allowed origin', 200, { headers: { origin: ORIGIN } }],
  ['another origin', 200, { headers: { origin: 'https://other.example.com' } }],
  ['a revision that is reached', 200, { headers: { 'grantline-min-revision': '1' } }],
  ['a revision that is not', 503, { headers: { 'grantline-min-revision': '999' } }],
  ['a revision that is none', 400, { headers: { 'grantline-min-revision': 'x' } }],
  ['no credentials', 401, { headers: { authorization: undefined } }],
  ['a bad token', 401, { headers: { authorization: 'Bearer x' } }],
  ['no right', 403, { body: bodyWith({ userPrincipal: 'User:bob' }), headers: { authorization: ann.authorization } }],
  ['no body', 400, { body: '' }],
  ['broken JSON', 400, { body: good.slice(0, -5) }],
  ['an unknown field', 400, { body: bodyWith({ hots: '10.0.0.1' }) }],
  ['a wrong type', 400, { body: bodyWith({ actions: [{ ...action, operation: 1 }] }) }],
  ['a repeated field', 400, { body: `{"userPrincipal":"User:b\\\\",${good.slice(1)}` }],
  ['deep nesting', 400, { body: '['.repeat(40) + ']'.repeat(40) }],
  ['a bad host', 400, { body: bodyWith({ host: 'kafka' }) }],
  ['another media type', 415, { headers: { 'content-type': 'text/plain' } }],
  ['too long a body', 413, { headers: { 'content-length': String(5 * 2 ** 20) } }],
])('the lane answers %s as express does', async (_, status, sent) => {
  const answer = await send(LANE, sent);
  expect(answer.status).toBe(status);
  expect(answer).toEqual(await send(EXPRESS, sent));
});

it('the lane is counted in the metrics', async () => {
  const count = async () => {
    const { text } = await grantline.admin.get('/metrics').expect(200);
    return Number(/duration_seconds_count\{operation="authorize",status="2xx"\} (\d+)/.exec(text)?.[1] ?? 0);
  };
  const before = await count();
  await send(LANE, {});
  expect(await count()).toBe(before + 1);
});

const rawRequest = ({ authorization }, body, isLast = false) =>
  [
    `PUT ${LANE} HTTP/1.1`,
    'Host: localhost',
    `Connection: ${isLast ? 'close' : 'keep-alive'}`,
    `Authorization: ${authorization}`,
    'Content-Type: application/json',
    `Content-Length: ${body.length}`,
    '',
    body,
  ].join('\r\n');

it("the events of requests whose connection breaks at once still have the client's address", async () => {
  const body = bodyWith({ userPrincipal: 'User:hasty' });
  const socket = connect(Number(new URL(grantline.url).port), '127.0.0.1');
  socket.write(`${rawRequest({}, body)}${rawRequest({ authorization: basic('hasty', 'wrong') }, body)}junk\r\n\r\n`);
  await socket.toArray();
  await eventually(async () => {
    const events = await grantline.admin.get('/grantline/v1/audit/events').query({ principal: 'User:hasty' });
    expect(events.body.data.map(({ data }) => data.requestMetadata)).toEqual([{ client_address: '/127.0.0.1' }]);
  });
});

it('requests that arrive together each get their own answer, as their own caller', async () => {
  const kinds = [
    [grantline.admin, good, '200 ALLOWED'],
    [ann, bodyWith({ userPrincipal: 'User:bob' }), '403'],
    [grantline.admin, bodyWith({ userPrincipal: 'User:bob' }), '200 DENIED'],
    [{ authorization: 'Bearer x' }, good, '401'],
    [ann, '{', '400'],
  ];
  const sent = Array.from({ length: 40 }, (_, index) => kinds[index % kinds.length]);
  const requests = sent.map(([client, body], index) => rawRequest(client, body, index === sent.length - 1));
  const socket = connect(Number(new URL(grantline.url).port), '127.0.0.1');
  socket.write(requests.join(''));
  const answers = Buffer.concat(await socket.toArray())
    .toString()
    .split('HTTP/1.1 ')
    .slice(1);
  const gist = (answer) => [answer.slice(0, 3), ...(/ALLOWED|DENIED/.exec(answer) ?? [])].join(' ');
  expect(answers.map(gist)).toEqual(sent.map(([, , expected]) => expected));
  const uuid = /X-Request-Id: ([\da-f]{8}-[\da-f]{4}-4[\da-f]{3}-[89ab][\da-f]{3}-[\da-f]{12})\r/;
  expect(new Set(answers.map((answer) => uuid.exec(answer)[1])).size).toBe(sent.length);
});

it('a token that has been seen lends nothing to another with the same signature', async () => {
  const [header, , signature] = ann.authorization.split('.');
  const claims = grantline.admin.authorization.split('.')[1];
  const asked = (authorization) => send(LANE, { headers: { authorization } });
  expect((await asked(ann.authorization)).status).toBe(200);
  expect((await asked([header, claims, signature].join('.'))).status).toBe(401);
  expect((await asked(ann.authorization)).status).toBe(200);
});
