import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { PASSWORD, shortcutsOf, signIn, startGrantline } from '../support/grantline.js';
import { emptyStore } from '../support/store.js';
import { AUTHENTICATE, auditOf, claimsOf, EXTEND, ME, saved, skip, started, withToken } from './support.js';

let grantline = null;
let proxy = null;
beforeAll(async () => {
  grantline = await startGrantline({
    'user.store': 'FILE',
    'user.store.file.path': saved(`outsider: ${PASSWORD}\n`),
    'impersonation.super.users': 'User:proxy;User:outsider;User:brief',
    'impersonation.protected.users': 'User:ceo',
  });
  proxy = await grantline.user('proxy');
  await grantline.user('ann', ['payments']);
});
afterAll(() => grantline.stop());

const impersonate = (client, targetPrincipalName, targetPrincipalType = 'USER') =>
  client.post('/security/1.0/impersonate').send({ targetPrincipalType, targetPrincipalName });
const sanitize = (accessToken, ...sanitizeClaims) =>
  proxy.post('/security/1.0/token/sanitize').send({ accessToken, sanitizeClaims });
const tokenOf = async (request) => (await request.expect(200)).body.auth_token;

describe('impersonation', () => {
  it("gives the target's rights, and the audit trail names both", async () => {
    const token = await tokenOf(impersonate(proxy, 'ann'));
    expect(claimsOf(token)).toMatchObject({ sub: 'ann', cp_proxy: 'proxy' });
    const ann = withToken(grantline, token);
    expect((await ann.get(ME)).body).toMatchObject({ groups: ['Group:payments'], impersonator: 'User:proxy' });
    expect((await auditOf(grantline, { principal: 'User:ann', category: 'authentication' }))[0]).toMatchObject({
      authenticationInfo: { principal: 'User:proxy', metadata: { mechanism: 'IMPERSONATION', identifier: 'ann' } },
      result: { status: 'SUCCESS' },
    });
    await grantline.bind('User:ann', 'UserAdmin');
    await shortcutsOf(grantline.url, ann).bind('User:new', 'Operator');
    const [change] = await auditOf(grantline, { principal: 'User:new' });
    expect(change.authenticationInfo).toMatchObject({ principal: 'User:ann', impersonator: 'User:proxy' });
  });

  it('is refused, on record, to the unlisted, for the protected, and in a chain', async () => {
    await impersonate(grantline.admin, 'ann').expect(403, /impersonation.super.users/);
    for (const name of ['ceo', 'CEO', 'admin']) await impersonate(proxy, name).expect(403, /protected/);
    expect(await auditOf(grantline, { principal: 'User:ceo', outcome: 'denied' })).toHaveLength(1);
    await impersonate(withToken(grantline, await tokenOf(impersonate(proxy, 'outsider'))), 'other').expect(403);
    await impersonate(proxy, 'payments', 'Group').expect(400);
    for (const name of ['*', '']) await impersonate(proxy, name).expect(400);
  });

  it("never lets an outside identity act under a local account's name, also not later", async () => {
    const outsider = await signIn(grantline.url, 'outsider', PASSWORD);
    await impersonate(outsider, 'ann').expect(403, /local account/);
    const later = withToken(grantline, await tokenOf(impersonate(outsider, 'later')));
    await later.get(ME).expect(200);
    await grantline.user('later');
    await later.get(ME).expect(401);
  });

  it('survives renewal and sanitizing, and ends with the account of either side', async () => {
    let token = await tokenOf(impersonate(await grantline.user('brief'), 'ann'));
    token = await tokenOf(withToken(grantline, token).get(AUTHENTICATE));
    token = await tokenOf(grantline.anonymous.post(EXTEND).send({ access_token: token }));
    token = await tokenOf(sanitize(token, 'azp'));
    expect((await withToken(grantline, token).get(ME)).body.impersonator).toBe('User:brief');
    await grantline.admin.delete('/grantline/v1/users/brief').expect(204);
    await withToken(grantline, token).get(ME).expect(401);

    await grantline.user('gone');
    const gone = withToken(grantline, await tokenOf(impersonate(proxy, 'gone')));
    await grantline.admin.delete('/grantline/v1/users/gone').expect(204);
    await gone.get(ME).expect(401);
  });

  it('ends when the impersonator leaves the list', async () => {
    const store = await emptyStore();
    onTestFinished(() => store.remove());
    const before = await startGrantline({ 'impersonation.super.users': 'User:admin' }, { store });
    const token = await tokenOf(impersonate(before.admin, 'ann'));
    await before.stop();
    await withToken(await started({}, { store }), token)
      .get(ME)
      .expect(401, /no longer allowed/);
  });

  it('stops the start when a list names a group', async () => {
    const file = saved('confluent.metadata.server.impersonation.protected.users=User:a;Group:b');
    await expect(startGrantline({}, { file })).rejects.toThrow(/impersonation.protected.users.*Group:b/);
  });
});

describe('sanitizing', () => {
  it('removes the named claims and changes no other', async () => {
    skip(600);
    const { jti: _jti, iat: _iat, ...rest } = claimsOf(proxy.token);
    const token = await tokenOf(sanitize(proxy.token, 'jti', 'iat', 'absent', 'constructor'));
    expect(claimsOf(token)).toEqual(rest);
    await withToken(grantline, token).get(ME).expect(200);
  });

  it('keeps every claim that limits a token or says who is behind it', async () => {
    const token = await tokenOf(impersonate(proxy, 'ann'));
    for (const claim of ['sub', 'exp', 'iss', 'auth_time', 'cp_proxy', 'gl_origin', 'gl_proxy_origin']) {
      await sanitize(token, claim).expect(400, new RegExp(claim));
    }
  });

  it('signs nothing that is not valid now', async () => {
    const { token } = await grantline.user('left');
    await grantline.admin.delete('/grantline/v1/users/left').expect(204);
    await sanitize(token, 'jti').expect(400, /accessToken/);
    await sanitize(`${proxy.token}x`, 'jti').expect(400, /accessToken/);
  });
});
