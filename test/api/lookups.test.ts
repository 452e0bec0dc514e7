import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { HOME, kafka, literal, prefixed, startGrantline } from '../support/grantline.js';

const LOOKUP = '/security/1.0/lookup';
const CONNECT = { clusters: { ...HOME.clusters, 'connect-cluster': 'C' } };
let grantline = null;
let admin = null;
let ann = null;
let auditor = null;

beforeAll(async () => {
  grantline = await startGrantline();
  admin = grantline.admin;
  ann = await grantline.user('ann', ['payments', 'idle']);
  auditor = await grantline.user('auditor');
  await admin
    .post('/security/1.0/registry/clusters')
    .send([{ clusterName: 'connect', scope: CONNECT }])
    .expect(204);
  await grantline.bind('User:ann', 'Operator');
  await grantline.bind('User:ann', 'ResourceOwner', [
    prefixed('Topic', 'pay-eu-'),
    literal('Topic', 'pay-1'),
    literal('Topic', 'ledger'),
  ]);
  await grantline.bind('Group:payments', 'ResourceOwner', [prefixed('Topic', 'pay-')]);
  await grantline.bind('Group:payments', 'DeveloperRead', [literal('Connector', 'sink')], CONNECT);
  await grantline.bind('User:bob', 'DeveloperRead', [
    literal('Topic', 'pay-1'),
    literal('Topic', '*'),
    literal('Group', 'g'),
  ]);
  await grantline.bind('User:auditor', 'SecurityAdmin');
  await grantline.bind('User:far', 'Operator', undefined, kafka('far'));
});
afterAll(() => grantline.stop());

const annsBindings = {
  'Group:payments': { ResourceOwner: [prefixed('Topic', 'pay-')] },
  'User:ann': {
    Operator: [],
    ResourceOwner: [literal('Topic', 'ledger'), literal('Topic', 'pay-1'), prefixed('Topic', 'pay-eu-')],
  },
};
const connectBindings = {
  scope: { clusterName: 'connect', ...CONNECT },
  rolebindings: { 'Group:payments': { DeveloperRead: [literal('Connector', 'sink')] } },
};

describe('lookups', () => {
  it("count a user's groups, and show a Cluster role as an empty list", async () => {
    await ann.post(`${LOOKUP}/principals/User:ann/roleNames`).send(HOME).expect(200, ['Operator', 'ResourceOwner']);
    await ann.post(`${LOOKUP}/principal/User:ann/resources`).send(HOME).expect(200, annsBindings);
    await admin.post(`${LOOKUP}/principals/Group:payments/roleNames`).send(HOME).expect(200, ['ResourceOwner']);
    await admin.post(`${LOOKUP}/principal/User:nobody/resources`).send(HOME).expect(200, {});
  });

  it('name the holders of a role without expanding groups', async () => {
    const holders = async (path) => (await admin.post(`${LOOKUP}/role/${path}`).send(HOME).expect(200)).body;
    expect(await holders('ResourceOwner')).toEqual(['Group:payments', 'User:ann']);
    expect(await holders('ResourceOwner/resource/Topic/name/pay-2')).toEqual(['Group:payments']);
    expect(await holders('DeveloperRead/resource/Topic/name/anything')).toEqual(['User:bob']);
    expect(await holders('Operator/resource/Topic/name/anything')).toEqual(['User:ann']);
    await admin.post(`${LOOKUP}/role/Nothing`).send(HOME).expect(400);
  });

  it('list bindings across scopes, as far as the caller may see them', async () => {
    const path = `${LOOKUP}/rolebindings/principal/User:ann`;
    const home = { scope: HOME, rolebindings: annsBindings };
    await ann.get(path).expect(200, [home, connectBindings]);
    await ann.get(path).query({ clusterType: 'connect-cluster' }).expect(200, [connectBindings]);
    await ann.post(path).send(CONNECT).expect(200, connectBindings);
    await auditor.get(path).expect(200, [home]);
  });
});

