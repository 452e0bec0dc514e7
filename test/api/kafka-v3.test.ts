import { afterAll, afterEach, beforeAll, describe, expect, it } from 'vitest';
import { HOME, kafka, startGrantline, v3Acl } from '../support/grantline.js';

const ACLS = '/kafka/v3/clusters/cluster-1/acls';
const EVERYTHING = { resource_type: 'ANY', pattern_type: 'ANY', operation: 'ANY', permission: 'ANY' };

let grantline = null;
let admin = null;
const create = (...acls) =>
  admin
    .post(`${ACLS}:batch`)
    .send({ data: acls.map(v3Acl) })
    .expect(204);
const list = async (query = {}) => (await admin.get(ACLS).query(query).expect(200)).body.data;
const names = async (query?) => (await list(query)).map((acl) => `${acl.pattern_type} ${acl.resource_name}`);

beforeAll(async () => {
  grantline = await startGrantline();
  admin = grantline.admin;
});
afterEach(() => admin.delete(ACLS).query(EVERYTHING).expect(200));
afterAll(() => grantline.stop());

describe('clusters', () => {
  it.each(['/kafka/v3', '/v3'])('are listed under %s, with links under the same base', async (base) => {
    const { body } = await admin.get(`${base}/clusters`).expect(200);
    const self = `${grantline.url}${base}/clusters/cluster-1`;
    expect(body.metadata).toEqual({ self: `${grantline.url}${base}/clusters`, next: null });
    expect(body.data[0]).toMatchObject({
      cluster_id: 'cluster-1',
      metadata: { self, resource_name: 'crn:///kafka=cluster-1' },
      acls: { related: `${self}/acls` },
    });
    await admin.get(`${base}/clusters/cluster-1`).expect(200, body.data[0]);
  });

  it('include any that has rules, after the home one, for those who have a part in it', async () => {
    await admin
      .get('/kafka/v3/clusters/another/acls')
      .expect(404, { error_code: 404, message: 'Cluster another cannot be found.' });
    await admin.get('/kafka/v3/clusters/another').expect(404);
    await grantline.bind('User:member', 'Operator', undefined, kafka('another'));
    const ids = async (client) =>
      (await client.get('/kafka/v3/clusters')).body.data.map((cluster) => cluster.cluster_id);
    const outsider = await grantline.user('outsider');
    expect(await ids(admin)).toEqual(['cluster-1', 'another']);
    expect(await ids(await grantline.user('member'))).toEqual(['cluster-1', 'another']);
    expect(await ids(outsider)).toEqual(['cluster-1']);
    await outsider.get('/kafka/v3/clusters/another').expect(404);
  });

  it('link to the advertised listener when there is one', async () => {
    const advertised = await startGrantline({
      'advertised.listeners': 'http://mds.example.com:443',
      'crn.authority': 'mds',
    });
    const { body } = await advertised.admin.get('/v3/clusters/cluster-1');
    await advertised.stop();
    expect(body.metadata).toEqual({
      self: 'http://mds.example.com:443/v3/clusters/cluster-1',
      resource_name: 'crn://mds/kafka=cluster-1',
    });
  });
});

