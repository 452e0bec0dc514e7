import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { ADMIN_PASSWORD, basic, clientOf, PASSWORD, signIn, startGrantline } from '../support/grantline.js';
import { AUTHENTICATE, auditOf, ME, saved, started, withToken } from './support.js';

const NEW = 'a much better password';
const change = (client, currentPassword = PASSWORD, newPassword = NEW, more = {}) =>
  client.put(`${ME}/password`).send({ currentPassword, newPassword, ...more });
const warningsIn = ({ headers }) => JSON.parse(headers['grantline-warnings'] ?? '[]').map(({ code }) => code);

let grantline = null;
beforeAll(async () => {
  grantline = await startGrantline({
    'user.store': 'FILE',
    'user.store.file.path': saved(`outsider: ${PASSWORD}\n`),
    'impersonation.super.users': 'User:proxy',
    'password.failures.max': 3,
  });
});
afterAll(() => grantline.stop());

describe("changing one's own password", () => {
  it('needs no role, ends the old tokens, gives a new one, keeps the groups, and is on record', async () => {
    const ann = await grantline.user('ann', ['payments']);
    await change(ann, PASSWORD, NEW, { groups: ['admins'] }).expect(400, /groups/);
    const answer = await change(ann).expect(200);
    expect(warningsIn(answer)).toEqual([]);
    await ann.get(ME).expect(401);
    await clientOf(grantline.url, basic('ann', PASSWORD)).get(AUTHENTICATE).expect(401);
    await signIn(grantline.url, 'ann', NEW);
    expect((await withToken(grantline, answer.body.auth_token).get(ME)).body.groups).toEqual(['Group:payments']);
    const [event] = await auditOf(grantline, { principal: 'User:ann', category: 'management' });
    expect(event).toMatchObject({
      authenticationInfo: { principal: 'User:ann' },
      request: { action: 'ChangePassword' },
    });
    expect(JSON.stringify([await auditOf(grantline, {}), grantline.logs])).not.toMatch(/much better|scrypt/);
  });

  it('takes no token alone, and counts wrong guesses with those of sign-ins', async () => {
    const bob = await grantline.user('bob');
    await bob
      .put(`${ME}/password`)
      .send({ newPassword: NEW })
      .expect(400, /currentPassword/);
    for (const guess of ['', 'one', 'two']) await change(bob, guess).expect(403, /current password/);
    await change(bob).expect(429);
    await clientOf(grantline.url, basic('bob', PASSWORD)).get(AUTHENTICATE).expect(429);
    await bob.get(ME).expect(200);
    const events = await auditOf(grantline, { principal: 'User:bob', outcome: 'denied' });
    expect(events.map((event) => event.authenticationInfo.metadata.mechanism)).toContain('PASSWORD_CHANGE');
  });

  it('lets one of two changes at once win', async () => {
    const cat = await grantline.user('cat');
    const answers = await Promise.all([`${NEW} 0`, `${NEW} 1`].map((password) => change(cat, PASSWORD, password)));
    const winner = answers.findIndex(({ status }) => status === 200);
    expect(answers[1 - winner].status).toBe(401);
    await signIn(grantline.url, 'cat', `${NEW} ${winner}`);
  });

  it('writes at most ten changes a day for a user, which leaves an admin free to set one', async () => {
    let dan = await grantline.user('dan');
    const passwords = [PASSWORD, NEW];
    for (let round = 0; round < 10; round++) {
      dan = withToken(grantline, (await change(dan, ...passwords).expect(200)).body.auth_token);
      passwords.reverse();
    }
    const { revision } = grantline.server.context.live;
    await change(dan, ...passwords).expect(429, /password changes/);
    expect(grantline.server.context.live.revision).toBe(revision);
    await grantline.admin.put('/grantline/v1/users/dan').send({ password: NEW }).expect(200);
  });

  it('says where a password that Grantline does not keep is changed', async () => {
    await change(await signIn(grantline.url, 'outsider', PASSWORD)).expect(409, /in the directory/);
    await change(grantline.admin, ADMIN_PASSWORD).expect(409, /admin.password/);
  });

  it('works for an admin whose password was generated', async () => {
    const { url, server } = await started({ 'admin.password': undefined });
    await change(await signIn(url, 'admin', server.generatedPassword), server.generatedPassword).expect(200);
    await signIn(url, 'admin', NEW);
  });
});

describe('an impersonated caller', () => {
  it("sets no password: not its own, another's or a new user's, even as an admin", async () => {
    const proxy = await grantline.user('proxy');
    await grantline.user('boss');
    await grantline.user('clerk');
    await grantline.bind('User:boss', 'SystemAdmin');
    const target = { targetPrincipalType: 'User', targetPrincipalName: 'boss' };
    const boss = withToken(grantline, (await proxy.post('/security/1.0/impersonate').send(target)).body.auth_token);
    for (const name of ['boss', 'clerk', 'newcomer']) {
      await boss
        .put(`/grantline/v1/users/${name}`)
        .send({ password: NEW })
        .expect(403, /impersonation/);
    }
    await change(boss).expect(403, /impersonation/);
    const refusals = await auditOf(grantline, { category: 'management', outcome: 'denied' });
    expect(refusals.map((event) => event.authenticationInfo.impersonator)).toEqual(Array(4).fill('User:proxy'));
    await boss
      .put('/grantline/v1/users/clerk')
      .send({ groups: ['staff'] })
      .expect(200);
  });
});

describe('a short password', () => {
  const put = ({ admin }, name, password) => admin.put(`/grantline/v1/users/${name}`).send({ password });

  it('is taken with a warning, from the API and at the start', async () => {
    const own = await started({ 'admin.password': 'x' });
    expect(own.logs).toContainEqual(
      expect.objectContaining({ level: 40, msg: expect.stringMatching(/^admin.password has/) }),
    );
    expect(warningsIn(await put(own, 'ann', 'y').expect(201))).toEqual(['short-password']);
    expect(warningsIn(await change(await signIn(own.url, 'ann', 'y'), 'y', 'z').expect(200))).toEqual([
      'short-password',
    ]);
    expect(warningsIn(await put(own, 'admin', NEW).expect(200))).toEqual(['password-from-settings']);
  });

  it('is refused under password.min.length', async () => {
    const own = await started({ 'password.min.length': PASSWORD.length });
    for (const password of [PASSWORD.slice(1), '🔑'.repeat(7)])
      await put(own, 'ann', password).expect(400, /at least 13/);
    await change(await own.user('ann'), PASSWORD, 'short').expect(400, /password.min.length/);
    await expect(startGrantline({ 'password.min.length': 20 })).rejects.toThrow(/admin.password must have at least 20/);
  });
});
