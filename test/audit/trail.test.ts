import { afterEach, describe, expect, it, vi } from 'vitest';
import { AuditEventStore } from '../../src/store/audit-events.js';
import { CommitInDoubt } from '../../src/store/database.js';
import { basic, clientOf, HOME, literal, prefixed, startGrantline, v3Acl } from '../support/grantline.js';
import { eventually } from '../support/real.js';
import { emptyStore } from '../support/store.js';

const EVENTS = '/grantline/v1/audit/events';
const CONFIG = '/security/1.0/audit/config';
const TOPIC = 'confluent-audit-log-events';
const PAY = `${TOPIC}_pay`;

let grantline = null;
const start = async (...args) => {
  grantline = await startGrantline(...args);
};
const events = async (query = {}) =>
  (
    await grantline.admin
      .get(EVENTS)
      .query({ limit: 1000, ...query })
      .expect(200)
  ).body.data;
const decisions = (query = {}) => events({ category: 'authorize', ...query });
const configure = async (fields) => {
  const { body } = await grantline.admin.get(CONFIG);
  await grantline.admin
    .put(CONFIG)
    .send({ ...body, ...fields })
    .expect(200);
};
const askMany = (count, fields = {}) => {
  const actions = Array.from({ length: count }, (_, index) => ({
    scope: HOME,
    resourceType: 'Topic',
    resourceName: `t${index}`,
    operation: 'Read',
  }));
  return grantline.admin
    .put('/security/1.0/authorize')
    .send({ userPrincipal: 'User:ann', actions, ...fields })
    .expect(200);
};

afterEach(async () => {
  vi.restoreAllMocks();
  await grantline.stop();
});

