import { expect, it, onTestFinished } from 'vitest';
import { basic, clientOf, PASSWORD } from '../support/grantline.js';
import { startProvider } from '../support/oidc.js';
import { obtainOpenLdap } from '../support/openldap.js';
import { eventually } from '../support/real.js';
import { ME, started, withToken } from './support.js';

const openLdap = await obtainOpenLdap();

it.skipIf(!openLdap)("gives a name its directory's groups however it signs in, and follows the directory", async () => {
  const directory = await openLdap.start({ users: ['ann'], groups: { payments: ['ann'] } });
  onTestFinished(() => directory.remove());
  const provider = await startProvider({ people: {}, redirectUris: [] });
  onTestFinished(() => void provider.stop());
  const grantline = await started({
    ...directory.settings,
    ...provider.settings,
    'user.store': 'LDAP_WITH_OAUTH',
    'impersonation.super.users': 'User:admin',
  });
  const byPassword = clientOf(grantline.url, basic('ANN', PASSWORD));
  const oauth = await byPassword.post('/oauth/token').send('grant_type=client_credentials').expect(200);
  const target = { targetPrincipalType: 'User', targetPrincipalName: 'ann' };
  const impersonation = await grantline.admin.post('/security/1.0/impersonate').send(target).expect(200);
  const ofAccount = [
    byPassword,
    withToken(grantline, oauth.body.access_token),
    withToken(grantline, impersonation.body.auth_token),
  ];
  const ofProvider = withToken(grantline, provider.sign({ sub: 'ann', groups: ['claimed'] }));
  const certificate = { subject: 'ann', validUntil: Date.now() + 3_600_000 };
  const groupsOf = async (client) => (await client.get(ME).expect(200)).body.groups;

  for (const client of ofAccount) expect(await groupsOf(client)).toEqual(['Group:payments']);
  expect(await groupsOf(ofProvider)).toEqual(['Group:claimed', 'Group:payments']);
  const caller = await grantline.server.signIn.service.authenticate({ kind: 'certificate', certificate }, undefined);
  expect([...caller.groups]).toEqual(['Group:payments']);

  await directory.deleteUser('ann');
  for (const client of ofAccount) await eventually(() => client.get(ME).expect(401));
  await ofProvider.get(ME).expect(401, /removed/);
});
