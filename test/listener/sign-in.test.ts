import { afterAll, beforeAll, describe, expect, it, onTestFinished, vi } from 'vitest';
import {
  APIS,
  CREATE_ACLS,
  DELETE_ACLS,
  DESCRIBE_ACLS,
  DESCRIBE_CLUSTER,
  METADATA,
  SASL_AUTHENTICATE,
  SASL_HANDSHAKE,
} from '../../src/kafka/listener/messages.js';
import { ADMIN_PASSWORD, basic, clientOf, PASSWORD } from '../support/grantline.js';
import { anyAcl, bearer, listenerForTest, OK, open, openAs, plain, startListener, wireAcl } from './client.js';

let grantline = null;
let url = '';

beforeAll(async () => {
  grantline = await startListener();
  url = grantline.kafkaUrl;
});
afterAll(() => grantline.stop());

async function expectRefusal(client, mechanism, message, text) {
  const response = await client.authenticate(mechanism, message);
  expect(response).toMatchObject({ errorCode: 58, errorMessage: expect.stringContaining(text) });
  expect(await client.next()).toBe('closed');
  for (const secret of [ADMIN_PASSWORD, grantline.admin.token]) {
    expect(response.errorMessage + JSON.stringify(grantline.logs)).not.toContain(secret);
  }
}

describe('before authentication', () => {
  const guarded = [
    [METADATA, { topics: null }],
    [DESCRIBE_CLUSTER, { endpointType: 1 }],
    [DESCRIBE_ACLS, anyAcl()],
    [CREATE_ACLS, { creations: [wireAcl()] }],
    [DELETE_ACLS, { filters: [anyAcl()] }],
  ].map(([api, body]) => ({ name: api.name, api, body }));

  it('leaves only the three requests of the handshake open', () => {
    const others = APIS.filter((api) => !guarded.some((request) => request.api === api));
    expect(others.map(({ name }) => name).sort()).toEqual(['ApiVersions', 'SaslAuthenticate', 'SaslHandshake']);
  });

  it.each(guarded)('$name closes the connection', async ({ name, api, body }) => {
    expect(await (await open(url)).call(api, body)).toBe('closed');
    expect(grantline.logs.at(-1).reason).toContain(`${name} came before authentication`);
    const halfway = await open(url);
    await halfway.call(SASL_HANDSHAKE, { mechanism: 'PLAIN' });
    expect(await halfway.call(api, body)).toBe('closed');
    expect(await (await openAs(url)).list()).toEqual([]);
  });

  it('names the mechanisms to a client that asks for another', async () => {
    const client = await open(url);
    const response = await client.call(SASL_HANDSHAKE, { mechanism: 'SCRAM-SHA-512' });
    expect(response).toEqual({ errorCode: 33, mechanisms: ['PLAIN', 'OAUTHBEARER'] });
    expect(await client.next()).toBe('closed');
  });

  it('refuses the steps out of order', async () => {
    const early = await open(url);
    const authBytes = Buffer.from(plain('admin', ADMIN_PASSWORD));
    expect(await early.call(SASL_AUTHENTICATE, { authBytes })).toMatchObject({ errorCode: 34 });
    expect(await early.next()).toBe('closed');
    const twice = await open(url);
    await twice.call(SASL_HANDSHAKE, { mechanism: 'PLAIN' });
    expect(await twice.call(SASL_HANDSHAKE, { mechanism: 'PLAIN' })).toMatchObject({ errorCode: 34 });
    expect(await twice.next()).toBe('closed');
  });
});

describe('PLAIN', () => {
  it.each(['', 'admin'])('takes the authorization id %j, and sets no lifetime', async (authorizationId) => {
    const response = await (await open(url)).authenticate('PLAIN', plain('admin', ADMIN_PASSWORD, authorizationId));
    expect(response).toMatchObject({ ...OK, sessionLifetimeMs: 0n });
  });

  it.each([
    ['a wrong password', plain('admin', 'wrong'), 'The user name or the password is wrong'],
    ['an unknown user', plain('nobody', ADMIN_PASSWORD), 'The user name or the password is wrong'],
    ['an empty password', plain('nobody', ''), 'The user name or the password is wrong'],
    ["another's authorization id", plain('admin', ADMIN_PASSWORD, 'ann'), 'authorization id "ann"'],
    ['too few parts', `admin\0${ADMIN_PASSWORD}`, 'separated by NUL'],
    ['too many parts', `${plain('admin', ADMIN_PASSWORD)}\0`, 'separated by NUL'],
    ['bytes that are no text', [0, 0x61, 0, 0xff], 'not UTF-8'],
  ])('refuses %s', async (_title, message, text) => {
    await expectRefusal(await open(url), 'PLAIN', message, text);
  });

  it('shares the throttle with HTTP', async () => {
    const strict = await listenerForTest({ 'password.failures.max': 2 });
    await strict.user('ann');
    const overHttp = (password) => clientOf(strict.url, basic('ann', password)).get('/security/1.0/authenticate');
    await overHttp('wrong').expect(401);
    await expectRefusal(await open(strict.kafkaUrl), 'PLAIN', plain('ann', 'also wrong'), 'password is wrong');
    await expectRefusal(await open(strict.kafkaUrl), 'PLAIN', plain('ann', PASSWORD), 'try again in');
    await overHttp(PASSWORD).expect(429);
  });

  it('takes the bare message that follows version 0 of the handshake', async () => {
    const attempt = async (password) => {
      const client = await open(url);
      await client.call(SASL_HANDSHAKE, { mechanism: 'PLAIN' }, 0);
      return { client, answer: await client.exchange(Buffer.from(plain('admin', password))) };
    };
    const { client, answer } = await attempt(ADMIN_PASSWORD);
    expect(answer).toEqual(Buffer.alloc(0));
    expect(await client.list()).toEqual([]);
    expect((await attempt('wrong')).answer).toBe('closed');
  });
});

