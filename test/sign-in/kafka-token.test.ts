import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { bearerIn } from '../../src/identity/claims.js';
import { bearer, LISTENER, OK, open, plain } from '../listener/client.js';
import { ADMIN_PASSWORD, basic, clientOf, PASSWORD, startGrantline } from '../support/grantline.js';
import { AUTHENTICATE, auditOf, claimsOf, EXTEND, ME, started, withToken } from './support.js';

const KAFKA_TOKEN = '/oauth/kafka/token';
const REFUSAL = /only brokers take it \(invalid_token\); get one from \/oauth\/token/;

const ask = ({ url }, path, name, password) =>
  clientOf(url, basic(name, password)).post(path).send('grant_type=client_credentials');
const tokenFrom = async (server, path, name = 'admin', password = ADMIN_PASSWORD) =>
  (await ask(server, path, name, password).expect(200)).body.access_token;

let grantline = null;
let token = '';
beforeAll(async () => {
  grantline = await startGrantline({ 'kafka.listeners': LISTENER });
  token = await tokenFrom(grantline, KAFKA_TOKEN);
});
afterAll(() => grantline.stop());

describe('a token from /oauth/kafka/token', () => {
  it('names its user, the issuer and the audience to a broker', () => {
    const claims = claimsOf(token);
    expect(claims).toMatchObject({ sub: 'admin', iss: 'Confluent', aud: 'kafka', exp: claims.iat + 3600 });
  });

  it('needs the right password', async () => {
    expect((await ask(grantline, KAFKA_TOKEN, 'admin', 'wrong').expect(401)).body.error).toBe('invalid_client');
  });

  it('is refused by the HTTP API, as a header or a cookie, and the refusal is recorded', async () => {
    const { body } = await withToken(grantline, token).put('/grantline/v1/users/admin').send({ password: PASSWORD });
    expect(body).toMatchObject({ status_code: 401, message: expect.stringMatching(REFUSAL) });
    await grantline.anonymous.get(ME).set('Cookie', `auth_token=${token}`).expect(401, REFUSAL);
    await expect.poll(async () => JSON.stringify(await auditOf(grantline, {}))).toMatch(REFUSAL);
  });

  it('cannot be traded for another', async () => {
    await withToken(grantline, token).get(AUTHENTICATE).expect(401, REFUSAL);
    await grantline.anonymous.post(EXTEND).send({ access_token: token }).expect(401, REFUSAL);
    await withToken(grantline, token).post('/oauth/token').send('grant_type=client_credentials').expect(401);
    await ask(grantline, '/oauth/token', 'admin', token).expect(401);
    await grantline.admin
      .post('/security/1.0/token/sanitize')
      .send({ accessToken: token, sanitizeClaims: ['jti'] })
      .expect(400, REFUSAL);
  });

  it('is refused by the Kafka listener, which takes one from /oauth/token', async () => {
    const signIn = async (mechanism, message) =>
      (await open(grantline.server.kafkaUrls[0])).authenticate(mechanism, message);
    expect((await signIn('OAUTHBEARER', bearer(token))).errorMessage).toMatch(REFUSAL);
    expect(await signIn('PLAIN', plain('admin', token))).toMatchObject({ errorCode: 58 });
    expect(await signIn('OAUTHBEARER', bearer(await tokenFrom(grantline, '/oauth/token')))).toMatchObject(OK);
  });

  it('is refused where its issuer is configured as the identity provider', async () => {
    await grantline.user('ann');
    const trusting = await started({
      'oauthbearer.jwks.endpoint.url': `${grantline.url}/.well-known/jwks.json`,
      'oauthbearer.expected.issuer': 'Confluent',
      'oauthbearer.expected.audience': 'kafka',
      'token.issuer': 'Other',
    });
    const me = async (path) => withToken(trusting, await tokenFrom(grantline, path, 'ann', PASSWORD)).get(ME);
    expect((await me('/oauth/token')).status).toBe(200);
    expect((await me(KAFKA_TOKEN)).body.message).toMatch(REFUSAL);
  });

  it('lacks the claim without which release 0.1.0 refuses a token', () => {
    expect(claimsOf(token)).not.toHaveProperty('gl_origin');
    expect(() => bearerIn(claimsOf(token))).toThrow('invalid_token');
  });
});
