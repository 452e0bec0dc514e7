import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { HOME, kafka, literal, PASSWORD, prefixed, signIn, startGrantline, v3Acl } from '../support/grantline.js';

let grantline = null;
const ask = (...question) => grantline.ask(...question);
const action = (fields = {}) => ({
  scope: HOME,
  resourceType: 'Topic',
  resourceName: 't',
  operation: 'Read',
  ...fields,
});
const authorize = (body, client = grantline.admin) => client.put('/security/1.0/authorize').send(body);

beforeAll(async () => {
  grantline = await startGrantline({ 'super.users': 'User:root; Group:platform' });
});
afterAll(() => grantline.stop());

describe('authorize', () => {
  it('answers each action in order, without white space', async () => {
    await grantline.acl({ principal: 'User:order', resource_name: 't' });
    const { text } = await authorize({
      userPrincipal: 'User:order',
      actions: [action(), action({ operation: 'Write' }), action({ operation: 'Describe' })],
    });
    expect(text).toBe('["ALLOWED","DENIED","ALLOWED"]');
  });

  it('allows a super user, by name or group, in spite of a DENY', async () => {
    await grantline.user('engineer', ['platform']);
    await grantline.acl({ principal: 'User:*', resource_name: 'locked', operation: 'ALL', permission: 'DENY' });
    for (const name of ['root', 'engineer', 'admin'])
      expect(await ask(`User:${name}`, 'Read', 'Topic', 'locked')).toBe('ALLOWED');
    expect(await ask('User:platform', 'Read', 'Topic', 'locked')).toBe('DENIED');
  });

  it("lets a group's DENY beat any role, in any spelling of the question, and counts a change of group at once", async () => {
    await grantline.user('temp', ['contractors']);
    await grantline.bind('User:temp', 'SystemAdmin');
    await grantline.acl({
      principal: 'Group:contractors',
      resource_name: 'hr-',
      pattern_type: 'PREFIXED',
      permission: 'DENY',
    });
    expect(await ask('User:temp', 'Read', 'Topic', 'hr-pay')).toBe('DENIED');
    expect(await ask('User:temp', 'READ', 'TOPIC', 'hr-pay')).toBe('DENIED');
    expect(await ask('User:temp', 'Describe', 'Topic', 'hr-pay')).toBe('ALLOWED');
    await grantline.admin.put('/grantline/v1/users/temp').send({ groups: [] }).expect(200);
    expect(await ask('User:temp', 'Read', 'Topic', 'hr-pay')).toBe('ALLOWED');
  });

  it("applies Kafka's implied operations to roles on Kafka's resources alone", async () => {
    const allowedOperations = ['Topic', 'Subject'].map((resourceType) => ({ resourceType, operations: ['Write'] }));
    await grantline.admin
      .put('/grantline/v1/roles/Writer')
      .send({ accessPolicy: { scopeType: 'Cluster', allowedOperations } })
      .expect(201);
    await grantline.bind('User:writer', 'Writer');
    expect(await ask('User:writer', 'Describe', 'Topic', 't')).toBe('ALLOWED');
    expect(await ask('User:writer', 'Describe', 'Subject', 't')).toBe('DENIED');
  });

  it('counts ACLs for a host only when the host is given', async () => {
    await grantline.acl({ principal: 'User:hosts', host: '10.1.0.0/16' });
    await grantline.acl({ principal: 'User:hosts', host: '10.1.2.3', permission: 'DENY' });
    await grantline.acl({ principal: 'User:hosts', host: '0:0:0:0:0:0:0:1' });
    const from = (host) => ask('User:hosts', 'Read', 'Topic', 'orders', { host });
    const hosts = [undefined, null, '10.1.9.9', '::ffff:10.1.9.9', '10.1.2.3', '::ffff:a01:203', '10.2.0.1', '::1'];
    expect(await Promise.all(hosts.map(from))).toEqual([
      'DENIED',
      'DENIED',
      'ALLOWED',
      'ALLOWED',
      'DENIED',
      'DENIED',
      'DENIED',
      'ALLOWED',
    ]);
  });

  it('passes unknown types and operations only for SystemAdmin', async () => {
    await grantline.bind('User:system', 'SystemAdmin');
    await grantline.bind('User:cluster', 'ClusterAdmin');
    expect(await ask('User:system', 'Edit', 'FlinkCatalog', 'c')).toBe('ALLOWED');
    expect(await ask('User:cluster', 'Edit', 'FlinkCatalog', 'c')).toBe('DENIED');
    expect(await ask('User:cluster', 'Create', 'All', '*')).toBe('DENIED');
  });

  it('refuses the whole request when one action is in a scope that the caller does not administer', async () => {
    const component = await grantline.user('component');
    await grantline.bind('User:component', 'SecurityAdmin');
    await authorize({ userPrincipal: 'User:x', actions: [action()] }, component).expect(200);
    await authorize(
      { userPrincipal: 'User:x', actions: [action(), action({ scope: kafka('other') })] },
      component,
    ).expect(403);
  });

  it.each([
    [{ userPrincipal: 'Group:staff' }, 'userPrincipal: The principal "Group:staff" must be User:<name>'],
    [{ host: 'laptop.example.com' }, "must be the client's IP address"],
    [{ Host: '10.0.0.1' }, 'Unrecognized field: Host'],
    [{ actions: [action({ host: '10.0.0.1' })] }, 'Unrecognized field: actions[0].host'],
    [{ actions: [action({ operation: 'ANY' })] }, 'actions[0]: "ANY" is no operation'],
    [{ actions: [action({ resourceType: 'Topic ' })] }, 'is no resource type'],
    [{ actions: [action({ resourceName: 7 })] }, 'actions[0].resourceName must be a string, not 7'],
  ])('refuses %j', async (fields, text) => {
    const { body } = await authorize({ userPrincipal: 'User:x', actions: [action()], ...fields }).expect(400);
    expect(body.message).toContain(text);
  });
});

