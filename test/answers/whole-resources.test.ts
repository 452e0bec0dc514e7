import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { HOME, startGrantline } from '../support/grantline.js';
import { add, allow, bind, call, deny, on, rulesOf } from './support.js';

const CLUSTER = 'Cluster:kafka-cluster';
const NAMES = ['kafka-cluster', 'cluster-1', '', '*', 'anything'];

let grantline = null;
let admin = null;
beforeAll(async () => {
  grantline = await startGrantline();
  admin = grantline.admin;
});
afterAll(() => grantline.stop());

const explain = (principal, operation, resource, scope = HOME) =>
  call(admin, 'access:explain', { principal, scope, operation, resources: [on(resource)] });
const whoCan = (operation, resource) =>
  call(admin, 'access:who-can', { scope: HOME, operation, resource: on(resource) });
const principals = (holders) => holders.map(({ principal }) => principal);
const guidelines = async (principal, type, operation) => {
  const path = `/security/1.0/lookup/principal/${principal}/resource/${type}/operation/${operation}`;
  return (await admin.post(path).send(HOME).expect(200)).body.result;
};

describe('the Cluster resource', () => {
  const denial = deny('User:shut', 'All', CLUSTER);
  beforeAll(() =>
    add(
      grantline,
      bind('User:shut', 'ClusterAdmin'),
      denial,
      allow('User:given', 'Alter', CLUSTER),
      bind('User:owner', 'ResourceOwner', CLUSTER),
    ),
  );

  it.each(NAMES)('is the same one under the name %j, however it is asked about', async (name) => {
    expect(await grantline.ask('User:shut', 'Alter', 'Cluster', name)).toBe('DENIED');
    expect(await grantline.ask('User:given', 'Alter', 'CLUSTER', name)).toBe('ALLOWED');
    expect(await grantline.ask('User:stranger', 'Alter', 'Cluster', name)).toBe('DENIED');

    const { needs } = await explain('User:shut', 'Alter', `Cluster:${name}`);
    expect(needs[0].checks).toMatchObject([{ allowed: false, resource: on(CLUSTER), path: { rule: { acl: denial } } }]);
    const { data, denied } = await whoCan('Alter', `Cluster:${name}…`);
    expect([principals(data), principals(denied)]).toEqual([['User:admin', 'User:given', 'User:owner'], ['User:shut']]);
  });

  it('is the same one in expectations, lookups and searches', async () => {
    const expectations = [
      { principal: 'User:shut', cannot: 'Alter', resource: 'Cluster:cluster-1', scope: HOME.clusters },
    ];
    expect((await call(admin, 'policy:plan', { policy: { expectations } })).expectations.held).toBe(1);
    expect(await guidelines('User:shut', 'Cluster', 'Alter')).toBe('NONE');
    await admin
      .post('/security/1.0/lookup/role/ResourceOwner/resource/Cluster/name/cluster-1')
      .send(HOME)
      .expect(200, ['User:owner']);
    const { body } = await admin.get('/grantline/v1/acls?resourceType=Cluster&resourceName=c&patternType=MATCH');
    expect(body.total).toBe(2);
  });

  it('cannot be given a rule under another name, which no broker would ask about', async () => {
    for (const rule of [deny('User:a', 'All', 'Cluster:*'), bind('User:a', 'ResourceOwner', 'Cluster:cluster-1')]) {
      const { message } = await call(admin, 'rules:change', { add: rulesOf(rule) }, 400);
      expect(message).toContain('kafka-cluster');
    }
  });

  it("has its like in a ksqlDB cluster's own scope, and nowhere else", async () => {
    const scope = { clusters: { ...HOME.clusters, 'ksql-cluster': 'ksql-1' } };
    const held = (where) => bind('User:k', 'ResourceOwner', 'KsqlCluster:ksql-cluster', { scope: where });
    await add(grantline, held(scope), held(HOME));
    expect(await grantline.ask('User:k', 'Terminate', 'KsqlCluster', 'ksql-1', { scope })).toBe('ALLOWED');
    expect((await explain('User:k', 'Terminate', 'KsqlCluster:ksql-1', scope)).allowed).toBe(true);
    expect(await grantline.ask('User:k', 'Terminate', 'KsqlCluster', 'ksql-2')).toBe('DENIED');
  });
});

describe('a question about All', () => {
  const denial = deny('Group:readers', 'Read', 'Topic:ord…');
  beforeAll(async () => {
    await grantline.user('ann', ['readers']);
    await grantline.user('sys', ['readers']);
    const all = ['User:ann', 'User:bob'].map((principal) => allow(principal, 'All', 'Topic:orders'));
    await add(grantline, ...all, bind('User:sys', 'SystemAdmin'), denial);
    await add(grantline, deny('User:bob', 'Write', 'Topic:orders', '10.0.0.1'));
  });

  it.each(['User:ann', 'User:sys'])('is denied to %s by the DENY that takes a part', async (principal) => {
    expect(await grantline.ask(principal, 'ALL', 'Topic', 'orders')).toBe('DENIED');
    expect(await grantline.ask(principal, 'Write', 'Topic', 'orders')).toBe('ALLOWED');
    const { allowed, needs, grants } = await explain(principal, 'All', 'Topic:orders');
    expect([allowed, grants]).toEqual([false, []]);
    expect(needs[0].checks).toMatchObject([{ path: { rule: { acl: denial } }, denials: [denial] }]);
  });

  it('gets the same answer from who-can, the map and the lookups', async () => {
    const { data, denied } = await whoCan('All', 'Topic:orders');
    expect(principals(denied)).toEqual(['Group:readers', 'User:ann', 'User:sys']);
    expect(data).toMatchObject([
      { principal: 'User:admin' },
      { principal: 'User:bob', from: [{ host: '*', exceptHosts: ['10.0.0.1'] }] },
    ]);
    expect(await grantline.ask('User:bob', 'All', 'Topic', 'orders', { host: '10.0.0.1' })).toBe('DENIED');
    expect(await grantline.ask('User:bob', 'All', 'Topic', 'orders', { host: '10.0.0.2' })).toBe('ALLOWED');
    const map = await call(admin, 'access:map', { scope: HOME, operation: 'All', principal: 'User:ann' });
    expect(map.data[0].cells.map(({ allowed, denied }) => [allowed, denied])).toEqual([
      [[], ['All']],
      [[], ['All']],
    ]);
    expect(await guidelines('User:ann', 'Topic', 'All')).toBe('NONE');
  });

  it('is denied for all resource types too', async () => {
    expect(await grantline.ask('User:sys', 'Read', 'ALL', 'orders')).toBe('DENIED');
    expect(await grantline.ask('User:sys', 'Read', 'All', 'other')).toBe('ALLOWED');
    expect(await grantline.ask('User:bob', 'Read', 'All', 'orders')).toBe('DENIED');
  });
});
