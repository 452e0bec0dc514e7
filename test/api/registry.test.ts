import { afterEach, beforeEach, describe, expect, it } from 'vitest';
import { kafka, literal, prefixed, startGrantline, v3Acl } from '../support/grantline.js';

const MDS = '/security/1.0';
const REGISTRY = `${MDS}/registry/clusters`;
const production = {
  clusterName: 'production',
  scope: kafka('K'),
  hosts: [{ host: 'kafka-1', port: 9093 }, { host: 'kafka-2' }],
  protocol: 'SASL_SSL',
};
const connect = {
  clusterName: 'Connect',
  scope: { clusters: { 'kafka-cluster': 'K', 'connect-cluster': 'C' } },
  hosts: [{ host: 'connect-1', port: 8083 }],
  protocol: 'HTTPS',
};

let grantline = null;
let admin = null;
const register = (...clusters) => admin.post(REGISTRY).send(clusters);

beforeEach(async () => {
  grantline = await startGrantline();
  admin = grantline.admin;
  await register(production, connect).expect(204);
});
afterEach(() => grantline.stop());

describe('the cluster registry', () => {
  it('lists by name, filters by type, updates and removes', async () => {
    await register(production, connect, production).expect(204);
    await admin.get(REGISTRY).expect(200, [connect, production]);
    await admin.get(REGISTRY).query({ clusterType: 'kafka-cluster' }).expect(200, [production]);
    await admin.get(REGISTRY).query({ clusterType: 'connect-cluster' }).expect(200, [connect]);
    await admin.get(REGISTRY).query({ clusterType: 'kafka' }).expect(400);
    await register({ ...production, hosts: [{ host: 'new', port: '9092' }] }).expect(204);
    await admin.get(`${REGISTRY}/production`).expect(200, { ...production, hosts: [{ host: 'new', port: 9092 }] });
    await admin.delete(`${REGISTRY}/production`).expect(204);
    await admin.delete(`${REGISTRY}/production`).expect(204);
    await admin.get(`${REGISTRY}/production`).expect(404);
  });

  it('stores nothing of a batch with a conflict or a bad entry', async () => {
    const fresh = { clusterName: 'fresh', scope: kafka('F') };
    const refusals = [
      [409, { ...production, scope: kafka('elsewhere') }],
      [409, { ...fresh, clusterName: 'twin' }],
      [409, { ...fresh, scope: kafka('G') }],
      [400, { clusterName: 'with space', scope: kafka('G') }],
      [400, { clusterName: 'g', scope: kafka('G'), protocol: 'SSL' }],
      [400, { clusterName: 'g', scope: kafka('G'), hosts: [{ host: 'h', port: 70000 }] }],
      [400, { clusterName: 'g', scope: { clusterName: 'production' } }],
    ];
    for (const [status, cluster] of refusals) await register(fresh, cluster).expect(status);
    await admin.get(REGISTRY).expect(200, [connect, production]);
  });

  it('keeps bindings through a rename and an unregistering', async () => {
    await grantline.bind('User:ann', 'Operator', undefined, { clusterName: 'production', clusters: {} });
    await register({ ...production, clusterName: 'prod' }).expect(204);
    expect((await admin.get(REGISTRY)).body.map((cluster) => cluster.clusterName)).toEqual(['Connect', 'prod']);
    expect(await grantline.ask('User:ann', 'Describe', 'Topic', 't', { scope: { clusterName: 'prod' } })).toBe(
      'ALLOWED',
    );
    await admin.delete(`${REGISTRY}/prod`).expect(204);
    expect(await grantline.ask('User:ann', 'Describe', 'Topic', 't', { scope: kafka('K') })).toBe('ALLOWED');
  });

  it("takes cp-ansible's stray ID beside a name", async () => {
    await grantline.bind('User:replicator', 'SystemAdmin', undefined, {
      clusterName: 'Connect',
      'connect-cluster': 'C',
    });
    expect(await grantline.ask('User:replicator', 'Create', 'Connector', 'c', { scope: connect.scope })).toBe(
      'ALLOWED',
    );
  });

  it('lets a name stand for the IDs in every call that takes a scope', async () => {
    await grantline.bind('User:admin', 'ResourceOwner', [prefixed('Topic', 'a')], { clusterName: 'production' });
    const aclBinding = {
      pattern: literal('TOPIC', 't'),
      entry: { principal: 'User:a', host: '*', operation: 'READ', permissionType: 'ALLOW' },
    };
    await admin
      .post(`${MDS}/acls`)
      .send({ scope: { clusterName: 'production' }, aclBinding })
      .expect(204);
    const aclBindingFilter = { patternFilter: {}, entryFilter: {} };
    await admin
      .post(`${MDS}/acls:search`)
      .send({ scope: { clusterName: 'production' }, aclBindingFilter })
      .expect(200, [aclBinding]);
    const paths = [
      'principals/User:admin/roles/ResourceOwner/resources',
      'lookup/principals/User:admin/roleNames',
      'lookup/principal/User:admin/resources',
      'lookup/role/ResourceOwner',
      'lookup/role/ResourceOwner/resource/Topic/name/ab',
      'lookup/rolebindings/principal/User:admin',
      'lookup/managed/clusters/principal/User:admin',
      'lookup/managed/rolebindings/principal/User:admin',
      'lookup/principal/User:admin/resource/Topic/operation/Create',
      'rbac/principals',
    ];
    for (const path of paths) {
      const { body } = await admin.post(`${MDS}/${path}`).send(kafka('K')).expect(200);
      expect(Object.keys(body)).not.toEqual([]);
      await admin.post(`${MDS}/${path}`).send({ clusterName: 'production' }).expect(200, body);
    }
  });

  it('shows an entry whole to its admins, redacted to holders of a role, and not at all to others', async () => {
    const user = await grantline.user('ann', ['staff']);
    await user.get(REGISTRY).expect(200, []);
    await grantline.bind('Group:staff', 'DeveloperRead', [literal('Topic', 't')], production.scope);
    await grantline.bind('User:ann', 'SecurityAdmin', undefined, connect.scope);
    const redacted = { clusterName: 'production', scope: production.scope, hosts: [] };
    await user.get(REGISTRY).expect(200, [connect, redacted]);
    await user.get(`${REGISTRY}/production`).expect(200, redacted);
  });

  it.each(['/clusters/production/kafka/v3', '/clusters/production/v3'])(
    'gives a Kafka cluster the base URL %s',
    async (base) => {
      const { body } = await admin.get(`${base}/clusters`).expect(200);
      expect(body.data).toMatchObject([
        { cluster_id: 'K', acls: { related: `${grantline.url}${base}/clusters/K/acls` } },
      ]);
      await admin.post(`${base}/clusters/K/acls`).send(v3Acl()).expect(201);
      expect((await admin.get('/kafka/v3/clusters/K/acls')).body.data).toHaveLength(1);
      await admin.get(`${base}/clusters/cluster-1/acls`).expect(404);
      await admin.get(`${base.replace('production', 'Connect')}/clusters`).expect(404);
      await (await grantline.user('outsider')).get(`${base}/clusters`).expect(404);
    },
  );
});
