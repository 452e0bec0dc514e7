import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { HOME, kafka, literal, prefixed, startGrantline } from '../support/grantline.js';

let grantline = null;
let admin = null;
const at = (principal, role) => `/security/1.0/principals/${encodeURIComponent(principal)}/roles/${role}`;
const resources = (...resourcePatterns) => ({ scope: HOME, resourcePatterns });
const bound = async (principal, role, scope = HOME) =>
  (
    await admin
      .post(`${at(principal, role)}/resources`)
      .send(scope)
      .expect(200)
  ).body;

beforeAll(async () => {
  grantline = await startGrantline();
  admin = grantline.admin;
});
afterAll(() => grantline.stop());

describe('roles', () => {
  it('are the ten predefined ones', async () => {
    const { body: names } = await admin.get('/security/1.0/roleNames').expect(200);
    expect(names.toSorted()).toEqual([
      'AuditAdmin',
      'ClusterAdmin',
      'DeveloperManage',
      'DeveloperRead',
      'DeveloperWrite',
      'Operator',
      'ResourceOwner',
      'SecurityAdmin',
      'SystemAdmin',
      'UserAdmin',
    ]);
    expect((await admin.get('/security/1.0/roles')).body.map((role) => role.name)).toEqual(names);
  });

  it('keep the types without operations, which the confluent CLI needs', async () => {
    const { body } = await admin.get('/security/1.0/roles/DeveloperWrite').expect(200);
    expect(body.accessPolicy.allowedOperations).toContainEqual({ resourceType: 'Group', operations: [] });
    await admin.get('/security/1.0/roles/developerwrite').expect(404);
  });
});

describe('a Cluster role', () => {
  it('is bound and removed, both repeatably, and a repeat makes no revision', async () => {
    const first = await admin.post(at('User:ops', 'Operator')).send(HOME).expect(204);
    await admin
      .post(at('User:ops', 'Operator'))
      .send(HOME)
      .expect(204)
      .expect('Grantline-Revision', first.headers['grantline-revision']);
    expect(await grantline.ask('User:ops', 'Describe', 'Topic', 'any')).toBe('ALLOWED');
    expect(await bound('User:ops', 'Operator')).toEqual([]);
    await admin.delete(at('User:ops', 'Operator')).send(HOME).expect(204);
    await admin.delete(at('User:ops', 'Operator')).send(HOME).expect(204);
    expect(await grantline.ask('User:ops', 'Describe', 'Topic', 'any')).toBe('DENIED');
  });

  it.each(['post', 'put', 'delete'])('takes no patterns by %s', async (method) => {
    const { body } = await admin[method](`${at('User:x', 'SystemAdmin')}/bindings`)
      .send(resources(literal('Topic', 't')))
      .expect(400);
    expect(body.message).toContain('whole scope');
  });
});

describe('a Resource role', () => {
  const [a, b, c] = [literal('Group', 'a'), literal('Topic', 'b'), prefixed('Topic', 'b')];

  it('has its patterns added, removed and replaced', async () => {
    const path = `${at('Group:team', 'DeveloperRead')}/bindings`;
    await admin
      .post(path)
      .send(resources(b, a, a))
      .expect(204);
    await admin.post(path).send(resources(b, c)).expect(204);
    expect(await bound('Group:team', 'DeveloperRead')).toEqual([a, b, c]);
    await admin
      .delete(path)
      .send(resources(b, literal('Topic', 'unbound')))
      .expect(204);
    expect(await bound('Group:team', 'DeveloperRead')).toEqual([a, c]);
    await admin.put(path).send(resources(a, b)).expect(204);
    expect(await bound('Group:team', 'DeveloperRead')).toEqual([a, b]);
    await admin.delete(at('Group:team', 'DeveloperRead')).send(HOME).expect(204);
    expect(await bound('Group:team', 'DeveloperRead')).toEqual([]);
  });

  it('needs resources', async () => {
    const bare = await admin.post(at('User:x', 'DeveloperManage')).send(HOME).expect(400);
    expect(bare.body).toMatchObject({
      error_code: 40002,
      message: 'Resources must be specified for role DeveloperManage',
    });
    const empty = await admin
      .post(`${at('User:x', 'DeveloperManage')}/bindings`)
      .send(resources())
      .expect(400);
    expect(empty.body.error_code).toBe(40002);
  });

  it('is removed by the mangled type names that JulieOps sends', async () => {
    await grantline.bind('User:julie', 'ResourceOwner', [
      literal('TransactionalId', 't'),
      literal('KsqlCluster', 'ksql-cluster'),
    ]);
    const mangled = resources(literal('Transactional_id', 't'), literal('Ksqlcluster', 'ksql-cluster'));
    await admin
      .delete(`${at('User:julie', 'ResourceOwner')}/bindings`)
      .send(mangled)
      .expect(204);
    expect(await bound('User:julie', 'ResourceOwner')).toEqual([]);
  });

  it.each([
    [literal('Topik', 't'), '"Topik" is no resource type'],
    [literal('Topic', ''), 'cannot be empty'],
    [literal('Cluster', '*'), 'only the LITERAL name kafka-cluster'],
    [prefixed('Cluster', 'kafka-cluster'), 'only the LITERAL name kafka-cluster'],
    [literal('Secret', 's'), 'DeveloperRead has no rights on Secret'],
    [
      { ...literal('Topic', 't'), patternType: 'MATCH' },
      'resourcePatterns[1].patternType must be one of LITERAL, PREFIXED',
    ],
  ])('refuses %j and binds nothing of that request', async (pattern, text) => {
    const { body } = await admin
      .post(`${at('User:x', 'DeveloperRead')}/bindings`)
      .send(resources(a, pattern))
      .expect(400);
    expect(body.message).toContain(text);
    expect(await bound('User:x', 'DeveloperRead')).toEqual([]);
  });
});