describe('OAUTHBEARER', () => {
  it("takes a token with extensions, and tells the client the token's lifetime", async () => {
    const { token } = await grantline.user('ann,b=c');
    const message = `n,a=ann=2Cb=3Dc,\x01auth=bearer ${token}\x01traceId=1\x01\x01`;
    const { errorCode, sessionLifetimeMs } = await (await open(url)).authenticate('OAUTHBEARER', message);
    expect(errorCode).toBe(0);
    expect(sessionLifetimeMs).toBeGreaterThan(3_500_000n);
    expect(sessionLifetimeMs).toBeLessThanOrEqual(3_600_000n);
  });

  it.each([
    ['a token with another signature', (token) => bearer(`${token.slice(0, -8)}AAAAAAAA`), 'invalid_token'],
    ["another's authorization id", (token) => bearer(token, 'n,a=ann,'), 'authorization id "ann"'],
    ['a token on its own', (token) => token, 'auth=Bearer <token>'],
    ['two tokens', (token) => `n,,\x01auth=Bearer ${token}\x01auth=Bearer x\x01\x01`, 'once'],
  ])('refuses %s', async (_title, messageFor, text) => {
    await expectRefusal(await open(url), 'OAUTHBEARER', messageFor(grantline.admin.token), text);
  });
});

describe('a connection', () => {
  it('cannot change its principal', async () => {
    await grantline.user('bob');
    const bob = await openAs(url, 'bob', PASSWORD);
    await expectRefusal(bob, 'OAUTHBEARER', bearer(grantline.admin.token), 'belongs to "User:bob"');
  });

  it('ends while idle when its account is removed', async () => {
    await grantline.user('carl');
    const carl = await openAs(url, 'carl', PASSWORD);
    await grantline.admin.delete('/grantline/v1/users/carl').expect(204);
    expect(await carl.next()).toBe('closed');
  });

  it('gets no further answer once its account has a new password', async () => {
    await grantline.user('dora');
    const dora = await openAs(url, 'dora', PASSWORD);
    await grantline.admin.put('/grantline/v1/users/dora').send({ password: 'another-password' }).expect(200);
    expect(await dora.call(METADATA, { topics: null })).toBe('closed');
  });

  it('ends while idle when the key of its token is revoked, and not when it is only replaced', async () => {
    const own = await listenerForTest();
    const [byToken, byPassword] = [await open(own.kafkaUrl), await openAs(own.kafkaUrl)];
    expect(await byToken.authenticate('OAUTHBEARER', bearer(own.admin.token))).toMatchObject(OK);
    const rotate = (body) => own.admin.post('/grantline/v1/signing-keys:rotate').send(body).expect(200);
    await rotate({ delaySeconds: 0 });
    expect(await byToken.list()).toEqual([]);
    await rotate({ revoke: true });
    expect(await byToken.next()).toBe('closed');
    expect(await byPassword.list()).toEqual([]);
  });

  it('ends while idle with its token, unless it has authenticated again', async () => {
    const brief = await listenerForTest({ 'token.max.lifetime.ms': 120_000 });
    const { token } = brief.admin;
    const [lapsing, renewing] = [await open(brief.kafkaUrl), await open(brief.kafkaUrl)];
    for (const client of [renewing, lapsing]) {
      expect(await client.authenticate('OAUTHBEARER', bearer(token))).toMatchObject(OK);
    }
    expect(await renewing.authenticate('PLAIN', plain('admin', ADMIN_PASSWORD))).toMatchObject(OK);
    vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + 120_000 });
    onTestFinished(() => void vi.useRealTimers());
    expect(await lapsing.next()).toBe('closed');
    expect(brief.logs.at(-1).reason).toContain('has expired');
    expect(await renewing.list()).toEqual([]);
    await expectRefusal(await open(brief.kafkaUrl), 'OAUTHBEARER', bearer(token), 'has expired');
  });
});
