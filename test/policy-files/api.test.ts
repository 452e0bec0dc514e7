import { gzipSync } from 'node:zlib';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { MAX_PART_BYTES, packParts } from '../../src/formats/parts.js';
import { kafka, literal, prefixed, startGrantline } from '../support/grantline.js';
import { read } from './support.js';

let grantline = null;
beforeAll(async () => {
  grantline = await startGrantline();
});
afterAll(() => grantline.stop());

const call = (verb, body, client = grantline.admin) => client.post(`/grantline/v1/policy:${verb}`).send(body);
const section = (id, rules) => ({ scope: kafka(id).clusters, ...rules });
const fileOf = (id, rules, more = {}) => ({ policy: { scopes: [section(id, rules)], ...more } });
const reads = (principal, topic, more = {}) => ({
  principal,
  operations: ['Read'],
  resource: `Topic:${topic}`,
  ...more,
});
const bound = (principal, topic, more = {}) => ({
  principal,
  role: 'DeveloperRead',
  resource: `Topic:${topic}`,
  ...more,
});
const exported = async (id, client = grantline.admin) =>
  (await call('export', { scope: id && kafka(id), format: 'json' }, client).expect(200)).body;
const ask = (id, principal, topic) => grantline.ask(principal, 'Read', 'Topic', topic, { scope: kafka(id) });
const revision = () => grantline.server.context.live.revision;
const NOTHING = { added: 0, removed: 0, updated: 0 };