describe('events', () => {
  it('of decisions name the caller, the subject and the deciding rule', async () => {
    await start({ 'crn.authority': 'mds' });
    await grantline.user('ann', ['payments']);
    await grantline.bind('Group:payments', 'DeveloperRead', [prefixed('Topic', 'pay')]);
    await grantline.acl({ principal: 'User:*', resource_name: 'pay/secret', permission: 'DENY' });
    for (const topic of ['pay-1', 'pay/secret', 'other']) await grantline.ask('User:ann', 'Read', 'Topic', topic);
    await grantline.ask('User:admin', 'Alter', 'Cluster', 'kafka-cluster');

    const [bySuperUser, byNothing, byAcl, byRole] = await decisions();
    const subject = 'crn://mds/kafka=cluster-1/topic=pay-1';
    expect(byRole).toMatchObject({
      specversion: '1.0',
      type: 'io.confluent.kafka.server/authorization',
      source: 'crn://mds/kafka=cluster-1',
      subject,
    });
    expect(byRole.data).toMatchObject({
      methodName: 'mds.Authorize',
      resourceName: subject,
      authenticationInfo: { principal: 'User:admin' },
      authorizationInfo: {
        granted: true,
        principal: 'User:ann',
        operation: 'Read',
        rbacAuthorization: {
          role: 'DeveloperRead',
          actingPrincipal: 'Group:payments',
          scope: { outerScope: [], ...HOME },
        },
      },
      requestMetadata: { client_address: '/127.0.0.1' },
    });
    expect(byAcl.subject).toBe('crn://mds/kafka=cluster-1/topic=pay%2Fsecret');
    expect(byAcl.data.authorizationInfo).toMatchObject({
      granted: false,
      aclAuthorization: { permissionType: 'DENY', host: '*', actingPrincipal: 'User:*' },
    });
    expect(Object.keys(byNothing.data.authorizationInfo).join()).not.toContain('Authorization');
    expect(bySuperUser).toMatchObject({
      subject: 'crn://mds/kafka=cluster-1',
      data: { authorizationInfo: { superUserAuthorization: true } },
    });
  });

  it('of sign-ins tell success from failure, and hold no password', async () => {
    await start();
    await grantline.user('ann');
    await clientOf(grantline.url, basic('ann', 'a-wrong-guess')).get('/security/1.0/roles').expect(401);
    await clientOf(grantline.url, basic('a\0b', 'a-wrong-guess')).get('/security/1.0/roles').expect(401);
    const found = await events({ category: 'authentication', principal: 'User:ann' });
    expect(
      found.map(({ type, data }) => [type, data.result.status, data.authenticationInfo.metadata.identifier]),
    ).toEqual([
      ['io.confluent.kafka.server/authentication', 'UNAUTHENTICATED', 'ann'],
      ['io.confluent.kafka.server/authentication', 'SUCCESS', 'ann'],
    ]);
    expect(await events({ category: 'authentication', outcome: 'denied' })).toHaveLength(2);
    expect(JSON.stringify(await events())).not.toMatch(/wrong-guess|-password/);
  });

  it('of changes say what changed and by which right, and refusals are recorded too', async () => {
    await start();
    const owner = await grantline.user('owner');
    await grantline.bind('User:owner', 'ResourceOwner', [prefixed('Topic', 'pay-')]);
    const grant = (name) =>
      owner
        .post('/security/1.0/principals/User:bob/roles/DeveloperRead/bindings')
        .send({ scope: HOME, resourcePatterns: [literal('Topic', name)] });
    const { headers } = await grant('pay-1').expect(204);
    await grant('hr').expect(403);

    const [refused, made] = await events({ principal: 'User:bob' });
    expect(made.data).toMatchObject({
      authenticationInfo: { principal: 'User:owner' },
      authorizationInfo: {
        granted: true,
        principal: 'User:bob',
        operation: 'AlterAccess',
        rbacAuthorization: { role: 'ResourceOwner' },
      },
      request: {
        action: 'AddRoleBindings',
        revision: Number(headers['grantline-revision']),
        after: { role: 'DeveloperRead', scope: HOME },
      },
    });
    expect(refused).toMatchObject({
      subject: 'crn:///kafka=cluster-1/topic=hr',
      data: { authorizationInfo: { granted: false } },
    });
  });

  it('of a refused change whose name is no text keep no other event from being stored', async () => {
    await start();
    const ann = await grantline.user('ann');
    const body = { scope: HOME, resourcePatterns: [literal('Topic', 'a\ud800')] };
    for (const method of ['post', 'put', 'delete']) {
      const { status } = await ann[method]('/security/1.0/principals/User:bob/roles/DeveloperRead/bindings').send(body);
      expect([400, 403], method).toContain(status);
    }
    await askMany(1);
    expect(await decisions()).toHaveLength(1);
  });

  it('of a refused change hold no more of a name than a rule could', async () => {
    await start();
    const ann = await grantline.user('ann');
    await ann
      .post('/security/1.0/principals/User:bob/roles/DeveloperRead/bindings')
      .send({ scope: HOME, resourcePatterns: [literal('Topic', 'x'.repeat(20_000))] })
      .expect(403);
    const [refused] = await events({ principal: 'User:bob' });
    expect(refused.data.authorizationInfo.resourceName).toBe('x'.repeat(4096));
    expect(JSON.stringify(refused).length).toBeLessThan(20_000);
  });

  it('exist for every kind of change', async () => {
    await start();
    await grantline.acl({});
    await grantline.admin
      .post('/security/1.0/registry/clusters')
      .send([{ clusterName: 'home', scope: HOME }])
      .expect(204);
    const accessPolicy = { scopeType: 'Cluster', allowedOperations: [{ resourceType: 'Topic', operations: [] }] };
    await grantline.admin.put('/grantline/v1/roles/Idle').send({ accessPolicy }).expect(201);
    await grantline.bind('User:ann', 'Idle');
    await configure({ default_topics: { allowed: '', denied: '' } });
    const kinds = (await events({ category: 'management' })).map(({ data }) => data.request.kind);
    expect(kinds).toEqual(['auditConfig', 'binding', 'role', 'cluster', 'acl', 'user', 'signingKey']);
  });

  it('commit together with their change, or not at all', async () => {
    await start();
    const { database, live } = grantline.server.context;
    const revision = live.revision;
    await grantline.server.context.trail.flush();
    await database.write((sql) => sql.script('ALTER TABLE audit_blocks RENAME TO elsewhere'));
    const answer = await fetch(`${grantline.url}/v3/clusters/cluster-1/acls`, {
      method: 'POST',
      headers: { Authorization: grantline.admin.authorization, 'Content-Type': 'application/json' },
      body: JSON.stringify(v3Acl()),
    });
    await database.write((sql) => sql.script('ALTER TABLE elsewhere RENAME TO audit_blocks'));
    expect([answer.status, await answer.json()]).toEqual([
      500,
      { error_code: 500, message: 'Internal Server Error; the log has the details' },
    ]);
    expect(live.revision).toBe(revision);
    expect(await database.read((sql) => sql.all('SELECT * FROM acls'))).toEqual([]);
    expect(await grantline.ask('User:ann', 'Read', 'Topic', 'orders')).toBe('DENIED');
  });
});

