import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { anyAcl, OK, openAs, startListener, wireAcl } from '../listener/client.js';
import { started } from '../sign-in/support.js';
import { HOME, kafka, literal, PASSWORD, prefixed, v3Acl } from '../support/grantline.js';
import { freePort } from '../support/real.js';
import { acl, aclsOf, add, binding, change, HOUR, inMs, remove, V1 } from './rules.js';

const MDS = '/security/1.0';
const V3 = '/kafka/v3/clusters/cluster-1/acls';
const CLUSTER = literal('Cluster', 'kafka-cluster');
const end = inMs(HOUR);
const REFUSAL = new RegExp(`a right without an expiry, since .*; its own ends at ${end}`);

const role = (name, holder, expiresAt?, scope = HOME) => ({
  scope,
  principal: `User:${holder}`,
  role: name,
  expiresAt,
});
const onCluster = (fields = {}) => acl('', { ...CLUSTER, principal: 'User:temp', operation: 'Alter', ...fields });
const adding = (client, ...acls) => change(client, { add: { acls } });
const removing = (client, ...acls) => change(client, { remove: { acls } });

let grantline = null;
let admin = null;
let temp = null;

beforeAll(async () => {
  grantline = await startListener();
  admin = grantline.admin;
  temp = await grantline.user('temp', ['team']);
  await add(admin, { bindings: [role('SystemAdmin', 'temp', end)] });
});
afterAll(() => grantline.stop());

