import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { HOME, literal, prefixed, startGrantline } from '../support/grantline.js';

const ROLES = '/grantline/v1/roles';
const MDS = '/security/1.0';
let grantline = null;
let admin = null;
const define = (name, grants, scopeType = 'Resource') => {
  const allowedOperations = Object.entries(grants).map(([resourceType, operations]) => ({ resourceType, operations }));
  return admin.put(`${ROLES}/${name}`).send({ accessPolicy: { scopeType, allowedOperations } });
};

beforeAll(async () => {
  grantline = await startGrantline();
  admin = grantline.admin;
});
afterAll(() => grantline.stop());

describe('a custom role', () => {
  it('is listed and bound like the others, and a change to it counts at once', async () => {
    const { body } = await define('Tuner', { TOPIC: ['alter_configs'] }).expect(201);
    expect(body.accessPolicy.allowedOperations).toEqual([{ resourceType: 'Topic', operations: ['AlterConfigs'] }]);
    await admin.put(`${ROLES}/Tuner`).send(body).expect(200, body);
    expect((await admin.get(`${MDS}/roles`)).body).toContainEqual({ name: 'Tuner', accessPolicy: body.accessPolicy });
    await grantline.bind('User:ann', 'Tuner', [prefixed('Topic', 'pay-')]);
    expect(await grantline.ask('User:ann', 'AlterConfigs', 'Topic', 'pay-1')).toBe('ALLOWED');
    await define('Tuner', { Topic: ['DescribeConfigs'] }).expect(200);
    expect(await grantline.ask('User:ann', 'AlterConfigs', 'Topic', 'pay-1')).toBe('DENIED');
  });

  it('cannot be deleted, widened to a whole scope or lose a bound type while it is bound', async () => {
    await define('Bound', { Topic: ['Read'] }).expect(201);
    await grantline.bind('User:bob', 'Bound', [literal('Topic', 't')]);
    expect((await admin.delete(`${ROLES}/Bound`).expect(409)).body.message).toContain('"User:bob"');
    await define('Bound', { Topic: ['Read'] }, 'Cluster').expect(409);
    await define('Bound', { Group: ['Read'] }).expect(409);
    await admin.delete(`${MDS}/principals/User:bob/roles/Bound`).send(HOME).expect(204);
    await admin.delete(`${ROLES}/Bound`).expect(204);
    await admin.get(`${MDS}/roles/Bound`).expect(404);
  });

  it('cannot take the place of a predefined one', async () => {
    await define('DeveloperRead', { Topic: ['Write'] }).expect(409);
    await define('systemadmin', { Topic: ['Write'] }).expect(409);
    await admin.delete(`${ROLES}/Operator`).expect(409);
  });

  it('makes an owner, not an admin, when it is bound to a pattern with every operation', async () => {
    await define('Everything', { All: ['All'] }).expect(201);
    const user = await grantline.user('cy');
    await grantline.bind('User:cy', 'Everything', [literal('Topic', '*')]);
    await user.post(`${MDS}/principals/User:cy/roles/SystemAdmin`).send(HOME).expect(403);
    await user
      .post(`${MDS}/principals/User:cy/roles/Everything/bindings`)
      .send({ scope: HOME, resourcePatterns: [literal('All', '*')] })
      .expect(400);
    expect(await grantline.ask('User:cy', 'Read', 'Group', 'g')).toBe('DENIED');
  });

  it.each([
    ['1st', { Topic: ['Read'] }, 'must start with a letter'],
    ['Odd', {}, 'at least one'],
    ['Odd', { Topik: ['Read'] }, 'is no resource type'],
    ['Odd', { Topic: ['Raed'] }, 'Topic has no operation "Raed"'],
    ['Odd', { Topic: ['Read'], TOPIC: ['Write'] }, 'twice'],
  ])('refuses %s with %j', async (name, grants, text) => {
    expect((await define(name, grants).expect(400)).body.message).toContain(text);
  });
});

describe('Druid', () => {
  const scope = { clusterName: 'analytics' };
  const ask = (user, operation, type, name) => grantline.ask(user, operation, type, name, { scope });

  beforeAll(() =>
    admin
      .post(`${MDS}/registry/clusters`)
      .send([{ ...scope, scope: { clusters: { 'druid-cluster': 'D' } } }])
      .expect(204),
  );

  it('has a data user, who reads chosen datasources', async () => {
    await grantline.bind('User:analyst', 'DruidDataUser', [prefixed('DATASOURCE', 'sales_')], scope);
    expect(await ask('User:analyst', 'READ', 'DATASOURCE', 'sales_eu')).toBe('ALLOWED');
    expect(await ask('User:analyst', 'WRITE', 'DATASOURCE', 'sales_eu')).toBe('DENIED');
    expect(await ask('User:analyst', 'READ', 'DATASOURCE', 'hr')).toBe('DENIED');
    expect(await ask('User:analyst', 'READ', 'STATE', 'STATE')).toBe('DENIED');
  });

  it.each(['DATASOURCE', 'CONFIG', 'STATE', 'SYSTEM_TABLE', 'EXTERNAL', 'VIEW', 'QUERY_CONTEXT'])(
    'has an administrator of %s',
    async (type) => {
      await grantline.bind('User:operator', 'DruidAdmin', undefined, scope);
      expect([await ask('User:operator', 'Read', type, 'x'), await ask('User:operator', 'Write', type, 'x')]).toEqual([
        'ALLOWED',
        'ALLOWED',
      ]);
    },
  );

  it('does not include Read in Write', async () => {
    await define('Ingester', { Datasource: ['Write'] }).expect(201);
    await grantline.bind('User:loader', 'Ingester', [literal('Datasource', 'raw')], scope);
    expect([
      await ask('User:loader', 'Write', 'Datasource', 'raw'),
      await ask('User:loader', 'Read', 'Datasource', 'raw'),
    ]).toEqual(['ALLOWED', 'DENIED']);
  });

  it("keeps its roles out of the way of Confluent's clients", async () => {
    expect((await admin.get(`${MDS}/roleNames`)).body).not.toContain('DruidAdmin');
    expect((await admin.get(`${MDS}/roleNames?clusterType=druid-cluster`)).body).toContain('DruidAdmin');
    expect((await admin.get(ROLES)).body.data).toContainEqual(
      expect.objectContaining({ name: 'DruidAdmin', predefined: true, clusterType: 'druid-cluster' }),
    );
    await admin.post(`${MDS}/lookup/role/DruidAdmin`).send(HOME).expect(200, []);
    await admin.post(`${MDS}/principals/User:x/roles/DruidAdmin`).send(HOME).expect(400);
    expect((await admin.get(`${MDS}/registry/clusters?clusterType=druid-cluster`)).body).toHaveLength(1);
  });
});
