// That every operation records its refusals is tested in test/access. Here is what the events say.
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { DESCRIBE_ACLS } from '../../src/kafka/listener/messages.js';
import { anyAcl, openAs, startListener, wireAcl } from '../listener/client.js';
import { auditOf, withToken } from '../sign-in/support.js';
import { HOME, literal, PASSWORD } from '../support/grantline.js';
import { cli } from '../support/process.js';

let grantline = null;
let count = 0;
beforeAll(async () => {
  grantline = await startListener({ 'impersonation.super.users': 'User:proxy' });
  await grantline.user('bob');
  await grantline.bind('User:bob', 'DeveloperRead', [literal('Topic', 'orders')]);
});
afterAll(() => grantline.stop());

/** A new user without a role, and the refusals that it has got, oldest first. */
async function stranger() {
  const name = `stranger-${count++}`;
  const client = await grantline.user(name);
  const refusals = async () => (await auditOf(grantline, { principal: `User:${name}`, outcome: 'denied' })).reverse();
  return { name, client, refusals };
}

const authorize = (client, userPrincipal) => {
  const action = { scope: HOME, resourceType: 'Topic', resourceName: 'orders', operation: 'Read' };
  return client.put('/security/1.0/authorize').send({ userPrincipal, actions: [action, action] });
};

describe('a refusal', () => {
  const POLICY = JSON.stringify({ scopes: [{ scope: HOME.clusters, acls: [] }] });

  it.each([
    ['grant User:bob DeveloperWrite Topic:orders', 'PreviewRules', { principal: 'User:bob', resourceName: 'orders' }],
    ['acl add --principal User:bob --producer --topic orders', 'PreviewRules', { principal: 'User:bob' }],
    ['acl remove --topic orders --yes', 'FindAcls', { resourceType: 'Cluster' }],
    ['apply - --yes', 'PlanPolicy', { resourceType: 'SecurityMetadata' }],
    ['revert 4 --yes', 'PreviewRevert', { operation: 'AlterAccess' }],
    ['user remove bob --yes', 'GetUser', { principal: 'User:bob' }],
  ])('of grantline %s leaves one event', async (command, action, needed) => {
    const { name, client, refusals } = await stranger();
    const env = { GRANTLINE_URL: grantline.url, GRANTLINE_TOKEN: client.token };
    expect((await cli(command.split(' '), { env, input: POLICY })).stderr).toContain('is not authorized');
    expect(await refusals()).toMatchObject([
      {
        authenticationInfo: { principal: `User:${name}` },
        authorizationInfo: { granted: false, ...needed },
        request: { action },
      },
    ]);
  });

  it('of a question about somebody else names that user, and holds no decision', async () => {
    const { client, refusals } = await stranger();
    await authorize(client, 'User:bob').expect(403);
    expect(await refusals()).toMatchObject([
      {
        methodName: 'mds.Authorize',
        authorizationInfo: { principal: 'User:bob', operation: 'DescribeAccess', resourceType: 'SecurityMetadata' },
        request: { action: 'Authorize' },
      },
    ]);
  });

  it('is not made of a thing that does not exist, or of bad input', async () => {
    const { client, refusals } = await stranger();
    await client.get('/grantline/v1/history/999').expect(404);
    await client.get('/security/1.0/registry/clusters/none').expect(404);
    await authorize(client, 'bob').expect(400);
    expect(await refusals()).toEqual([]);
  });

  it('on the Kafka listener leaves one event for each request', async () => {
    const { name, refusals } = await stranger();
    const connection = await openAs(grantline.kafkaUrl, name, PASSWORD);
    await connection.call(DESCRIBE_ACLS, anyAcl());
    await connection.create([wireAcl(), wireAcl({ name: 'other' })]);
    await connection.delete([anyAcl()]);
    const methods = (await refusals()).map(({ methodName }) => methodName);
    expect(methods).toEqual(['kafka.DescribeAcls', 'kafka.CreateAcls', 'kafka.DeleteAcls']);
  });

  it('under impersonation names both users', async () => {
    const { name, refusals } = await stranger();
    const { body } = await (await grantline.user('proxy'))
      .post('/security/1.0/impersonate')
      .send({ targetPrincipalType: 'User', targetPrincipalName: name });
    await withToken(grantline, body.auth_token).get('/grantline/v1/users').expect(403);
    expect(await refusals()).toMatchObject([
      { authenticationInfo: { principal: `User:${name}`, impersonator: 'User:proxy' } },
    ]);
  });
});