describe('an admin whose right expires', () => {
  it.each([
    {},
    { operation: 'All' },
    { operation: 'AlterConfigs' },
    { operation: 'ClusterAction' },
    { principal: 'Group:team' },
    { principal: 'User:*' },
    { principal: 'User:friend', host: '10.0.0.1' },
    { patternType: 'PREFIXED' },
    { ...literal('User', '*'), operation: 'CreateTokens' },
    { ...literal('DelegationToken', '*'), operation: 'All' },
  ])('writes no ALLOW that manages: %j', (fields) => adding(temp, onCluster(fields)).expect(403, REFUSAL));

  it('writes it by no other route either', async () => {
    const entry = { principal: 'User:temp', host: '*', operation: 'ALTER', permissionType: 'ALLOW' };
    const aclBinding = { pattern: { ...CLUSTER, resourceType: 'CLUSTER' }, entry };
    await temp.post(`${MDS}/acls`).send({ scope: HOME, aclBinding }).expect(403, REFUSAL);

    const v3 = v3Acl({ resource_type: 'CLUSTER', resource_name: 'kafka-cluster', operation: 'ALTER' });
    await temp.post(V3).send(v3).expect(403, REFUSAL);
    await temp
      .post(`${V3}:batch`)
      .send({ data: [v3Acl(), v3] })
      .expect(403, REFUSAL);

    const acls = [{ principal: 'User:temp', operations: ['Alter'], resource: 'Cluster' }];
    const policy = { version: 1, scopes: [{ scope: HOME.clusters, acls }] };
    await temp.post(`${V1}/policy:apply`).send({ policy }).expect(403, REFUSAL);

    await add(admin, { acls: [onCluster({ principal: 'User:friend' })] });
    const revision = await remove(temp, { acls: [onCluster({ principal: 'User:friend' })] });
    await temp.get(`${V1}/history/${revision}/revert`).expect(403, REFUSAL);
    await temp.post(`${V1}/history/${revision}/revert`).expect(403, REFUSAL);

    const listener = await openAs(grantline.kafkaUrl, 'temp', PASSWORD);
    expect(await listener.create([wireAcl({ resourceType: 4, name: 'kafka-cluster', operation: 7 })])).toEqual([
      { errorCode: 31, errorMessage: expect.stringMatching(REFUSAL) },
    ]);
    expect(await aclsOf(admin)).toEqual([]);
    expect(await listener.create([wireAcl()])).toEqual([OK]);
  });

  it('removes no DENY that holds back a right to manage, and may bring one back', async () => {
    const denial = onCluster({ principal: 'Group:contractors', operation: 'All', permission: 'DENY' });
    const revision = await add(temp, { acls: [denial] });
    await removing(temp, denial).expect(403, REFUSAL);
    await temp.delete(`${V3}?resource_type=ANY&pattern_type=ANY&operation=ANY&permission=ANY`).expect(403, REFUSAL);
    await temp.post(`${V1}/history/${revision}/revert`).expect(403, REFUSAL);
    const policy = { version: 1, scopes: [{ scope: HOME.clusters, acls: [] }] };
    await temp.post(`${V1}/policy:apply`).send({ policy, prune: true }).expect(403, REFUSAL);
    await (await openAs(grantline.kafkaUrl, 'temp', PASSWORD)).delete([anyAcl()]);
    expect(await aclsOf(admin)).toContainEqual(denial);
    await temp.post(`${V1}/history/${await remove(admin, { acls: [denial] })}/revert`).expect(200);
  });

  it("removes no DENY that holds back an owner's longer right", async () => {
    const owning = (name, expiresAt?) =>
      binding('', { principal: 'User:owner', role: 'ResourceOwner', pattern: prefixed('Topic', name), expiresAt });
    const denial = (name, principal = 'User:owner') => acl(name, { principal, operation: 'All', permission: 'DENY' });
    const held = [denial('long.a'), denial('*'), denial('long.a', 'Group:any')];
    const harmless = [denial('short.a'), denial('other'), denial('long.a', 'User:bob')];
    await add(admin, { bindings: [owning('long.'), owning('short.', end)], acls: [...held, ...harmless] });
    for (const one of held) await removing(temp, one).expect(403, REFUSAL);
    await removing(temp, ...harmless).expect(200);
  });

  it('does not open the cluster to everyone by removing its last ACL', async () => {
    const open = await started({ 'allow.everyone.if.no.acl.found': true });
    const locum = await open.user('locum');
    const acls = ['User:a', 'User:b'].map((principal) => onCluster({ principal }));
    await add(open.admin, { acls, bindings: [role('UserAdmin', 'locum', end)] });
    await removing(locum, ...acls).expect(403, REFUSAL);
    await removing(locum, acls[0]).expect(200);
    await removing(locum, acls[1]).expect(403, REFUSAL);
    const onUsers = ['*', 'ann'].map((name) => onCluster({ ...literal('User', name), operation: 'CreateTokens' }));
    await add(open.admin, { acls: onUsers });
    await removing(locum, onUsers[0]).expect(403, REFUSAL);
    await removing(locum, onUsers[1]).expect(200);
  });

  it('deletes any local account but the one that a sync signs in with', async () => {
    const node = await started({
      'sync.main.bootstrap.servers': `127.0.0.1:${await freePort()}`,
      'sync.main.security.protocol': 'SASL_PLAINTEXT',
      'sync.main.sasl.mechanism': 'OAUTHBEARER',
      'sync.main.sasl.oauthbearer.token.endpoint.url': `http://127.0.0.1:${await freePort()}/oauth/kafka/token`,
      'sync.main.sasl.oauthbearer.client.credentials.client.id': 'sync',
      'sync.main.sasl.oauthbearer.client.credentials.client.secret': PASSWORD,
    });
    const [locum] = await Promise.all(['locum', 'sync', 'leaver'].map((name) => node.user(name)));
    await add(node.admin, { bindings: [role('UserAdmin', 'locum', end)] });
    await locum.delete(`${V1}/users/sync`).expect(403, /without an expiry/);
    await locum.delete(`${V1}/users/leaver`).expect(204);
  });

  it('goes on with ordinary work, and may repeat an ALLOW that is there', async () => {
    const ordinary = [
      acl('*', { operation: 'All' }),
      acl('secret', { permission: 'DENY' }),
      ...['Describe', 'Create', 'IdempotentWrite'].map((operation) => onCluster({ operation })),
    ];
    await adding(temp, ...ordinary).expect(200);
    await removing(temp, ...ordinary).expect(200);
    await add(admin, { acls: [onCluster({ principal: 'User:cruise-control' })] });
    await adding(temp, onCluster({ principal: 'User:cruise-control' })).expect(200);
  });

  it('is judged by the longest of its rights to write ACLs', async () => {
    const locum = await grantline.user('locum');
    const owner = { ...role('ResourceOwner', 'locum', end), pattern: CLUSTER };
    await add(admin, { bindings: [role('ClusterAdmin', 'locum', end), owner, role('Operator', 'locum')] });
    await adding(locum, onCluster({ principal: 'User:a' })).expect(403, REFUSAL);
    await add(admin, { bindings: [role('UserAdmin', 'locum')] });
    await adding(locum, onCluster({ principal: 'User:a' })).expect(200);
  });

  it('widens no custom role', async () => {
    const allowedOperations = [{ resourceType: 'All', operations: ['AlterAccess'] }];
    await temp
      .put(`${V1}/roles/Mine`)
      .send({ accessPolicy: { scopeType: 'Cluster', allowedOperations } })
      .expect(403, /super user/);
  });

  it('unregisters no cluster that keeps somebody from the audit configuration', async () => {
    const register = (clusterName) => temp.post(`${MDS}/registry/clusters`).send([{ clusterName, scope: kafka('K') }]);
    await register('first').expect(204);
    await add(admin, { bindings: [role('AuditAdmin', 'friend')] });
    await register('renamed').expect(204);
    await temp.delete(`${MDS}/registry/clusters/renamed`).expect(403, REFUSAL);
    await add(admin, { bindings: [role('AuditAdmin', 'friend', undefined, kafka('K'))] });
    await temp.delete(`${MDS}/registry/clusters/renamed`).expect(204);
  });
});

