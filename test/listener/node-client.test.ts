import { Admin } from '@platformatic/kafka';
import { afterAll, beforeAll, expect, it, onTestFinished } from 'vitest';
import { ADMIN_PASSWORD, PASSWORD, signIn, v3Acl } from '../support/grantline.js';
import { eventually } from '../support/real.js';
import { addressOf, listenerForTest, startListener } from './client.js';

const ACL = {
  resourceType: 5,
  resourceName: 'pay-',
  resourcePatternType: 4,
  principal: 'Group:payments',
  host: '10.0.0.0/8',
  operation: 15,
  permissionType: 2,
};
const EVERYTHING = {
  resourceType: 1,
  resourceName: null,
  resourcePatternType: 1,
  principal: null,
  host: null,
  operation: 1,
  permissionType: 1,
};

let grantline = null;

beforeAll(async () => {
  grantline = await startListener();
});
afterAll(() => grantline.stop());

function adminOf({ kafkaUrl }, sasl) {
  const admin = new Admin({ clientId: 'test', bootstrapBrokers: [addressOf(kafkaUrl)], sasl, retries: 0 });
  onTestFinished(() => admin.close());
  return admin;
}

it('lets @platformatic/kafka manage ACLs', async () => {
  const admin = adminOf(grantline, { mechanism: 'PLAIN', username: 'admin', password: ADMIN_PASSWORD });
  expect(await admin.metadata({ topics: [] })).toMatchObject({ id: 'cluster-1' });
  expect(await admin.listTopics()).toEqual([]);
  await admin.createAcls({ creations: [ACL] });
  const { body } = await grantline.admin.get('/kafka/v3/clusters/cluster-1/acls').expect(200);
  expect(body.data).toMatchObject([
    v3Acl({
      resource_type: 'TRANSACTIONAL_ID',
      resource_name: 'pay-',
      pattern_type: 'PREFIXED',
      principal: 'Group:payments',
      host: '10.0.0.0/8',
      operation: 'TWO_PHASE_COMMIT',
      permission: 'DENY',
    }),
  ]);
  const { resourceType, resourceName, resourcePatternType, ...entry } = ACL;
  expect(
    await admin.describeAcls({ filter: { ...EVERYTHING, resourceName: 'pay-1', resourcePatternType: 2 } }),
  ).toEqual([{ resourceType, resourceName, resourcePatternType, acls: [entry] }]);
  expect(await admin.deleteAcls({ filters: [EVERYTHING] })).toEqual([ACL]);
  expect(await admin.describeAcls({ filter: EVERYTHING })).toEqual([]);
});

it('tells it that the right is missing', async () => {
  await grantline.user('ann');
  const admin = adminOf(grantline, { mechanism: 'PLAIN', username: 'ann', password: PASSWORD });
  const error = await admin.createAcls({ creations: [ACL] }).catch((thrown) => thrown);
  expect(error.findBy('apiId', 'CLUSTER_AUTHORIZATION_FAILED')).toBeTruthy();
});

it('makes it fetch a new token before the old one expires', async () => {
  const brief = await listenerForTest({ 'token.max.lifetime.ms': 6000 });
  let fetched = 0;
  async function token() {
    const session = await signIn(brief.url, 'admin', ADMIN_PASSWORD);
    fetched++;
    return session.token;
  }
  const admin = adminOf(brief, { mechanism: 'OAUTHBEARER', token });
  expect(await admin.describeAcls({ filter: EVERYTHING })).toEqual([]);
  const atFirst = fetched;
  await eventually(() => expect(fetched).toBeGreaterThan(atFirst));
});