describe('creating', () => {
  it('answers 201 with a form-encoded link that finds exactly that ACL, for a duplicate too', async () => {
    const acl = v3Acl({ resource_name: 'pay-', pattern_type: 'PREFIXED', principal: 'User:a b' });
    const link = `${ACLS}?resource_type=TOPIC&resource_name=pay-&pattern_type=PREFIXED&principal=User%3Aa+b&host=*&operation=READ&permission=ALLOW`;
    await admin
      .post(ACLS)
      .send(acl)
      .expect(201)
      .expect('Location', grantline.url + link);
    await admin
      .post(ACLS)
      .send(acl)
      .expect(201)
      .expect('Location', grantline.url + link);
    const { body } = await admin.get(link).expect(200);
    expect(body.data).toEqual([
      { kind: 'KafkaAcl', metadata: { self: grantline.url + link }, cluster_id: 'cluster-1', ...acl },
    ]);
  });

  it('takes every resource type and operation of Kafka', async () => {
    const acls = [
      { resource_type: 'TRANSACTIONAL_ID', operation: 'TWO_PHASE_COMMIT' },
      { resource_type: 'DELEGATION_TOKEN', operation: 'DESCRIBE' },
      { resource_type: 'USER', resource_name: 'User:bob', operation: 'CREATE_TOKENS' },
      { resource_type: 'USER', resource_name: 'User:bob', operation: 'DESCRIBE_TOKENS' },
    ];
    await create(...acls);
    expect(await list()).toMatchObject(acls);
  });

  it('stores what Kafka stores without a check', async () => {
    await create(
      { resource_type: 'GROUP', operation: 'WRITE' },
      { principal: 'User:' },
      { principal: 'Service:x', host: 'name.example.com' },
      { resource_type: 'CLUSTER', resource_name: 'kafka-cluster', pattern_type: 'PREFIXED' },
    );
    expect(await list()).toHaveLength(4);
  });

  it.each([
    [
      { resource_type: 'CLUSTER', resource_name: '*' },
      400,
      40002,
      'The only valid name for the CLUSTER resource is kafka-cluster',
    ],
    [{ resource_name: '' }, 400, 40002, 'Invalid empty resource name'],
    [{ principal: 'ann' }, 400, 40002, 'Could not parse principal from `ann` (no colon is present'],
    [{ host: '' }, 400, 40002, 'Host pattern cannot be null or empty'],
    [{ host: '10.0.0.0/33' }, 400, 40002, "Invalid CIDR notation '10.0.0.0/33'"],
    [{ host: '::ffff:192.168.1.0/24' }, 400, 40002, 'Invalid CIDR notation'],
    [{ resource_name: 'a\0b' }, 400, 40002, 'NUL'],
    [{ principal: 'User:\ud800' }, 400, 40002, 'surrogate'],
    [{ resource_name: 'x'.repeat(4097) }, 400, 40002, 'the limit is 4096'],
    [{ resource_type: 'ANY' }, 400, 400, 'resource_type cannot be ANY'],
    [{ operation: 'UNKNOWN' }, 400, 400, 'operation cannot be ANY'],
    [{ pattern_type: 'MATCH' }, 400, 400, 'pattern_type cannot be MATCH'],
    [{ permission: 'allow' }, 400, 400, 'permission must be one of ANY, DENY, ALLOW, not "allow"'],
    [{ host: undefined }, 400, 400, 'host is required'],
    [{ host: null }, 400, 400, 'host must be a string, not null'],
    [{ hosts: '*' }, 422, 422, 'Unrecognized field: hosts'],
  ])('refuses %j, alone and in a batch, and stores nothing', async (fields, status, error_code, text) => {
    const { body } = await admin.post(ACLS).send(v3Acl(fields)).expect(status);
    expect(body).toEqual({ error_code, message: expect.stringContaining(text) });
    const batch = await admin
      .post(`${ACLS}:batch`)
      .send({ data: [v3Acl(), v3Acl(fields)] })
      .expect(status);
    expect(batch.body.message).toMatch(/data\[1\]|ACL 2 of 2/);
    expect(await list()).toEqual([]);
  });

  it('warns in a header of a rule that will not do what it seems to, whatever its name holds', async () => {
    const doubtful = await admin
      .post(ACLS)
      .send(v3Acl({ resource_type: 'GROUP', resource_name: '名\r\n*' }))
      .expect(201);
    expect(JSON.parse(doubtful.headers['grantline-warnings'])).toContainEqual({
      code: 'glob',
      message: expect.stringContaining('名'),
    });
    const many = await create(...Array.from({ length: 100 }, (_, index) => ({ resource_name: `pay-${index}-*` })));
    expect(many.headers['grantline-warnings'].length).toBeLessThan(2100);
    expect((await create({ principal: 'User:admin' })).headers).not.toHaveProperty('grantline-warnings');
  });

  it('answers 422 without a body or without data, and 204 for an empty batch', async () => {
    await admin
      .post(ACLS)
      .expect(422, { error_code: 42206, message: 'Payload error. Null input provided. Data is required.' });
    await admin
      .post(`${ACLS}:batch`)
      .send({})
      .expect(422, { error_code: 42206, message: 'Payload error. Empty input provided. Data is required.' });
    await admin.post(`${ACLS}%3Abatch`).send({ data: [] }).expect(204);
  });

  it('stores a batch of 10,000 as one revision, and lists them in order', async () => {
    const sorted = Array.from({ length: 10_000 }, (_, index) => `topic-${index}`).sort();
    const before = grantline.server.context.live.revision;
    const stored = await create(...sorted.toReversed().map((resource_name) => ({ resource_name })));
    expect(stored.headers['grantline-revision']).toBe(String(before + 1));
    expect((await list()).map((acl) => acl.resource_name)).toEqual(sorted);
  });
});

