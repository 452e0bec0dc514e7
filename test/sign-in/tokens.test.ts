import { createHmac, createPublicKey, generateKeyPairSync } from 'node:crypto';
import jwt from 'jsonwebtoken';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { ADMIN_PASSWORD, basic, clientOf, PASSWORD, signIn, startGrantline } from '../support/grantline.js';
import { emptyStore } from '../support/store.js';
import { AUTHENTICATE, claimsOf, EXTEND, headerOf, ME, saved, skip, started, withToken } from './support.js';

const ROTATE = '/grantline/v1/signing-keys:rotate';
const newKey = (modulusLength = 2048) => generateKeyPairSync('rsa', { modulusLength }).privateKey;
const encoded = (value) => Buffer.from(JSON.stringify(value)).toString('base64url');
const keySetOf = async ({ anonymous }) => (await anonymous.get('/.well-known/jwks.json').expect(200)).body.keys;
const keyIdsOf = async (grantline) => (await keySetOf(grantline)).map((key) => key.kid).sort();
const freshToken = async ({ url }) => (await signIn(url, 'admin', ADMIN_PASSWORD)).token;

let grantline = null;
let ann = null;
beforeAll(async () => {
  grantline = await startGrantline();
  ann = await grantline.user('ann', ['payments']);
});
afterAll(() => grantline.stop());

describe('a token', () => {
  it('has the claims of the Metadata Service, and a key from the key set', async () => {
    const [key] = await keySetOf(grantline);
    expect(headerOf(ann.token)).toEqual({ alg: 'RS256', kid: key.kid });
    const claims = jwt.verify(ann.token, createPublicKey({ key, format: 'jwk' }));
    const { iat } = claims;
    expect(claims).toEqual({
      jti: expect.stringMatching(/^[\w-]{22}$/),
      iss: 'Confluent',
      sub: 'ann',
      azp: 'ann',
      iat,
      nbf: iat - 60,
      exp: iat + 3600,
      auth_time: expect.toSatisfy((time) => iat - time === 0 || iat - time === 1),
      gl_origin: expect.any(String),
    });
  });

  it('is refused when forged, altered, unsigned or signed with HS256', async () => {
    const [key] = await keySetOf(grantline);
    const [header, , signature] = ann.token.split('.');
    const claims = claimsOf(grantline.admin.token);
    const hs256 = `${encoded({ alg: 'HS256', kid: key.kid })}.${encoded(claims)}`;
    const pem = createPublicKey({ key, format: 'jwk' }).export({ type: 'spki', format: 'pem' });
    for (const token of [
      jwt.sign(claims, newKey(), { algorithm: 'RS256', keyid: key.kid }),
      `${header}.${encoded(claims)}.${signature}`,
      `${encoded({ alg: 'none', kid: key.kid })}.${encoded(claims)}.`,
      `${hs256}.${createHmac('sha256', pem).update(hs256).digest('base64url')}`,
      `${encoded({ alg: 'RS256', typ: 'JWT', kid: {} })}.${encoded(null)}.${signature}`,
      'nonsense',
    ]) {
      await withToken(grantline, token)
        .get(ME)
        .expect(401, /invalid_token/);
      await grantline.anonymous.post(EXTEND).send({ access_token: token }).expect(401);
    }
  });

  it('is refused once expired, whether or not it has been used before', async () => {
    const unused = await freshToken(grantline);
    await ann.get(ME).expect(200);
    skip(3601);
    await ann.get(ME).expect(401, /expired \(invalid_token\)/);
    await withToken(grantline, unused)
      .get(ME)
      .expect(401, /expired \(invalid_token\)/);
  });

  it('is renewed, by either route, only until the limit after the password', async () => {
    const short = await started({ 'token.max.renewal.ms': 5_400_000 });
    const { auth_time } = claimsOf(short.admin.token);
    skip(3000);
    const renewed = (await short.admin.get(AUTHENTICATE).expect(200)).body.auth_token;
    expect(claimsOf(renewed)).toMatchObject({ auth_time, exp: auth_time + 5400 });
    skip(2000);
    const extended = (await short.anonymous.post(EXTEND).send({ access_token: renewed }).expect(200)).body.auth_token;
    expect(claimsOf(extended)).toMatchObject({ sub: 'admin', auth_time, exp: auth_time + 5400 });
    skip(401);
    await withToken(short, extended).get(AUTHENTICATE).expect(401);
  });

  it('follows a change of groups, and ends with its password or its account', async () => {
    const bob = await grantline.user('bob', ['a']);
    const update = (fields) => grantline.admin.put('/grantline/v1/users/bob').send(fields);
    await update({ groups: ['b'] }).expect(200);
    const expiresAt = new Date(claimsOf(bob.token).exp * 1000).toISOString();
    await bob.get(ME).expect(200, { principal: 'User:bob', groups: ['Group:b'], superUser: false, expiresAt });

    await update({ password: 'another' }).expect(200);
    await bob.get(ME).expect(401);
    await clientOf(grantline.url, basic('bob', PASSWORD)).get(ME).expect(401);

    const again = await signIn(grantline.url, 'bob', 'another');
    await again.get(ME).expect(200);
    await grantline.admin.delete('/grantline/v1/users/bob').expect(204);
    await again.get(ME).expect(401);
    await clientOf(grantline.url, basic('bob', 'another')).get(ME).expect(401);

    await update({ password: 'another' }).expect(201);
    await again.get(ME).expect(401);
    await clientOf(grantline.url, basic('bob', 'another')).get(ME).expect(200);
  });
});

