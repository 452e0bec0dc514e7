import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { startGrantline } from '../support/grantline.js';
import { startProvider } from '../support/oidc.js';
import { obtainOpenLdap, person, userDn } from '../support/openldap.js';
import { eventually } from '../support/real.js';
import { AUTHENTICATE, EXTEND, ME, withToken } from './support.js';

const openLdap = await obtainOpenLdap();

describe.skipIf(!openLdap)('a name that a certificate, a provider or an impersonator gives', () => {
  let directory = null;
  let provider = null;
  let grantline = null;
  beforeAll(async () => {
    directory = await openLdap.start({
      users: ['ann'],
      groups: { barred: ['bob'], staff: ['bob'] },
      entries: [person('bob', { uid: ['bob', 'robert'] })],
    });
    provider = await startProvider({ people: { ann: {} }, redirectUris: ['http://127.0.0.1/unused'] });
    const own = { 'user.store': 'LDAP_WITH_OAUTH', 'impersonation.super.users': 'User:admin' };
    grantline = await startGrantline({ ...directory.settings, ...provider.settings, ...own });
  });
  afterAll(async () => {
    await grantline?.stop();
    provider?.stop();
    await directory?.remove();
  });

  function byCertificate(subject) {
    const certificate = { subject, validUntil: Date.now() + 3_600_000 };
    return grantline.server.signIn.service.authenticate({ kind: 'certificate', certificate }, undefined);
  }
  const impersonate = (targetPrincipalName) =>
    grantline.admin.post('/security/1.0/impersonate').send({ targetPrincipalType: 'User', targetPrincipalName });
  async function byDevice(name) {
    const { body } = await grantline.anonymous.post('/security/1.0/oidc/device/authenticate').expect(200);
    await provider.signIn(body.verification_uri, name);
    return grantline.anonymous
      .post('/security/1.0/oidc/device/check-auth')
      .send({ user_code: body.user_code, key: body.key });
  }

  it('is shut out, in any spelling, once the directory has disabled it', async () => {
    const session = (await byDevice('ann')).body;
    const tokens = [session.auth_token];
    for (const name of ['ann', 'ANN']) {
      tokens.push(
        provider.sign({ sub: name }),
        grantline.server.signIn.service.issueToken(await byCertificate(name)).text,
        (await impersonate(name).expect(200)).body.auth_token,
      );
    }
    for (const token of tokens) await withToken(grantline, token).get(AUTHENTICATE).expect(200);

    await directory.modify(userDn('ann'), 'add', 'pwdAccountLockedTime', ['000001010000Z']);
    await eventually(() => expect(grantline.server.context.accounts.userStore.memberships().has('ann')).toBe(false));
    for (const token of tokens)
      await withToken(grantline, token)
        .get(ME)
        .expect(401, /disabled/);
    await grantline.anonymous.post(EXTEND).send({ refresh_token: session.refresh_token }).expect(401);
    expect((await byDevice('ann')).status).toBe(401);
    for (const name of ['ann', 'ANN']) {
      await expect(byCertificate(name)).rejects.toThrow(/disabled/);
      await impersonate(name).expect(403, /disabled/);
    }
    expect((await byCertificate('no-account')).principal).toBe('User:no-account');
  });

  it.each(['BOB', 'ｂob', 'robert'])("gets the DENYs of bob's groups and none of their grants as %s", async (name) => {
    const clusterDescribe = { resource_type: 'CLUSTER', resource_name: 'kafka-cluster', operation: 'DESCRIBE' };
    await grantline.acl({ ...clusterDescribe, principal: 'User:*' });
    await grantline.acl({ ...clusterDescribe, principal: 'Group:barred', permission: 'DENY' });
    await grantline.acl({ principal: 'Group:staff' });
    const list = (sub) => withToken(grantline, provider.sign({ sub })).get('/kafka/v3/clusters/cluster-1/acls');

    await list('other').expect(200);
    await list(name).expect(403);
    expect(await grantline.ask(`User:${name}`, 'Describe', 'Cluster', 'kafka-cluster')).toBe('DENIED');
    expect(await grantline.ask(`User:${name}`, 'Read', 'Topic', 'orders')).toBe('DENIED');
  });
});