describe('listing', () => {
  it("sorts enums by Kafka's codes and strings by UTF-16 unit", async () => {
    const sorted = [
      { resource_name: 'Z' },
      { resource_name: 'a', operation: 'ALL' },
      { resource_name: 'a', permission: 'DENY' },
      { resource_name: 'a', permission: 'ALLOW' },
      { resource_name: 'a', operation: 'ALTER' },
      { resource_name: 'a', pattern_type: 'PREFIXED' },
      { resource_name: '😀' },
      { resource_name: 'ﬁ' },
      { resource_type: 'GROUP' },
      { resource_type: 'CLUSTER', resource_name: 'kafka-cluster' },
    ];
    await create(...sorted.toReversed());
    expect(await list()).toMatchObject(sorted.map(v3Acl));
  });

  it('spells out all seven parameters in its own link', async () => {
    const { body } = await admin.get(`${ACLS}?operation=read&resource_name=`).expect(200);
    expect(body.metadata.self).toBe(
      `${grantline.url}${ACLS}?resource_type=ANY&resource_name=&pattern_type=ANY&principal=&host=&operation=READ&permission=ANY`,
    );
  });

  it('filters by pattern as Kafka does', async () => {
    await create(
      ...['*', 'pay', 'pay-eu'].map((resource_name) => ({ resource_name })),
      ...['p', 'pay', 'pay-eu'].map((resource_name) => ({ resource_name, pattern_type: 'PREFIXED' })),
    );
    expect(await names({ resource_name: 'pay' })).toEqual(['LITERAL pay', 'PREFIXED pay']);
    expect(await names({ resource_name: 'pay', pattern_type: 'literal' })).toEqual(['LITERAL pay']);
    expect(await names({ resource_name: 'pay', pattern_type: 'MATCH' })).toEqual([
      'LITERAL *',
      'PREFIXED p',
      'LITERAL pay',
      'PREFIXED pay',
    ]);
    expect(await names({ pattern_type: 'MATCH' })).toHaveLength(6);
  });

  it('reads UserV2: as User:, and UserV2:* as anyone', async () => {
    await create({ principal: 'User:ann' }, { principal: 'User:*' }, { principal: 'Group:staff' });
    expect(await list({ principal: 'UserV2:ann' })).toMatchObject([{ principal: 'User:ann' }]);
    expect(await list({ principal: 'UserV2:*' })).toHaveLength(3);
    expect(await list({ principal: 'User:*' })).toMatchObject([{ principal: 'User:*' }]);
  });
});

describe('deleting', () => {
  it('returns what it deleted, and leaves the rest', async () => {
    await create({ operation: 'READ' }, { operation: 'ALL' });
    const query = { ...EVERYTHING, operation: 'READ' };
    expect((await admin.delete(ACLS).query(query).expect(200)).body).toEqual({
      data: [expect.objectContaining({ operation: 'READ' })],
    });
    await admin.delete(ACLS).query(query).expect(200, { data: [] });
    expect(await list()).toMatchObject([{ operation: 'ALL' }]);
  });

  const all = new URLSearchParams(EVERYTHING).toString();
  it.each([
    ['', 'resource_type cannot be unspecified or UNKNOWN'],
    [all.replace('operation=ANY', 'operation='), 'operation cannot be unspecified or UNKNOWN'],
    [all.replace('permission=ANY', 'permission=UNKNOWN'), 'permission cannot be unspecified or UNKNOWN'],
    [all.replace('operation=ANY', 'operation=REED'), 'operation must be one of ANY, ALL, READ'],
    [`${all}&principle=User:bob`, 'Unknown query parameter principle'],
    [`${all}&principal[]=User:bob`, 'Unknown query parameter'],
    [`${all}&__proto__=x`, 'Unknown query parameter'],
    [`${all}&principal=User:bob&principal=`, 'given twice'],
    [`${all}&principal=100%`, 'not percent-encoded'],
  ])('refuses the filter "%s" and deletes nothing', async (query, text) => {
    await create({});
    expect((await admin.delete(`${ACLS}?${query}`).expect(400)).body.message).toContain(text);
    expect(await list()).toHaveLength(1);
  });
});

