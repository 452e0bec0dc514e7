import { writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { createServer as createTlsServer } from 'node:https';
import { text } from 'node:stream/consumers';
import { pathToFileURL } from 'node:url';
import jwt from 'jsonwebtoken';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { createAuthority } from '../support/certificates.js';
import { basic } from '../support/grantline.js';
import { clientOf, listening, oauthJaas, saved } from './kafka-client.js';

const SECRET = 'hidden +/secret';
const { signal } = new AbortController();
const TOKENS = { 'security.protocol': 'SASL_PLAINTEXT', 'sasl.mechanism': 'OAUTHBEARER' };

const clientFor = (url, settings = {}, options = '') =>
  clientOf({
    ...TOKENS,
    'sasl.oauthbearer.token.endpoint.url': url,
    'sasl.jaas.config': oauthJaas(`clientId="app" clientSecret="${SECRET}" ${options}`),
    ...settings,
  });

/** `answer` gives the status and body for the nth request, or nothing to leave it unanswered. */
async function endpoint(answer, tls?) {
  const requests = [];
  const server = (tls ? createTlsServer(tls) : createServer()).on('request', async (request, response) => {
    requests.push({ authorization: request.headers.authorization, form: await text(request) });
    const [status, body] = answer(requests.length) ?? [];
    if (status) response.writeHead(status, { Location: '/moved' }).end(JSON.stringify(body));
  });
  return { url: `${tls ? 'https' : 'http'}://${(await listening(server)).address}/token`, requests };
}

const issued = (nth) => [200, { access_token: `token-${nth}`, expires_in: 100 }];

function stoppedClock() {
  vi.useFakeTimers({ toFake: ['Date', 'performance'] });
  onTestFinished(() => void vi.useRealTimers());
  return (seconds) => vi.advanceTimersByTime(seconds * 1000);
}

describe('a token from an endpoint', () => {
  it("is asked for as Kafka's clients ask", async () => {
    const { url, requests } = await endpoint(issued);
    await clientFor(url, {}, 'scope="a b"').tokens.get(signal);
    const properties = {
      'sasl.oauthbearer.header.urlencode': true,
      'sasl.oauthbearer.scope': 'c',
      'sasl.oauthbearer.client.credentials.client.id': 'other',
    };
    await clientFor(url, properties, 'scope="a b"').tokens.get(signal);
    expect(requests).toEqual([
      { authorization: basic('app', SECRET), form: 'grant_type=client_credentials&scope=a+b' },
      { authorization: basic('other', 'hidden+%2B%2Fsecret'), form: 'grant_type=client_credentials&scope=c' },
    ]);
  });

  it('is used for half its life', async () => {
    const pass = stoppedClock();
    const { tokens } = clientFor((await endpoint(issued)).url);
    expect(await tokens.get(signal)).toBe('token-1');
    pass(49);
    expect(await tokens.get(signal)).toBe('token-1');
    pass(2);
    expect(await tokens.get(signal)).toBe('token-2');
  });

  it.each([
    ['down', [503, {}], /answered 503/],
    ['silent', undefined, /no answer within 1500 ms/],
  ])('serves until it expires while the endpoint is %s', async (_, trouble, message) => {
    const pass = stoppedClock();
    const { url } = await endpoint((nth) => (nth === 1 ? issued(nth) : trouble));
    const { tokens } = clientFor(url, { 'request.timeout.ms': 1500 });
    await tokens.get(signal);
    pass(90);
    expect(await tokens.get(signal)).toBe('token-1');
    pass(10);
    await expect(tokens.get(signal)).rejects.toThrow(message);
  });

  it('names the principal, in place of the client ID', async () => {
    const { url } = await endpoint(() => [200, { access_token: jwt.sign({ sub: '4711', azp: 'party' }, 'key') }]);
    const clients = [clientFor(url), clientFor(url, { 'sasl.oauthbearer.sub.claim.name': 'azp' })];
    expect(clients.map(({ principal }) => principal)).toEqual(['User:app', 'User:app']);
    for (const { tokens } of clients) await tokens.get(signal);
    expect(clients.map(({ principal }) => principal)).toEqual(['User:4711', 'User:party']);
  });

  it.each([
    [401, { error: 'invalid_client', error_description: `${SECRET} is wrong` }, /401: invalid_client: \*+ is wrong$/],
    [307, {}, /answered 307$/],
    [200, '<html>', /holds no access_token$/],
    [200, { access_token: 'a\u0001b' }, /holds no access_token$/],
    [200, { access_token: 'a'.repeat(2_000_000) }, /larger than 1 MB$/],
  ])('fails without a secret on answer %#', async (status, body, message) => {
    const { url, requests } = await endpoint(() => [status, body]);
    const error = await clientFor(`${url}?key=hidden`).tokens.get(signal).catch(String);
    expect(error).toContain(`Cannot get a token from ${url}: `);
    expect(error).toMatch(message);
    expect(error).not.toContain('hidden');
    expect(requests).toHaveLength(1);
  });

  it("comes only from a server that the login module's trust store vouches for", async () => {
    const authority = createAuthority();
    const { url, requests } = await endpoint(issued, authority.server());
    await expect(clientFor(url).tokens.get(signal)).rejects.toThrow(/certificate/);
    expect(requests).toEqual([]);
    const trusting = clientFor(url, {}, `ssl.truststore.location="${authority.certPath}"`);
    expect(await trusting.tokens.get(signal)).toBe('token-1');
  });
});

describe('a token from a file', () => {
  const fromFile = (path, settings = {}) =>
    clientOf({ ...TOKENS, 'sasl.oauthbearer.token.endpoint.url': pathToFileURL(path).href, ...settings });

  it('is read again each time, and outlasts a moment without one', async () => {
    const first = jwt.sign({ sub: 'pod' }, 'key');
    const path = saved(`${first}\r\n`);
    const { tokens, principal } = fromFile(path);
    expect([principal, await tokens.get(signal)]).toEqual(['User:pod', first]);
    writeFileSync(path, '');
    expect(await tokens.get(signal)).toBe(first);
    writeFileSync(path, 'second');
    expect(await tokens.get(signal)).toBe('second');
  });

  it('needs a principal if it names none', () => {
    expect(() => fromFile(saved('opaque'))).toThrow(/set sync\.main\.principal/);
    expect(fromFile(saved('opaque'), { principal: 'User:pod' }).tokens.latest).toBe('opaque');
  });
});