describe('the endpoints for user interfaces', () => {
  it('say which clusters are visible, in the order asked', async () => {
    const path = `${LOOKUP}/principals/User:ann/visibility`;
    const question = [
      { 'kafka-cluster': 'far' },
      { 'kafka-cluster': 'cluster-1', 'connect-clusters': ['C', 'D'], 'ksql-clusters': null },
    ];
    const { body } = await ann.post(path).send(question).expect(200);
    expect(body).toMatchObject([
      { 'kafka-cluster': { id: 'far', visible: false }, 'connect-clusters': [] },
      {
        'kafka-cluster': { id: 'cluster-1', visible: true },
        'connect-clusters': [
          { id: 'C', visible: true, clusterName: 'connect' },
          { id: 'D', visible: false },
        ],
      },
    ]);
    await ann.post(path).send(question[1]).expect(200, body[1]);
    expect((await auditor.post(path).send(question)).body[1]['connect-clusters'][0].visible).toBe(false);
    expect((await ann.post(path).send([{}]).expect(400)).body.message).toBe('[0].kafka-cluster is required');
  });

  it('bound the clusters of one question about visibility', async () => {
    const ask = (count) =>
      ann
        .post(`${LOOKUP}/principals/User:ann/visibility`)
        .send({ 'kafka-cluster': 'K', 'connect-clusters': Array.from({ length: count }, (_, id) => `${id}`) });
    await ask(999).expect(200);
    expect((await ask(1000).expect(400)).body.message).toContain('at most 1000 clusters');
  });

  it('list the managed scopes', async () => {
    const path = `${LOOKUP}/managed/clusters/principal`;
    await ann.get(`${path}/User:ann`).expect(200, [HOME, CONNECT]);
    await admin
      .get(`${path}/User:admin`)
      .query({ clusterType: 'kafka-cluster' })
      .expect(200, [HOME, kafka('far')]);
    await auditor.get(`${path}/User:admin`).expect(200, [HOME]);
  });

  it('tell viewing from managing', async () => {
    const both = ['DescribeAccess', 'AlterAccess'];
    const abilities = (client, name) => client.post(`${LOOKUP}/managed/clusters/principal/User:${name}`).send(HOME);
    await abilities(admin, 'admin').expect(200, { cluster: both, resources: {} });
    await abilities(auditor, 'auditor').expect(200, { cluster: ['DescribeAccess'], resources: {} });
    await abilities(ann, 'ann').expect(200, { cluster: [], resources: { Topic: { ledger: both, 'pay-*': both } } });
  });

  it('show an owner only the bindings inside its patterns', async () => {
    const { body } = await ann.post(`${LOOKUP}/managed/rolebindings/principal/User:ann`).send(HOME).expect(200);
    expect(body.cluster_role_bindings).toEqual({});
    expect(body.resource_role_bindings['User:bob']).toEqual({
      DeveloperRead: [
        {
          role: 'DeveloperRead',
          resourceType: 'Topic',
          resourceName: 'pay-1',
          resourcePattern: 'LITERAL',
          alterAccess: true,
        },
      ],
    });
  });

  it('show a SecurityAdmin all bindings, none to alter', async () => {
    const { body } = await auditor
      .post(`${LOOKUP}/managed/rolebindings/principal/User:auditor?resourceType=Group`)
      .send(HOME)
      .expect(200);
    expect(body.cluster_role_bindings['User:ann']).toEqual({ Operator: ['DescribeAccess'] });
    expect(body.resource_role_bindings).toMatchObject({
      'User:bob': { DeveloperRead: [{ resourceName: 'g', alterAccess: false }] },
    });
  });

  it('give creation guidelines with covered patterns squashed', async () => {
    const guidelines = (name, type, operation) =>
      admin.post(`${LOOKUP}/principal/User:${name}/resource/${type}/operation/${operation}`).send(HOME);
    const some = { result: 'SOME', resourcePatterns: [literal('Topic', 'ledger'), prefixed('Topic', 'pay-')] };
    await guidelines('ann', 'Topic', 'Create').expect(200, some);
    await guidelines('ann', 'Topic', 'AlterAccess').expect(200, some);
    await guidelines('ann', 'Group', 'AlterAccess').expect(200, { result: 'NONE', resourcePatterns: [] });
    await guidelines('admin', 'Topic', 'Create').expect(200, { result: 'ANY', resourcePatterns: [] });
  });

  it('list the known principals', async () => {
    const principals = (query) => ann.post('/security/1.0/rbac/principals').query(query).send(HOME);
    await principals({}).expect(200, ['Group:idle', 'Group:payments', 'User:admin', 'User:ann', 'User:auditor']);
    await principals({ type: 'GROUP' }).expect(200, ['Group:idle', 'Group:payments']);
  });
});