describe('names', () => {
  it.each([
    'CN=ann,OU=a b,O=Acme',
    'a:b',
    'kafka/host@REALM',
    'a+b',
    '100%',
    '%2F',
    'CORP\\ann',
    ' ann ',
    'Zoë 名前 😀',
    'o\'neil"; --',
    '__proto__',
    'a?b#c&d=e',
    'a\nb',
  ])('keep %j whole in paths, queries and bodies', async (name) => {
    const { admin } = grantline;
    const principal = `User:${name}`;
    await admin
      .put(`/grantline/v1/users/${encodeURIComponent(name)}`)
      .send({ password: PASSWORD, groups: [name] })
      .expect(201, { name, groups: [name] });
    await grantline.bind(`Group:${name}`, 'DeveloperRead', [prefixed('Group', name)]);
    await admin
      .post('/kafka/v3/clusters/cluster-1/acls')
      .send(v3Acl({ principal, resource_name: name, operation: 'WRITE' }))
      .expect(201);

    expect(await ask(principal, 'Read', 'Group', `${name}-1`)).toBe('ALLOWED');
    expect(await ask(principal, 'Write', 'Topic', name)).toBe('ALLOWED');
    expect(await ask(`${principal}x`, 'Write', 'Topic', name)).toBe('DENIED');
    const listed = await admin.get('/kafka/v3/clusters/cluster-1/acls').query({ principal });
    expect(listed.body.data).toMatchObject([{ principal, resource_name: name }]);
    const holders = `/security/1.0/lookup/role/DeveloperRead/resource/Group/name/${encodeURIComponent(name)}`;
    await admin
      .post(holders)
      .send(HOME)
      .expect(200, [`Group:${name}`]);
    // Basic cannot carry a colon in a name.
    if (!name.includes(':'))
      await authorize({ userPrincipal: principal, actions: [] }, await signIn(grantline.url, name, PASSWORD)).expect(
        200,
      );
  });

  it('read a plus sign and an unencoded colon in a path as themselves', async () => {
    await grantline.admin.post('/security/1.0/principals/User:x+y@z=1/roles/Operator').send(HOME).expect(204);
    expect(await ask('User:x+y@z=1', 'Describe', 'Topic', 't')).toBe('ALLOWED');
  });
});

describe('allow.everyone.if.no.acl.found', () => {
  let open = null;
  beforeAll(async () => {
    open = await startGrantline({ 'allow.everyone.if.no.acl.found': 'TRUE' });
  });
  afterAll(() => open.stop());

  it('holds until any ACL covers the resource; a role binding does not end it', async () => {
    await open.bind('User:bob', 'DeveloperRead', [literal('Topic', 'orders')]);
    expect(await open.ask('User:eve', 'Write', 'Topic', 'orders')).toBe('ALLOWED');
    await open.acl({ principal: 'User:ann', host: '10.0.0.1', operation: 'DESCRIBE' });
    expect(await open.ask('User:eve', 'Write', 'Topic', 'orders')).toBe('DENIED');
    expect(await open.ask('User:eve', 'Write', 'Topic', 'other')).toBe('ALLOWED');
  });

  it("opens nothing but Kafka's operations on Kafka's resources", async () => {
    const scope = { clusters: { ...HOME.clusters, 'connect-cluster': 'c' } };
    expect(await open.ask('User:eve', 'Read', 'Subject', 's')).toBe('DENIED');
    expect(await open.ask('User:eve', 'AlterAccess', 'Topic', 't')).toBe('DENIED');
    expect(await open.ask('User:eve', 'Read', 'Topic', 't', { scope })).toBe('DENIED');
  });

  it('never opens the API itself', async () => {
    const eve = await open.user('eve');
    await eve.get('/kafka/v3/clusters/cluster-1/acls').expect(403);
    await eve.post('/kafka/v3/clusters/cluster-1/acls').send(v3Acl()).expect(403);
    await eve
      .post('/security/1.0/principals/User:eve/roles/DeveloperRead/bindings')
      .send({ scope: HOME, resourcePatterns: [literal('Topic', 't')] })
      .expect(403);
  });
});