describe('the Metadata Service API', () => {
  const aclBinding = {
    pattern: { resourceType: 'TRANSACTIONAL_ID', name: 'tx-', patternType: 'PREFIXED' },
    entry: { principal: 'Group:staff', host: '*', operation: 'WRITE', permissionType: 'ALLOW' },
  };
  const filter = (patternFilter = {}, entryFilter = {}) => ({
    scope: HOME,
    aclBindingFilter: { patternFilter, entryFilter },
  });
  const search = (body) => admin.post('/security/1.0/acls:search').send(body);

  it('holds the same ACLs as REST v3', async () => {
    await admin.post('/security/1.0/acls').send({ scope: HOME, aclBinding }).expect(204);
    expect(await list()).toMatchObject([{ resource_type: 'TRANSACTIONAL_ID', principal: 'Group:staff' }]);
    await create({});
    const any = filter({ resourceType: 'ANY', patternType: 'ANY' }, { operation: 'ANY', permissionType: 'ANY' });
    expect((await search(any).expect(200)).body).toHaveLength(2);
    await admin
      .delete('/security/1.0/acls')
      .send(filter({ name: 'tx-1', patternType: 'MATCH' }))
      .expect(200, [aclBinding]);
    expect(await names()).toEqual(['LITERAL orders']);
  });

  it('takes null in a filter for absent, and the empty string for a value', async () => {
    await create({});
    expect((await search(filter({ name: null }, { principal: null, host: null }))).body).toHaveLength(1);
    await search(filter({ name: '' })).expect(200, []);
  });

  it.each([
    [filter({ nme: 'x' }), 'Unrecognized field: aclBindingFilter.patternFilter.nme'],
    [filter({}, { permission: 'DENY' }), 'use principal, host, operation, permissionType'],
    [filter({ resourceType: 'UNKNOWN' }), 'resourceType cannot be UNKNOWN'],
    [{ scope: HOME, aclBindingFilter: {} }, 'patternFilter is required'],
    [{ ...filter(), scope: { clusters: { ...HOME.clusters, 'connect-cluster': 'c' } } }, 'kafka-cluster alone'],
  ])('refuses the filter %j and deletes nothing', async (body, text) => {
    await create({});
    expect((await admin.delete('/security/1.0/acls').send(body).expect(400)).body.message).toContain(text);
    expect(await list()).toHaveLength(1);
  });
});

describe('the right to manage ACLs', () => {
  const onCluster = { resource_type: 'CLUSTER', resource_name: 'kafka-cluster', operation: 'ALTER' };

  it("is judged from the caller's address", async () => {
    const user = await grantline.user('remote');
    await create({ ...onCluster, principal: 'User:remote', host: '10.0.0.1' });
    expect((await user.get(ACLS).expect(403)).body.error_code).toBe(40301);
    await create({ ...onCluster, principal: 'User:remote', host: '127.0.0.0/8' });
    await user.get(ACLS).expect(200);
  });

  it('is taken from an admin by a DENY', async () => {
    const user = await grantline.user('denied');
    await grantline.bind('User:denied', 'UserAdmin');
    await create({ ...onCluster, principal: 'User:denied', permission: 'DENY' });
    expect((await user.post(ACLS).send(v3Acl()).expect(403)).body.message).toContain('an ACL denies');
  });
});
