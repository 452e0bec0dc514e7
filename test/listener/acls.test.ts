import { afterAll, beforeAll, beforeEach, describe, expect, it, vi } from 'vitest';
import { DESCRIBE_ACLS, DESCRIBE_CLUSTER, METADATA } from '../../src/kafka/listener/messages.js';
import { unavailable } from '../../src/model/errors.js';
import { AclService } from '../../src/services/acls.js';
import { kafka, PASSWORD } from '../support/grantline.js';
import { eventually } from '../support/real.js';
import { anyAcl, LISTENER, OK, openAs, startListener, wireAcl } from './client.js';

let grantline = null;
let admin = null;

beforeAll(async () => {
  grantline = await startListener({ 'kafka.listeners': `${LISTENER},${LISTENER}/eu%2F2` });
});
afterAll(() => grantline.stop());
beforeEach(async () => {
  admin = await openAs(grantline.kafkaUrl);
  await admin.delete([anyAcl()]);
});

const failure = (errorCode, text) => ({ errorCode, errorMessage: expect.stringContaining(text) });
const restAcls = async (clusterId) =>
  (await grantline.admin.get(`/kafka/v3/clusters/${clusterId}/acls`).expect(200)).body.data;

async function userWith(name, role?, scope?) {
  await grantline.user(name);
  if (role) await grantline.bind(`User:${name}`, role, undefined, scope);
  return openAs(grantline.kafkaUrl, name, PASSWORD);
}

describe.each([1, 2, 3])('version %i', (version) => {
  it('creates, describes and deletes', async () => {
    const acls = [wireAcl(), wireAcl({ principal: 'User:CN=Zoë,O=Acme 🌍' }), wireAcl({ patternType: 4 })];
    expect(await admin.create([...acls, wireAcl()], version)).toEqual([OK, OK, OK, OK]);
    const { resources } = await admin.call(DESCRIBE_ACLS, anyAcl(), version);
    expect(resources.map((resource) => [resource.patternType, resource.acls.length])).toEqual([
      [3, 2],
      [4, 1],
    ]);
    expect(await admin.delete([anyAcl({ name: 'none' }), wireAcl(), anyAcl({ patternType: 4 })], version)).toEqual([
      { ...OK, acls: [] },
      { ...OK, acls: [{ ...OK, ...acls[0] }] },
      { ...OK, acls: [{ ...OK, ...acls[2] }] },
    ]);
    expect(await admin.list(anyAcl(), version)).toEqual([acls[1]]);
  });
});

describe('an element that is wrong', () => {
  it('gets its own error, and the others are stored in one change', async () => {
    const { revision } = grantline.server.context.live;
    const results = await admin.create([
      wireAcl({ principal: 'ann' }),
      wireAcl(),
      wireAcl({ resourceType: 4 }),
      wireAcl({ name: '' }),
      wireAcl({ host: '10.0.0.0/33' }),
      wireAcl({ name: 'a\0b' }),
      wireAcl({ patternType: 2 }),
      wireAcl({ operation: 1 }),
      wireAcl({ name: 'refunds' }),
    ]);
    expect(results).toEqual([
      failure(42, 'Could not parse principal'),
      OK,
      failure(42, 'The only valid name for the CLUSTER resource'),
      failure(42, 'Invalid empty resource name'),
      failure(42, 'Invalid CIDR notation'),
      failure(42, 'NUL'),
      failure(42, 'Invalid patternType 2; use one of LITERAL (3), PREFIXED (4)'),
      failure(42, 'Invalid operation 1'),
      OK,
    ]);
    expect(await admin.list()).toEqual([wireAcl(), wireAcl({ name: 'refunds' })]);
    expect(grantline.server.context.live.revision).toBe(revision + 1);
  });

  it.each([
    ['resourceType', 7],
    ['patternType', 4],
    ['operation', 15],
    ['permission', 3],
  ])('matches nothing when its %s is any unknown code', async (field, lastCode) => {
    await admin.create([wireAcl()]);
    const codes = Array.from({ length: 256 }, (_, index) => index - 128).filter((code) => code < 1 || code > lastCode);
    const errors = codes.map((code) => failure(42, ` ${code}; use one of`));
    expect(await admin.delete(codes.map((code) => anyAcl({ [field]: code })))).toMatchObject(errors);
    expect(await admin.create(codes.map((code) => wireAcl({ [field]: code })))).toEqual(errors);
    expect(await admin.call(DESCRIBE_ACLS, anyAcl({ [field]: 0 }))).toMatchObject({ errorCode: 42, resources: [] });
    expect(await admin.list()).toEqual([wireAcl()]);
  });

  it('does not shift what the other filters report', async () => {
    await admin.create([wireAcl()]);
    const empty = [anyAcl({ name: '' }), anyAcl({ principal: '' }), anyAcl({ host: '' })];
    expect(await admin.delete([anyAcl({ operation: 0 }), ...empty, anyAcl({ name: 'orders' })])).toMatchObject([
      { errorCode: 42, acls: [] },
      ...empty.map(() => ({ ...OK, acls: [] })),
      { ...OK, acls: [wireAcl()] },
    ]);
  });
});

