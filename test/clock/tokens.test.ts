import { describe, expect, it } from 'vitest';
import { SsoSessionStore } from '../../src/store/sso-sessions.js';
import { bearer, listenerForTest, open } from '../listener/client.js';
import { AUTHENTICATE, ME, started, withToken } from '../sign-in/support.js';
import { DAY, elapse, HOUR, jump } from '../support/clock.js';
import { ADMIN_PASSWORD, signIn } from '../support/grantline.js';

describe('a token made while the clock was ahead', () => {
  it('is refused once the clock is back, also if it was seen before or has no nbf', async () => {
    const grantline = await started();
    jump(100 * DAY);
    const seen = await signIn(grantline.url, 'admin', ADMIN_PASSWORD);
    const sanitize = { accessToken: seen.token, sanitizeClaims: ['nbf', 'iat'] };
    const { body } = await seen.post('/security/1.0/token/sanitize').send(sanitize).expect(200);
    jump(-100 * DAY);
    for (const client of [seen, withToken(grantline, body.auth_token)]) {
      await client.get(ME).expect(401, /clock that is ahead/);
      await client.get(AUTHENTICATE).expect(401);
    }
    await grantline.admin.get(ME).expect(200);
  });

  it('loses its connection to the Kafka listener', async () => {
    const { url, kafkaUrl } = await listenerForTest();
    jump(100 * DAY);
    const { token } = await signIn(url, 'admin', ADMIN_PASSWORD);
    const client = await open(kafkaUrl);
    const answer = await client.authenticate('OAUTHBEARER', bearer(token));
    expect(answer).toMatchObject({ errorCode: 0 });
    jump(-100 * DAY);
    expect(await client.next()).toBe('closed');
  });

  it('is not replaced from a single sign-on session of that time', async () => {
    const { tokens } = (await started()).server.signIn;
    const signedInAt = Date.now() + 100 * DAY;
    const origin = { kind: 'provider', groups: new Set() };
    const session = { principal: 'User:ann', origin, signedInAt, endsAt: signedInAt + 6 * HOUR };
    expect(() => tokens.issue(session)).toThrow(/clock that is ahead/);
  });
});

it('a token that has had its hour stays expired when the clock goes back', async () => {
  const { url, admin: seen } = await started();
  await seen.get(ME).expect(200);
  const unseen = await signIn(url, 'admin', ADMIN_PASSWORD);
  elapse(HOUR);
  for (const client of [seen, unseen]) await client.get(ME).expect(401, /has expired/);
  await (await signIn(url, 'admin', ADMIN_PASSWORD)).get(ME).expect(200);
});

it("a sign-in while the clock is ahead removes nobody else's session", async () => {
  const sessions = new SsoSessionStore((await started()).server.context.database);
  await sessions.put('earlier', Date.now() + HOUR, 'sealed');
  jump(100 * DAY);
  await sessions.put('during', Date.now() + HOUR, 'sealed');
  jump(-100 * DAY);
  expect(await sessions.get('earlier')).toBe('sealed');
});