describe('routes', () => {
  const destinations = { topics: { [TOPIC]: { retention_ms: 3_600_000 }, [PAY]: { retention_ms: 3_600_000 } } };

  it('choose the topic, or discard', async () => {
    await start();
    await configure({
      destinations,
      routes: { 'crn:///kafka=*/topic=pay-*': { authorize: { allowed: '', denied: PAY } } },
    });
    for (const user of ['User:ann', 'User:admin']) {
      for (const topic of ['pay-1', 'other']) await grantline.ask(user, 'Read', 'Topic', topic);
    }
    const routed = (await decisions()).map(({ data: { authorizationInfo: info }, confluentRouting }) => [
      info.granted,
      info.resourceName,
      confluentRouting.route,
    ]);
    expect(routed).toEqual([
      [true, 'other', TOPIC],
      [false, 'other', TOPIC],
      [false, 'pay-1', PAY],
    ]);
    expect(await events({ topic: PAY })).toHaveLength(1);
  });

  it('leave out an excluded principal, but not what others do to it or claim in its name', async () => {
    await start();
    await configure({ excluded_principals: ['User:robot'] });
    await grantline.user('robot');
    await grantline.ask('User:robot', 'Read', 'Topic', 't');
    await clientOf(grantline.url, basic('robot', 'guess')).get('/security/1.0/roles').expect(401);
    const found = await events({ principal: 'User:robot' });
    expect(found.map(({ data }) => data.result?.status ?? data.request.action)).toEqual(['UNAUTHENTICATED', 'PutUser']);
  });

  it('do not touch the change log', async () => {
    await start();
    await configure({ default_topics: { allowed: '', denied: '' } });
    await grantline.acl({});
    expect(await events({ principal: 'User:ann' })).toEqual([]);
    const logged = await grantline.server.context.database.read((sql) =>
      sql.all('SELECT action FROM changes ORDER BY revision DESC LIMIT 1'),
    );
    expect(logged).toEqual([{ action: 'CreateAcls' }]);
  });

  it("keep events for their topic's retention", async () => {
    await start();
    const routes = { 'crn:///kafka=*/topic=pay-*': { authorize: { denied: PAY } } };
    await configure({ destinations, routes });
    for (const topic of ['pay-1', 'other']) await grantline.ask('User:ann', 'Read', 'Topic', topic);
    expect(await decisions()).toHaveLength(2);
    await configure({ destinations: { topics: { ...destinations.topics, [PAY]: { retention_ms: 1 } } } });
    expect(await decisions()).toMatchObject([{ subject: 'crn:///kafka=cluster-1/topic=other' }]);
  });
});

describe('reading the trail', () => {
  it('filters by resource, outcome and time, and pages', async () => {
    await start();
    await askMany(12);
    const names = async (query) => (await decisions(query)).map(({ data }) => data.authorizationInfo.resourceName);
    expect(await names({ resource: 'crn:///kafka=cluster-1/topic=t1' })).toEqual(['t1']);
    expect(await names({ resource: 'crn:///kafka=cluster-1/topic=t1*' })).toEqual(['t11', 't10', 't1']);
    expect(await names({ resource: 'crn:///kafka=cluster-1/topic=T1*' })).toEqual([]);
    expect(await names({ resource: 'crn:///kafka=cluster-1', outcome: 'denied' })).toHaveLength(12);
    expect(await names({ resource: 'crn:///kafka=cluster' })).toEqual([]);
    expect(await names({ outcome: 'allowed' })).toEqual([]);
    const later = new Date(Date.now() + 1).toISOString();
    expect([(await names({ since: later })).length, (await names({ until: later })).length]).toEqual([0, 12]);
    for (const since of ['yesterday', '2026-02-30T00:00:00Z', '2026-02-03T00:00:00'])
      await grantline.admin.get(EVENTS).query({ since }).expect(400);

    const paged = [];
    for (let cursor = ''; cursor !== null; ) {
      const { body } = await grantline.admin.get(EVENTS).query({ limit: 5, cursor }).expect(200);
      paged.push(...body.data);
      cursor = body.next;
    }
    expect(paged).toEqual(await events());
  });

  it('finds an old event behind thousands of others', async () => {
    await start();
    await grantline.ask('User:rare', 'Read', 'Topic', 't');
    await askMany(11_000);
    expect(await events({ principal: 'User:rare' })).toHaveLength(1);
  });
});