describe('scopes', () => {
  const scopes = [
    { 'kafka-cluster': 'K' },
    { 'kafka-cluster': 'K/connect-cluster=C' },
    { 'kafka-cluster': 'K', 'connect-cluster': 'C' },
    { 'kafka-cluster': 'K', 'ksql-cluster': 'C' },
    { 'kafka-cluster': 'K', 'schema-registry-cluster': 'C' },
    { cmf: 'K' },
    { cmf: 'K', 'flink-environment': 'C' },
    { 'druid-cluster': 'K' },
  ].map((clusters) => ({ clusters }));

  it.each(scopes.map((scope, index) => [scope, index]))(
    '%j grants in itself and nowhere else',
    async (scope, index) => {
      await grantline.bind(`User:s${index}`, 'SystemAdmin', undefined, scope);
      const actions = scopes.map((asked) => ({
        scope: asked,
        resourceType: 'Subject',
        resourceName: 's',
        operation: 'Read',
      }));
      const { body } = await admin.put('/security/1.0/authorize').send({ userPrincipal: `User:s${index}`, actions });
      expect(body).toEqual(scopes.map((other) => (other === scope ? 'ALLOWED' : 'DENIED')));
    },
  );

  it('are the same in any order of keys, and with an empty path', async () => {
    await grantline.bind('User:o', 'DeveloperRead', [literal('Connector', 'c')], {
      clusters: { 'connect-cluster': 'C', 'kafka-cluster': 'K' },
      path: [],
    });
    expect(await bound('User:o', 'DeveloperRead', scopes[2])).toHaveLength(1);
  });

  it.each([
    [{}, 'names no cluster'],
    [{ clusters: { 'kafka-cluster': '' } }, 'cluster value cannot be blank'],
    [{ clusters: { 'kafka-cluster': 'K', 'connect-cluster': null } }, 'must be a string, not null'],
    [{ clusters: { 'kafka-cluster': 'K', 'conect-cluster': 'C' } }, '"conect-cluster" is no cluster type'],
    [{ clusters: { 'kafka-cluster': 'K' }, 'connect-cluster': 'C' }, 'belongs inside clusters'],
    [{ clusters: { 'connect-cluster': 'C' } }, 'needs kafka-cluster'],
    [{ clusters: { 'kafka-cluster': 'K', 'connect-cluster': 'C', 'ksql-cluster': 'Q' } }, 'cannot be in one scope'],
    [{ clusterName: 'x', clusters: { 'kafka-cluster': 'K' } }, 'not both'],
    [{ clusterName: 'unregistered' }, 'not in the registry'],
  ])('refuse %j, which would otherwise bind somewhere unmeant', async (scope, text) => {
    const { body } = await admin.post(at('User:x', 'SystemAdmin')).send(scope).expect(400);
    expect(body).toMatchObject({
      status_code: 400,
      type: 'INVALID REQUEST DATA',
      message: expect.stringContaining(text),
    });
  });
});

