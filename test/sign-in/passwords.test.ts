import { stat } from 'node:fs/promises';
import { afterAll, beforeAll, describe, expect, it, vi } from 'vitest';
import { matchesHash } from '../../src/identity/password.js';
import { unavailable } from '../../src/model/errors.js';
import { elapse } from '../support/clock.js';
import { basic, clientOf, PASSWORD, startGrantline } from '../support/grantline.js';
import { auditOf, ME, saved, started } from './support.js';

let grantline = null;
let verifyPassword = null;
beforeAll(async () => {
  grantline = await startGrantline({
    'user.store': 'FILE',
    'user.store.file.path': saved(['ann', 'bob', 'cy', 'di'].map((name) => `${name}: ${PASSWORD}\n`).join('')),
    'trusted.proxies': '127.0.0.1, 10.9.0.0/16',
    'password.failures.max': 3,
    'password.failures.per.address.max': 6,
  });
  verifyPassword = vi.spyOn(grantline.server.context.accounts.userStore, 'verifyPassword');
});
afterAll(() => grantline.stop());

const attempt = (from, name, password = PASSWORD, { url } = grantline) =>
  clientOf(url, basic(name, password)).get(ME).set('X-Forwarded-For', from);
const statusesOf = async (requests) => (await Promise.all(requests)).map(({ status }) => status).sort();

describe('a password', () => {
  it('that is wrong, empty or of nobody gets one and the same answer', async () => {
    const { body } = await attempt('10.0.0.1', 'nobody').expect(401);
    await attempt('10.0.0.1', 'ann', 'wrong').expect(401, body);
    await attempt('10.0.0.1', 'admin', 'wrong').expect(401, body);
    await attempt('10.0.0.1', 'ann', '').expect(401, body);
    await attempt('10.0.0.1', 'admin', '').expect(401, body);
  });

  it('is checked once for many calls, and again after a short while', async () => {
    verifyPassword.mockClear();
    const many = Array.from({ length: 20 }, () => attempt('10.0.0.2', 'bob'));
    expect(new Set(await statusesOf(many))).toEqual(new Set([200]));
    expect(verifyPassword).toHaveBeenCalledTimes(1);
    await attempt('10.0.0.2', 'bob', 'wrong').expect(401);
    elapse(31_000);
    await attempt('10.0.0.2', 'bob').expect(200);
    expect(verifyPassword).toHaveBeenCalledTimes(3);
  });

  it('is forgotten when the user store fails, since wrong guesses then go uncounted', async () => {
    await attempt('10.0.0.4', 'bob').expect(200);
    verifyPassword.mockRejectedValueOnce(unavailable('Down')).mockRejectedValueOnce(unavailable('Down'));
    await attempt('10.0.0.4', 'bob', 'guess').expect(503);
    await attempt('10.0.0.4', 'bob').expect(503);
    await attempt('10.0.0.4', 'bob').expect(200);
  });

  it('of the user store stops counting when a local account takes the name', async () => {
    await attempt('10.0.0.3', 'di').expect(200);
    await grantline.admin.put('/grantline/v1/users/di').send({ password: 'local' }).expect(201);
    await attempt('10.0.0.3', 'di').expect(401);
    await attempt('10.0.0.3', 'di', 'local').expect(200);
  });
});

describe('repeated failures', () => {
  it('lock a name at that address alone, on every edge and for a while', async () => {
    await attempt('10.0.1.1', 'ann').expect(200);
    for (const name of ['ann', 'Änn', ' ANN']) await attempt('10.0.1.1', name, 'wrong').expect(401);
    await attempt('10.0.1.1', 'ann')
      .expect(429)
      .expect('Retry-After', /^\d\d$/);
    const oauth = clientOf(grantline.url, basic('ann', PASSWORD)).post('/oauth/token');
    await oauth
      .set('X-Forwarded-For', '10.0.1.1')
      .send('grant_type=client_credentials')
      .expect(429)
      .expect('Retry-After', /\d/);
    const login = { kind: 'password', name: 'ann', password: PASSWORD };
    await expect(grantline.server.signIn.service.authenticate(login, '10.0.1.1')).rejects.toThrow(/Too many/);
    await attempt('10.0.1.2', 'ann').expect(200);
    await attempt('10.0.1.1', 'bob').expect(200);
    elapse(61_000);
    await attempt('10.0.1.1', 'ann').expect(200);
  });

  it('gain nothing from being sent at once, or from many addresses of one IPv6 network', async () => {
    const guesses = [1, 2, 3, 4, 5, 6].map((n) => attempt(`2001:db8::${n}`, 'admin', `guess-${n}`));
    expect(await statusesOf(guesses)).toEqual([401, 401, 401, 429, 429, 429]);
  });

  it('over many names lock the address, except for those who have signed in there', async () => {
    await attempt('10.0.2.1', 'ann').expect(200);
    for (const n of [1, 2, 3, 4, 5, 6]) await attempt('10.0.2.1', `name-${n}`).expect(401);
    await attempt('10.0.2.1', 'cy').expect(429);
    await attempt('10.0.2.1', 'ann').expect(200);
  });
});

describe('a flood of passwords', () => {
  it('from many addresses has a limit, which spares those who have signed in before', async () => {
    await attempt('10.0.3.1', 'ann').expect(200);
    let fail = null;
    const stalled = new Promise((_, reject) => {
      fail = reject;
    });
    const flood = Array.from({ length: 1000 }, (_, n) => {
      verifyPassword.mockReturnValueOnce(stalled);
      const login = { kind: 'password', name: 'cy', password: 'guess' };
      return grantline.server.signIn.service.authenticate(login, `10.1.${n >> 8}.${n & 255}`);
    });
    await attempt('10.0.3.2', 'ann').expect(503, /Too many passwords/);
    await attempt('10.0.3.1', 'ann').expect(200);
    fail(new Error('The store is gone'));
    await Promise.allSettled(flood);
    await attempt('10.0.3.2', 'ann').expect(200);
  });

  it('does not make files and host names wait behind it', async () => {
    let hashed = 0;
    const flood = Array.from({ length: 16 }, () => matchesHash('guess', undefined).then(() => hashed++));
    await null;
    await stat('.');
    expect(hashed).toBeLessThan(8);
    await Promise.all(flood);
  });
});

describe('a forwarded address', () => {
  const recorded = async (node, name) =>
    (await auditOf(node, { principal: `User:${name}` }))[0].requestMetadata.client_address;

  it('is the last one that is no trusted proxy', async () => {
    await attempt('192.0.2.1, 192.0.2.2:4711, 10.9.0.1:80', 'far').expect(401);
    expect(await recorded(grantline, 'far')).toBe('/192.0.2.2');
    await attempt('unknown', 'ann').expect(400, /X-Forwarded-For/);
  });

  it('does not count from anyone else', async () => {
    const direct = await started();
    await attempt('192.0.2.1', 'near', PASSWORD, direct).expect(401);
    expect(await recorded(direct, 'near')).toBe('/127.0.0.1');
  });
});
