import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { needsOfKafkaApi } from '../../src/model/need.js';
import { HOME, kafka, startGrantline } from '../support/grantline.js';
import { add, allow, bind, call, deny, on } from './support.js';

describe('access:explain', () => {
  let grantline = null;
  beforeAll(async () => {
    grantline = await startGrantline();
    await grantline.user('ann', ['payments']);
  });
  afterAll(() => grantline.stop());

  const ask = (principal, what, resources, status?) =>
    call(grantline.admin, 'access:explain', { principal, scope: HOME, ...what, resources: resources.map(on) }, status);
  const read = async (name, more = {}) =>
    (await ask('User:ann', { operation: 'READ', ...more }, [`topic:${name}`])).needs[0].checks[0];
  const missing = ({ needs }) =>
    needs
      .filter(({ met }) => !met)
      .map(({ checks }) => checks.map((c) => `${c.operation} ${c.resourceType}`).join('|'));

  it('names the deciding rule and the group that it came through', async () => {
    const binding = bind('Group:payments', 'DeveloperRead', 'Topic:pay-…');
    await add(grantline, binding);
    expect((await read('pay-eu')).path).toEqual({ reason: 'role', via: 'Group:payments', rule: { binding } });
    expect((await ask('User:ann', { operation: 'Read' }, ['Topic:pay-eu…'])).allowed).toBe(true);
  });

  it('names every DENY, and offers no grant against one', async () => {
    const denials = [deny('Group:payments', 'All', 'Topic:shut'), deny('User:*', 'Read', 'Topic:shu…')];
    await add(grantline, ...denials);
    const answer = await ask('User:ann', { operation: 'Read' }, ['Topic:shut']);
    expect(answer).toMatchObject({ allowed: false, groups: ['Group:payments'], grants: [] });
    expect(answer.needs[0].checks[0].denials).toEqual(denials);
  });

  it('tells of a DENY for some hosts when no host is given', async () => {
    const denial = deny('User:ann', 'Read', 'Topic:half', '10.0.0.0/8');
    await add(grantline, allow('User:ann', 'Read', 'Topic:half'), denial);
    expect(await read('half')).toMatchObject({ allowed: true, denials: [denial] });
    expect(await read('half', { host: '11.0.0.1' })).toMatchObject({ allowed: true, denials: [] });
    expect(await read('half', { host: '10.0.0.1' })).toMatchObject({ allowed: false, path: { rule: { acl: denial } } });
  });

  it.each([
    ['case', 'n1', allow('User:ann', 'Read', 'Topic:N1')],
    ['host', 'n2', allow('Group:payments', 'Read', 'Topic:n2', '10.0.0.1')],
    ['prefix', 'n3-eu', bind('User:ann', 'DeveloperRead', 'Topic:n3-')],
    ['glob', 'n4-eu', allow('User:ann', 'All', 'Topic:n4-*')],
    ['principal', 'n5', allow('user:ann', 'Read', 'Topic:n5')],
    ['principal', 'n6', allow('User:payments', 'Read', 'Topic:n6')],
    ['scope', 'n7', { ...allow('User:ann', 'Read', 'Topic:n7'), scope: kafka('other') }],
    ['operation', 'n8', allow('User:ann', 'Write', 'Topic:n8')],
  ])('finds the near miss "%s" for %s', async (miss, name, rule) => {
    await add(grantline, rule);
    expect((await read(name)).nearMisses).toMatchObject([{ miss, rule: { [rule.role ? 'binding' : 'acl']: rule } }]);
  });

  it.each([
    [{ task: 'produce' }, ['Topic:t'], ['Write Topic', 'Describe Topic', 'IdempotentWrite Cluster|Write Topic'], 1],
    [
      { task: 'PRODUCE_TRANSACTIONALLY' },
      ['Topic:t', 'TransactionalId:x'],
      ['Write Topic', 'Describe Topic', 'Write TransactionalId', 'Describe TransactionalId'],
      2,
    ],
    [{ task: 'consume' }, ['Topic:t', 'Group:g'], ['Read Topic', 'Describe Topic', 'Read Group', 'Describe Group'], 2],
    [
      { api: 'CREATE_TOPICS' },
      ['Topic:t', 'Topic:u'],
      ['Create Topic|Create Cluster', 'Create Topic|Create Cluster'],
      2,
    ],
    [{ api: 'InitProducerId' }, [], ['IdempotentWrite Cluster|Write Topic'], 1],
    [{ api: 'ElectLeaders' }, [], ['Alter Cluster'], 1],
  ])('lists all that %j lacks, and each grant can be sent as it is', async (what, resources, lacks, size) => {
    const answer = await ask('User:new', what, resources);
    expect(missing(answer)).toEqual(lacks);
    expect(answer.grants.map(({ change: { add } }) => [add.acls.length, add.bindings.length])).toEqual([
      [size, 0],
      [0, size],
    ]);
    for (const { change } of answer.grants) {
      await call(grantline.admin, 'rules:change', change);
      expect(await ask('User:new', what, resources)).toMatchObject({ allowed: true, grants: [] });
      await call(grantline.admin, 'rules:change', { remove: change.add });
    }
  });

  it('offers the narrowest role outside Kafka', async () => {
    const scope = { clusters: { ...HOME.clusters, 'schema-registry-cluster': 'sr' } };
    const { grants } = await ask('User:ann', { scope, operation: 'Read' }, ['Subject:s']);
    expect(grants.map(({ change }) => change.add.bindings)).toEqual([
      [bind('User:ann', 'DeveloperRead', 'Subject:s', { scope })],
    ]);
  });

  it("follows Kafka's code where its protocol table differs", () => {
    const operationsOf = (api, ...resources) =>
      needsOfKafkaApi(api, resources.map(on)).map(([{ operation }]) => operation);
    expect(operationsOf('ConsumerGroupDescribe', 'Group:g')).toEqual(['Describe']);
    expect(operationsOf('DescribeCluster')).toEqual([]);
    expect(operationsOf('Produce', 'Topic:t')).toEqual(['Write']);
  });

  it.each([
    [{ operation: 'Reed' }, ['Topic:t'], /no operation "Reed"; use Read/],
    [{ operation: 'Read' }, [], /Name the resource/],
    [{ operation: 'Read', task: 'consume' }, ['Topic:t'], /exactly one of/],
    [{ task: 'produce-transactionally' }, ['Topic:t'], /takes Topic and TransactionalId, but was given Topic/],
    [{ task: 'constructor' }, ['Topic:t'], /is no task/],
    [{ api: 'Nope' }, [], /is no Kafka API/],
    [{ operation: 'Read', host: 'db.example' }, ['Topic:t'], /IP address/],
  ])('refuses %j on %j', async (what, resources, message) => {
    expect((await ask('User:ann', what, resources, 400)).message).toMatch(message);
  });
});