it('refuses a batch that is too large, and changes nothing', async () => {
  await admin.create([wireAcl()]);
  const created = await admin.create(new Array(100_001).fill(wireAcl({ name: 'more' })));
  expect(created).toHaveLength(100_001);
  expect(created[0]).toEqual(failure(44, 'send at most 100000'));
  expect(created.at(-1).errorCode).toBe(44);
  expect((await admin.delete(new Array(101).fill(anyAcl())))[0]).toMatchObject(failure(44, 'send at most 100 '));
  expect(await admin.list()).toEqual([wireAcl()]);
});

describe('the right to manage ACLs', () => {
  const refused = failure(31, 'is not authorized: this needs');
  const operationsOf = async (client) =>
    (await client.call(DESCRIBE_CLUSTER, { includeClusterOperations: true, endpointType: 1 })).clusterOperations;

  it('is missing for every element, valid or not', async () => {
    await admin.create([wireAcl()]);
    const ann = await userWith('ann');
    expect(await ann.create([wireAcl({ name: 'mine' }), wireAcl({ name: '' })])).toEqual([refused, refused]);
    expect(await ann.create([wireAcl({ name: '' })])).toEqual([refused]);
    expect(await ann.delete([anyAcl(), anyAcl({ operation: 0 })])).toMatchObject([refused, refused]);
    expect(await ann.call(DESCRIBE_ACLS, anyAcl())).toMatchObject({ ...refused, resources: [] });
    expect(await operationsOf(ann)).toBe(0);
    expect(await admin.list()).toEqual([wireAcl()]);
  });

  it('comes from a role', async () => {
    const auditor = await userWith('auditor', 'SecurityAdmin');
    expect(await auditor.list()).toEqual([]);
    expect(await auditor.create([wireAcl()])).toEqual([refused]);
    expect(await operationsOf(auditor)).toBe(1 << 8);
    expect(await operationsOf(admin)).toBe((1 << 8) | (1 << 7));
  });

  it("comes from an ACL for the caller's address, and follows changes on an open connection", async () => {
    const bob = await userWith('bob');
    const alter = (host) =>
      wireAcl({ resourceType: 4, name: 'kafka-cluster', principal: 'User:bob', operation: 7, host });
    await admin.create([alter('192.0.2.1')]);
    expect(await bob.create([wireAcl()])).toEqual([refused]);
    await admin.create([alter('127.0.0.1')]);
    expect(await bob.create([wireAcl()])).toEqual([OK]);
    await admin.delete([alter('127.0.0.1')]);
    expect(await bob.delete([wireAcl()])).toMatchObject([refused]);
  });
});

it('records sign-ins, changes and refusals in the audit trail', async () => {
  await (await userWith('carl', 'UserAdmin')).create([wireAcl()]);
  await (await userWith('dora')).delete([anyAcl()]);
  const eventsOf = async (query) =>
    (await grantline.admin.get('/grantline/v1/audit/events').query(query).expect(200)).body.data.map(
      ({ data }) => data,
    );
  await eventually(async () => {
    expect((await eventsOf({ principal: 'User:carl', category: 'management' }))[0]).toMatchObject({
      methodName: expect.stringContaining('CreateAcls'),
      authenticationInfo: { principal: 'User:carl' },
      requestMetadata: { client_address: '/127.0.0.1' },
    });
    expect(await eventsOf({ principal: 'User:dora', outcome: 'denied' })).toMatchObject([
      { methodName: expect.stringContaining('DeleteAcls') },
    ]);
    const signIns = await eventsOf({ principal: 'User:dora', category: 'authentication' });
    expect(signIns.map((data) => data.authenticationInfo.metadata.mechanism)).toContain('SASL_PLAINTEXT/PLAIN');
  }, 10_000);
});

it('keeps the ACLs and the rights of a listener for another cluster apart', async () => {
  const url = grantline.server.kafkaUrls[1];
  expect(await restAcls('eu%2F2')).toEqual([]);
  const atHome = await userWith('erin', 'SystemAdmin', kafka('eu/2'));
  const abroad = await openAs(url, 'erin', PASSWORD);
  expect(await abroad.call(METADATA, { topics: null })).toMatchObject({ clusterId: 'eu/2' });
  expect(await abroad.create([wireAcl()])).toEqual([OK]);
  expect(await atHome.create([wireAcl()])).toMatchObject([{ errorCode: 31 }]);
  expect(await restAcls('eu%2F2')).toMatchObject([{ resource_name: 'orders' }]);
  expect(await restAcls('cluster-1')).toEqual([]);
});

it('never reports a write that failed as done, and keeps internal errors in the log', async () => {
  const create = vi.spyOn(AclService.prototype, 'create');
  create.mockRejectedValueOnce(unavailable('The store is away')).mockRejectedValueOnce(new Error('secret detail'));
  const batch = [wireAcl(), wireAcl({ name: '' })];
  expect(await admin.create(batch)).toEqual([failure(8, 'The store is away'), failure(42, 'empty')]);
  expect((await admin.create(batch))[0]).toEqual({ errorCode: -1, errorMessage: expect.not.stringMatching(/secret/) });
  expect(JSON.stringify(grantline.logs)).toContain('secret detail');
  create.mockRestore();
});