describe('an audit admin whose right expires', () => {
  const CONFIG = `${MDS}/audit/config`;
  const TOPIC = 'confluent-audit-log-events';
  const topics = (retentions) => ({
    destinations: {
      topics: Object.fromEntries(Object.entries(retentions).map(([name, retention_ms]) => [name, { retention_ms }])),
    },
  });
  async function put(client, fields) {
    const { body } = await client.get(CONFIG).expect(200);
    return client.put(CONFIG).send({ ...body, ...fields });
  }

  it.each([
    [{ excluded_principals: ['User:temp'] }, /excludes "User:temp"/],
    [{ default_topics: { allowed: '', denied: TOPIC } }, /discards allowed authentication events by default/],
    [{ routes: { 'crn:///kafka=*/topic=pay-*': { management: { allowed: '' } } } }, /discards allowed management/],
    [topics({ [TOPIC]: 1 }), /shortens the retention/],
    [{ destinations: { ...topics({ [TOPIC]: 7_776_000_000 }).destinations, bootstrap_servers: ['a:1'] } }, /servers/],
  ])('leaves no gap by %j', async (fields, reason) => {
    const { status, body } = await put(temp, fields);
    expect([status, body.message]).toEqual([403, expect.stringMatching(reason)]);
  });

  it('may keep more', async () => {
    expect((await put(admin, { excluded_principals: ['User:a', 'User:b'] })).status).toBe(200);
    expect((await put(temp, { excluded_principals: ['User:a'], ...topics({ [TOPIC]: 1e12 }) })).status).toBe(200);
  });

  it('needs a lasting role on every registered cluster', async () => {
    const own = await started();
    const auditor = await own.user('auditor');
    await own.admin
      .post(`${MDS}/registry/clusters`)
      .send([{ clusterName: 'k', scope: kafka('K') }])
      .expect(204);
    await add(own.admin, { bindings: [role('AuditAdmin', 'auditor'), role('AuditAdmin', 'auditor', end, kafka('K'))] });
    expect((await put(auditor, topics({ [TOPIC]: 1e9 }))).status).toBe(403);
    await add(own.admin, { bindings: [role('AuditAdmin', 'auditor', undefined, kafka('K'))] });
    expect((await put(auditor, topics({ [TOPIC]: 1e9 }))).status).toBe(200);
  });
});