describe('principals and role names', () => {
  it.each([
    ['ann', 'Operator', 'must be User:<name> or Group:<name>'],
    ['user:ann', 'Operator', 'capital letter'],
    ['User:', 'Operator', 'must be User:<name>'],
    ['User:*', 'Operator', 'only in an ACL'],
    ['User:ann', 'Operater', 'Invalid role name : Operater'],
    ['User:ann', 'constructor', 'Invalid role name'],
  ])('refuse %s as %s', async (principal, role, text) => {
    expect((await admin.post(at(principal, role)).send(HOME).expect(400)).body.message).toContain(text);
  });
});

describe('a ResourceOwner', () => {
  let owner = null;
  const path = `${at('User:guest', 'DeveloperRead')}/bindings`;

  beforeAll(async () => {
    owner = await grantline.user('owner', ['owners']);
    await grantline.bind('Group:owners', 'ResourceOwner', [
      prefixed('Topic', 'a.'),
      literal('Topic', 'one'),
      prefixed('Group', '*'),
    ]);
  });

  it.each([prefixed('Topic', 'a.'), prefixed('Topic', 'a.b.'), literal('Topic', 'a.b'), literal('Topic', 'one')])(
    'may grant %j',
    async (pattern) => {
      await owner.post(path).send(resources(pattern)).expect(204);
      expect(await bound('User:guest', 'DeveloperRead')).toContainEqual(pattern);
    },
  );

  it.each([
    prefixed('Topic', 'a'),
    literal('Topic', '*'),
    prefixed('Topic', 'one'),
    literal('Topic', 'A.b'),
    literal('Group', 'a.b'),
    literal('Group', '*'),
  ])('may not grant, remove or overwrite with %j, even beside a pattern of its own', async (pattern) => {
    const before = await bound('User:guest', 'DeveloperRead');
    for (const method of ['post', 'put', 'delete'])
      await owner[method](path)
        .send(resources(literal('Topic', 'a.new'), pattern))
        .expect(403);
    expect(await bound('User:guest', 'DeveloperRead')).toEqual(before);
  });

  it('overwrites only inside its own patterns', async () => {
    await admin
      .put(path)
      .send(resources(literal('Topic', 'a.old'), literal('Topic', 'foreign'), prefixed('Topic', 'a')))
      .expect(204);
    await owner
      .put(path)
      .send(resources(literal('Topic', 'a.new')))
      .expect(204);
    expect(await bound('User:guest', 'DeveloperRead')).toEqual([
      prefixed('Topic', 'a'),
      literal('Topic', 'a.new'),
      literal('Topic', 'foreign'),
    ]);
  });

  it('has no say in another scope', async () => {
    await owner
      .post(path)
      .send({ scope: kafka('other'), resourcePatterns: [literal('Topic', 'a.b')] })
      .expect(403);
  });

  it('loses its say where a DENY of all operations covers it', async () => {
    await grantline.acl({
      principal: 'User:owner',
      resource_name: 'a.secret',
      pattern_type: 'PREFIXED',
      operation: 'ALL',
      permission: 'DENY',
    });
    await owner
      .post(path)
      .send(resources(literal('Topic', 'a.secret.keys')))
      .expect(403);
  });

  it('cannot hand out what a DENY takes from it by granting a prefix around that', async () => {
    const denyAll = (principal, resource_name) =>
      grantline.acl({ principal, resource_name, operation: 'ALL', permission: 'DENY' });
    const around = (name) => resources(prefixed('Topic', name));
    await owner.post(path).send(around('a.vault')).expect(204);
    await denyAll('User:owner', 'a.vault.keys');
    expect((await owner.post(path).send(around('a.vault.')).expect(403)).body.message).toContain('a.vault.keys');
    await owner.post(path).send(around('a.vault.open')).expect(204);
    await owner.delete(path).send(around('a.vault')).expect(204);
    // Nobody gains what is denied to everyone.
    await denyAll('User:*', 'a.closed.keys');
    await owner.post(path).send(around('a.closed.')).expect(204);
  });

  it('is not made by an ACL that allows all operations', async () => {
    await grantline.acl({ principal: 'User:owner', resource_name: 'by-acl', operation: 'ALL' });
    await owner
      .post(path)
      .send(resources(literal('Topic', 'by-acl')))
      .expect(403);
    expect(await grantline.ask('User:owner', 'AlterAccess', 'Topic', 'by-acl')).toBe('DENIED');
  });
});