describe('planning and applying', () => {
  it('shows who gains and loses, changes nothing, and then applies as one revision', async () => {
    await grantline.user('member', ['team']);
    await call('apply', fileOf('a', { acls: [reads('User:old', 't')] })).expect(200);
    const before = revision();
    const file = { ...fileOf('a', { bindings: [bound('Group:team', 't')] }), prune: true };
    const { preview } = (await call('plan', file).expect(200)).body;
    expect(preview).toMatchObject({ revision: before, counts: { added: 1, removed: 1, updated: 0 } });
    expect(preview.gains.map(({ principal }) => principal)).toEqual(['Group:team', 'User:member']);
    expect(preview.losses.map(({ principal }) => principal)).toEqual(['User:old']);
    expect(revision()).toBe(before);

    await call(`apply?ifRevision=${before - 1}`, file).expect(409);
    await call(`apply?ifRevision=${before}`, file).expect(200, { revision: before + 1, ...preview.counts });
    expect([await ask('a', 'User:member', 't'), await ask('a', 'User:old', 't')]).toEqual(['ALLOWED', 'DENIED']);
    await call('apply', file).expect(200, { revision: null, ...NOTHING });
  });

  it('prunes only the scopes that the file names, and nothing for an empty file', async () => {
    const acls = [reads('User:ann', 't')];
    const connect = { scope: { 'kafka-cluster': 'b', 'connect-cluster': 'c' } };
    const beside = { ...connect, bindings: [{ principal: 'User:ann', role: 'Operator' }] };
    await call('apply', { policy: { scopes: [section('b', { acls }), section('c', { acls }), beside] } }).expect(200);
    const expectations = [{ principal: 'User:ann', can: 'Read', resource: 'Topic:t', scope: kafka('c').clusters }];
    for (const policy of [undefined, {}, { scopes: [] }, { expectations }]) {
      await call('apply', { policy, prune: true }).expect(200, { revision: null, ...NOTHING });
    }
    const { body } = await call('apply', { ...fileOf('b', { acls: [] }), prune: true }).expect(200);
    expect(body.removed).toBe(1);
    expect([await ask('b', 'User:ann', 't'), await ask('c', 'User:ann', 't')]).toEqual(['DENIED', 'ALLOWED']);
  });

  it('takes the sections of one scope together, by name or by ID, and a rule that is given twice once', async () => {
    const scopes = [
      { scope: 'dee', acls: [reads('User:ann', 't'), reads('User:ann', 't')] },
      section('d', { acls: [reads('User:bob', 't'), reads('User:ann', 't')] }),
    ];
    const file = { policy: { clusters: [{ name: 'dee', scope: kafka('d').clusters }], scopes }, prune: true };
    expect((await call('apply', file).expect(200)).body.added).toBe(3);
    expect((await call('plan', file).expect(200)).body).toMatchObject({ unchanged: 2, preview: { counts: NOTHING } });
  });

  it('changes nothing when a late rule is bad, and says where it is', async () => {
    const before = revision();
    const bindings = [bound('User:ann', 't'), bound('User:ann', 't', { role: 'Nope' })];
    const { body } = await call('apply', fileOf('e', { bindings })).expect(400);
    expect(body.message).toMatch(/^policy\.scopes\[0\]\.bindings\[1\]: Invalid role name : Nope/);
    const parts = packParts(read(JSON.stringify(fileOf('e', { bindings }).policy, null, 1)).file);
    expect((await call('apply', { parts }).expect(400)).body.message).toMatch(/^Line 13: Invalid role name/);
    expect(revision()).toBe(before);
  });

  it('fails by an expectation, judged against the policy as it would be', async () => {
    const expectations = [
      { principal: 'User:ann', can: 'Read', resource: 'Topic:pay-in' },
      { principal: 'User:ann', cannot: 'Read', resource: 'Topic:pay-in', host: '10.0.0.1' },
      { principal: 'User:ann', cannot: 'READ', resource: 'topic:pay-cards' },
    ];
    const acls = [
      reads('User:*', 'pay-', { patternType: 'PREFIXED' }),
      reads('User:ann', 'pay-in', { permission: 'DENY', host: '10.0.0.1' }),
    ];
    const file = fileOf('f', { acls }, { expectations });
    expect((await call('plan', file).expect(200)).body.expectations).toEqual({
      held: 2,
      failed: 1,
      failures: [{ place: 'policy.expectations[2]', message: expect.stringMatching(/must be denied Read.*pay-cards/) }],
    });
    await call('apply', file).expect(409);
    expect(await ask('f', 'User:ann', 'pay-in')).toBe('DENIED');
  });

  it('sets, moves and ends an expiry', async () => {
    const until = (expiresAt) => fileOf('g', { bindings: [bound('User:ann', 't', { expiresAt })] });
    await call('apply', until('2099-01-01T01:00+01:00')).expect(200);
    expect((await exported('g')).scopes[0].bindings[0].expiresAt).toBe('2099-01-01T00:00:00.000Z');
    expect((await call('apply', until('2098-01-01T00:00Z')).expect(200)).body.updated).toBe(1);
    expect((await call('apply', until('2001-01-01T00:00Z')).expect(200)).body.removed).toBe(1);
    const { body } = await call('plan', until('2001-01-01T00:00Z')).expect(200);
    expect(body).toMatchObject({ expired: 1, preview: { counts: NOTHING } });
    const bindings = [bound('User:ann', 't'), bound('User:ann', 't', { expiresAt: '2099-01-01T00:00Z' })];
    expect((await call('plan', fileOf('g', { bindings })).expect(400)).body.message).toMatch(/another expiry/);
  });

  it('binds a role that the file defines, and refuses a definition that a remaining binding would not fit', async () => {
    const roles = (resourceType) => [
      { name: 'Peek', scopeType: 'Resource', allowedOperations: [{ resourceType, operations: ['Read'] }] },
    ];
    const bindings = [bound('User:ann', 't', { role: 'Peek' })];
    await call('apply', fileOf('h', { bindings }, { roles: roles('Topic') })).expect(200);
    expect(await ask('h', 'User:ann', 't')).toBe('ALLOWED');
    const changed = fileOf('h', { bindings: [] }, { roles: roles('Group') });
    await call('apply', changed).expect(409);
    expect((await call('apply', { ...changed, prune: true }).expect(200)).body).toMatchObject({
      removed: 1,
      updated: 1,
    });
  });

  it.each(['not base64!', gzipSync(' '.repeat(MAX_PART_BYTES + 1)).toString('base64')])(
    'refuses a part that is broken or too large (%#)',
    async (part) => {
      expect((await call('plan', { parts: [part] }).expect(400)).body.message).toMatch(/^parts\[0\] must be/);
    },
  );
});