describe('the cookie', () => {
  const withCookie = (client) => client.get(ME).set('Cookie', `a=b; auth_token=${grantline.admin.token}`);

  it('is set by a sign-in and cleared by a logout', async () => {
    const { body, headers } = await ann.get(AUTHENTICATE).expect(200);
    expect(headers['set-cookie'][0]).toContain(
      `auth_token=${body.auth_token}; HttpOnly; Secure; Path=/; SameSite=Lax;`,
    );
    await grantline.anonymous
      .post('/grantline/v1/logout')
      .expect(204)
      .expect('Set-Cookie', /^auth_token=;.*Max-Age=0/);
  });

  it('loses to the header, even to a wrong one', async () => {
    expect((await withCookie(grantline.anonymous)).body).toMatchObject({ principal: 'User:admin', superUser: true });
    expect((await withCookie(ann)).body.principal).toBe('User:ann');
    await withCookie(clientOf(grantline.url, basic('ann', 'wrong'))).expect(401);
  });

  it("does not count for another site's page", async () => {
    await withCookie(grantline.anonymous).set('Sec-Fetch-Site', 'same-site').expect(401);
    await withCookie(grantline.anonymous).set('Origin', 'https://other.example').expect(401);
    await withCookie(grantline.anonymous).set('Origin', grantline.url).expect(200);
  });
});

describe('/oauth/token', () => {
  const GRANT = 'grant_type=client_credentials';
  const ask = (authorization, form = GRANT) => clientOf(grantline.url, authorization).post('/oauth/token').send(form);

  it('gives a token with an audience and without a scope, which the API takes too', async () => {
    const { body } = await ask(basic('ann', PASSWORD), `${GRANT}&scope=x`).expect(200);
    expect(body).toMatchObject({ token_type: 'Bearer', expires_in: 3600 });
    expect(claimsOf(body.access_token)).toMatchObject({ sub: 'ann', iss: 'Confluent', aud: 'kafka' });
    expect(claimsOf(body.access_token)).not.toHaveProperty('scope');
    await withToken(grantline, body.access_token).get(ME).expect(200);
  });

  it('takes the secret as it is, form-encoded, or in the form', async () => {
    await grantline.admin.put('/grantline/v1/users/a@b').send({ password: 'x+y%41' }).expect(201);
    await grantline.admin.put('/grantline/v1/users/plus').send({ password: 'x+y%41' }).expect(201);
    await ask(basic('plus', 'x+y%41')).expect(200);
    await ask(basic('a%40b', 'x%2By%2541')).expect(200);
    await ask(undefined, `${GRANT}&client_id=a%40b&client_secret=x%2By%2541`).expect(200);
    await clientOf(grantline.url, basic('a%40b', 'x%2By%2541')).get(ME).expect(401);
  });

  it("refuses in OAuth's own words", async () => {
    const errorOf = async (request, status) => (await request.expect(status)).body.error;
    expect(await errorOf(ask(basic('ann', 'wrong')).expect('WWW-Authenticate', /^Basic/), 401)).toBe('invalid_client');
    expect(await errorOf(ask(ann.authorization), 401)).toBe('invalid_client');
    expect(await errorOf(ask(undefined), 401)).toBe('invalid_client');
    expect(await errorOf(ask(basic('ann', PASSWORD), 'grant_type=password'), 400)).toBe('unsupported_grant_type');
    expect(await errorOf(ask(basic('ann', PASSWORD), ''), 400)).toBe('invalid_request');
  });
});