describe('under a flood of decisions', () => {
  it('the size cap drops the oldest decisions, and no change or refusal', async () => {
    await start({ 'audit.topic.max.events': 10 });
    const ann = await grantline.user('ann');
    await ann.post('/v3/clusters/cluster-1/acls').send(v3Acl()).expect(403);
    const changes = await events({ category: 'management' });
    await askMany(500);
    const kept = await decisions();
    expect(kept.map(({ data }) => data.authorizationInfo.resourceName)).toEqual(
      Array.from({ length: 10 }, (_, index) => `t${499 - index}`),
    );
    expect(await events({ category: 'management' })).toEqual(changes);
  });

  it("a stranger's refused tokens push out no sign-in either", async () => {
    await start({ 'audit.topic.max.events': 3 });
    for (let tries = 0; tries < 5; tries++)
      await clientOf(grantline.url, 'Bearer none').get('/security/1.0/roles').expect(401);
    const statuses = (await events({ category: 'authentication' })).map(({ data }) => data.result.status);
    expect(statuses).toEqual([...Array(3).fill('UNAUTHENTICATED'), 'SUCCESS']);
  });

  it('what the buffer has no room for is counted and logged', async () => {
    await start({ 'audit.buffer.max.events': 100 });
    await askMany(130);
    expect(await decisions()).toHaveLength(100);
    expect(grantline.server.context.trail.lostCount).toBe(30);
    await grantline.server.stop();
    expect(grantline.logs).toContainEqual(
      expect.objectContaining({ lost: 30, msg: expect.stringContaining('Audit events were lost') }),
    );
  });

  it('a backlog of long events is stored in order', async () => {
    await start();
    const { trail } = grantline.server.context;
    await trail.flush();
    const append = vi.spyOn(AuditEventStore.prototype, 'append').mockRejectedValue(new Error('down'));
    await askMany(5000, { userPrincipal: `User:${'a'.repeat(4000)}`, host: `fe80::1%${'a'.repeat(200_000)}` });
    append.mockRestore();
    await trail.flush();
    const stored = await decisions();
    expect(stored.map(({ data }) => data.authorizationInfo.resourceName)).toEqual(
      Array.from({ length: 1000 }, (_, index) => `t${4999 - index}`),
    );
    expect(stored[0].data.request.host).toHaveLength(128);
    expect(trail.lostCount).toBe(0);
  });

  it('a failing store delays events and loses none', async () => {
    await start();
    const append = vi.spyOn(AuditEventStore.prototype, 'append').mockRejectedValue(new Error('down'));
    await askMany(5);
    await eventually(() =>
      expect(grantline.logs.some(({ msg }) => msg.startsWith('Cannot store audit events'))).toBe(true),
    );
    append.mockRestore();
    expect(await decisions()).toHaveLength(5);
  });

  it('a batch that was stored in doubt is stored again under the same IDs', async () => {
    await start();
    await grantline.server.context.trail.flush();
    const { append } = AuditEventStore.prototype;
    vi.spyOn(AuditEventStore.prototype, 'append').mockImplementationOnce(async function (records) {
      await append.call(this, records);
      throw new CommitInDoubt(new Error('lost'));
    });
    await askMany(3);
    await grantline.server.context.trail.flush();
    const ids = (await decisions()).map(({ id }) => id);
    expect([ids.length, new Set(ids).size]).toEqual([6, 3]);
  });

  it('a shutdown stores what is waiting', async () => {
    const store = await emptyStore();
    await start({}, { store });
    await askMany(900);
    await grantline.stop();
    await start({}, { store });
    expect(await decisions()).toHaveLength(900);
    await grantline.stop();
    await store.remove();
  });
});