describe('an export', () => {
  it('plans to nothing, in every format and in many parts', async () => {
    const acls = Array.from({ length: 2500 }, (_, index) => reads(`User:u${index % 7}`, `t${index}`));
    await call('apply', fileOf('many', { acls })).expect(200);
    const cluster = { clusterName: 'many', scope: kafka('many'), hosts: [{ port: '9092', host: 'k' }, { host: 'l' }] };
    await grantline.admin.post('/security/1.0/registry/clusters').send([cluster]).expect(204);
    for (const format of ['yaml', 'json', 'csv']) {
      const { text, headers } = await call('export', { format }).expect(200);
      const parts = packParts(read(text).file);
      const { body } = await call('plan', { parts, prune: format !== 'csv' }).expect(200);
      expect(body).toMatchObject({ unchanged: Number(headers['grantline-rules']), preview: { counts: NOTHING } });
    }
  });

  it('does not depend on the order in which the rules were made', async () => {
    const acls = [reads('User:b', 'x'), reads('User:a', 'y'), reads('User:b', 'x', { operations: ['Write'] })];
    await call('apply', { policy: { scopes: [section('i', { acls }), section('j', { acls: acls.toReversed() })] } });
    const expected = [reads('User:a', 'y'), reads('User:b', 'x', { operations: ['Read', 'Write'] })];
    for (const id of ['i', 'j']) expect((await exported(id)).scopes[0].acls).toEqual(expected);
  });
});

describe('rights', () => {
  let owner = null;
  let reviewer = null;
  const secret = bound('User:spy', 'secret');
  beforeAll(async () => {
    [owner, reviewer] = [await grantline.user('owner'), await grantline.user('reviewer')];
    await grantline.bind('User:owner', 'ResourceOwner', [prefixed('Topic', 'own.')], kafka('r'));
    await grantline.bind('User:spy', 'DeveloperRead', [literal('Topic', 'secret')], kafka('r'));
    await grantline.bind('User:reviewer', 'SecurityAdmin', undefined, kafka('r'));
    await grantline.bind('User:reviewer', 'ResourceOwner', [prefixed('Topic', 'mine.')], kafka('r'));
    await grantline.acl({ principal: 'User:spy' }, 'r');
  });

  it('give an owner its own part, marked so that not even an admin can prune with it', async () => {
    const policy = await exported(undefined, owner);
    const own = { principal: 'User:owner', role: 'ResourceOwner', resource: 'Topic:own.', patternType: 'PREFIXED' };
    expect(policy.scopes).toEqual([section('r', { partial: true, bindings: [own], acls: [] })]);
    expect(policy.clusters).toEqual([]);
    await call('apply', { policy }, owner).expect(200, { revision: null, ...NOTHING });
    expect((await call('apply', { policy, prune: true }).expect(400)).body.message).toMatch(/only a part/);
    await call('plan', { ...fileOf('r', { bindings: [own] }), prune: true }, owner).expect(403);
  });

  it('answer alike for a hidden rule that exists and one that does not', async () => {
    const answer = async (rules) => (await call('plan', fileOf('r', rules), owner).expect(403)).body;
    expect(await answer({ bindings: [secret] })).toEqual(
      await answer({ bindings: [{ ...secret, principal: 'User:x' }] }),
    );
    expect(await answer({ acls: [reads('User:spy', 'orders')] })).toEqual(
      await answer({ acls: [reads('User:x', 'y')] }),
    );
  });

  it('ask for the right to write only what changes', async () => {
    const policy = await exported('r', reviewer);
    policy.scopes[0].bindings.push(bound('User:ann', 'mine.t'));
    expect((await call('apply', { policy, prune: true }, reviewer).expect(200)).body.added).toBe(1);
    policy.scopes[0].acls = [];
    expect((await call('plan', { policy, prune: true }, reviewer).expect(200)).body.preview.counts.removed).toBe(1);
    await call('apply', { policy, prune: true }, reviewer).expect(403);
  });

  it('do not let an admin prune a scope whose ACLs a DENY hides from it', async () => {
    const cluster = { resource_type: 'CLUSTER', resource_name: 'kafka-cluster', operation: 'DESCRIBE' };
    await grantline.acl({ ...cluster, principal: 'User:reviewer', permission: 'DENY' }, 'r');
    expect((await exported('r', reviewer)).scopes[0]).toMatchObject({ partial: true, acls: [] });
    await call('plan', { ...fileOf('r', { acls: [] }), prune: true }, reviewer).expect(403);
  });
});