describe('the signing key', () => {
  it('is made on the first start and kept, and so is a rotation', async () => {
    const store = await emptyStore();
    onTestFinished(() => store.remove());
    const first = await startGrantline({}, { store });
    await first.admin.post(ROTATE).send({ delaySeconds: 0 }).expect(200);
    const ids = await keyIdsOf(first);
    await first.stop();
    const second = await started({}, { store });
    expect(await keyIdsOf(second)).toEqual(ids);
    await withToken(second, first.admin.token).get(ME).expect(200);
  });

  it('is published before it signs, and its forerunner is trusted until its tokens have expired', async () => {
    const rotated = await started();
    const [old, next] = (await rotated.admin.post(ROTATE).expect(200)).body.keys.map((key) => key.id);
    expect(await keyIdsOf(rotated)).toEqual([old, next].sort());
    skip(3800);
    const last = await freshToken(rotated);
    expect(headerOf(last).kid).toBe(old);
    skip(3400);
    expect(headerOf(await freshToken(rotated)).kid).toBe(next);
    await withToken(rotated, last).get(ME).expect(200);
    skip(400);
    expect(await keyIdsOf(rotated)).toEqual([next]);
  });

  it('replaces one that still waits', async () => {
    const rotated = await started();
    await rotated.admin.post(ROTATE).send({ delaySeconds: 60 }).expect(200);
    const { keys } = (await rotated.admin.post(ROTATE).send({ delaySeconds: 0 }).expect(200)).body;
    skip(120);
    expect(keys).toHaveLength(2);
    expect(headerOf(await freshToken(rotated)).kid).toBe(keys[1].id);
  });

  it('takes every token with it when it is revoked', async () => {
    const rotated = await started();
    await rotated.admin.post(ROTATE).send({ revoke: true, delaySeconds: 5 }).expect(400);
    const { keys } = (await rotated.admin.post(ROTATE).send({ revoke: true }).expect(200)).body;
    await rotated.admin.get(ME).expect(401);
    expect(await keyIdsOf(rotated)).toEqual([keys[0].id]);
    await withToken(rotated, await freshToken(rotated))
      .get(ME)
      .expect(200);
  });

  it('is read from token.key.path as PKCS#1 or PKCS#8, and rotated there by token.verify.key.paths', async () => {
    const [old, next] = [newKey(), newKey()];
    const store = await emptyStore();
    onTestFinished(() => store.remove());
    const path = saved(old.export({ type: 'pkcs1', format: 'pem' }));
    const before = await startGrantline({ 'token.key.path': path }, { store });
    await before.admin.post(ROTATE).expect(409, /token.verify.key.paths/);
    await before.stop();
    const after = await started(
      {
        'token.key.path': saved(`\uFEFF${next.export({ type: 'pkcs8', format: 'pem' })}`),
        'token.verify.key.paths': saved(createPublicKey(old).export({ type: 'spki', format: 'pem' })),
      },
      { store },
    );
    expect(jwt.verify(before.admin.token, createPublicKey(old)).sub).toBe('admin');
    expect(jwt.verify(after.admin.token, createPublicKey(next)).sub).toBe('admin');
    expect(await keySetOf(after)).toHaveLength(2);
    await withToken(after, before.admin.token).get(ME).expect(200);
  });

  it('stops the start when the file holds no good key', async () => {
    const weak = saved(newKey(1024).export({ type: 'pkcs8', format: 'pem' }));
    await expect(startGrantline({ 'token.key.path': weak })).rejects.toThrow(/at least 2048 bits/);
    await expect(startGrantline({ 'token.key.path': saved('hello') })).rejects.toThrow(/holds no unencrypted/);
  });
});
