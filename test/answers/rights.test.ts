import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { HOME, kafka, startGrantline } from '../support/grantline.js';
import { add, allow, bind, call, deny, on, rulesOf } from './support.js';

// Whatever holds this word is none of the business of the owner, the plain user or the reader of ACLs.
const SECRET = /secret/i;

describe('what the answers show to whom', () => {
  let grantline = null;
  const as = {};
  beforeAll(async () => {
    grantline = await startGrantline({ 'super.users': 'Group:supers' });
    await grantline.user('ann', ['payments', 'secret-club']);
    await grantline.user('root', ['supers']);
    for (const name of ['owner', 'plain', 'keeper']) as[name] = await grantline.user(name);
    await add(
      grantline,
      bind('User:owner', 'ResourceOwner', 'Topic:pay-…'),
      bind('Group:payments', 'DeveloperRead', 'Topic:pay-eu'),
      allow('User:keeper', 'Alter', 'Cluster:kafka-cluster'),
      allow('User:plain', 'Read', 'Topic:Mine'),
      allow('User:Plain', 'Read', 'Topic:mine'),
      allow('User:ann', 'Write', 'Topic:p…'),
      allow('User:ann', 'Read', 'Topic:PAY-US'),
      allow('User:ann', 'Read', 'Topic:pay-us', '10.0.0.1'),
      deny('User:ann', 'Delete', 'Topic:*'),
      deny('User:secret-agent', 'Read', 'Topic:*'),
      bind('Group:secret-club', 'DeveloperRead', 'Topic:secret-*'),
      bind('Group:secret-club', 'DeveloperRead', 'Topic:pay-us', { scope: kafka('secret') }),
    );
  });
  afterAll(() => grantline.stop());

  const explain = (client, principal, what, resource) =>
    call(client, 'access:explain', { principal, scope: HOME, ...what, resources: [on(resource)] });
  const check = async (client, principal, operation, resource) =>
    (await explain(client, principal, { operation }, resource)).needs[0].checks[0];
  const missesOf = ({ nearMisses }) => nearMisses.map(({ miss }) => miss).sort();

  it('gives an owner the answer, but no rule from outside its patterns', async () => {
    const hidden = { reason: 'hidden' };
    expect((await check(as.owner, 'User:ann', 'Read', 'Topic:pay-eu')).path.via).toBe('Group:payments');
    expect((await check(as.owner, 'User:ann', 'Write', 'Topic:pay-eu')).path).toEqual(hidden);
    expect((await check(as.owner, 'User:root', 'Write', 'Topic:pay-eu')).path).toEqual(hidden);
    expect(await check(as.owner, 'User:ann', 'Delete', 'Topic:pay-eu')).toMatchObject({ path: hidden, denials: [] });
  });

  it('shows only the near misses that the caller may see', async () => {
    const ofAnn = async (client) => missesOf(await check(client, 'User:ann', 'Read', 'Topic:pay-us'));
    expect(await ofAnn(grantline.admin)).toEqual(['case', 'host', 'operation', 'scope']);
    expect(await ofAnn(as.owner)).toEqual(['host']);
    const ofPlain = async (client) => missesOf(await check(client, 'User:plain', 'Read', 'Topic:mine'));
    expect(await ofPlain(grantline.admin)).toEqual(['case', 'principal']);
    expect(await ofPlain(as.plain)).toEqual(['case']);
  });

  it('tells an owner nothing of the cluster in a task, and which grant it may make', async () => {
    const answer = await explain(as.owner, 'User:plain', { task: 'produce' }, 'Topic:pay-eu');
    expect(answer.groups).toBeUndefined();
    expect(answer.needs.map(({ checks }) => checks[0].resourceType)).toEqual(['Topic', 'Topic']);
    expect(answer.grants.map(({ permitted }) => permitted)).toEqual([false, true]);
    await call(as.owner, 'rules:preview', answer.grants[1].change);
  });

  it("cuts a principal's access to the owner's patterns", async () => {
    const { data, partial } = await call(as.owner, 'access:list', { principal: 'User:ann' });
    expect(partial).toBe(true);
    expect(data.map(({ access }) => `${access.operations} ${access.pattern.name} ${access.host}`)).toEqual([
      'Write,Describe pay- *',
      'Read pay-eu *',
      'Read pay-us 10.0.0.1',
    ]);
  });

  it('draws the map that each may see', async () => {
    const mapOf = async (client) => {
      const { columns, data } = await call(client, 'access:map', { scope: HOME });
      return [columns.map(({ name }) => name), data.map(({ principal }) => principal)];
    };
    expect(await mapOf(as.plain)).toEqual([['Mine'], ['User:plain']]);
    expect(await mapOf(as.owner)).toEqual([
      ['pay-', 'pay-eu', 'pay-us'],
      ['Group:payments', 'User:ann', 'User:owner'],
    ]);
  });

  it('previews no gains for one who may write ACLs but not see roles and groups', async () => {
    const change = { add: rulesOf(allow('Group:payments', 'Read', 'Topic:new')) };
    expect((await call(grantline.admin, 'rules:preview', change)).gains).toHaveLength(2);
    expect(await call(as.keeper, 'rules:preview', change)).toMatchObject({
      counts: { added: 1 },
      gains: [],
      omissions: [expect.stringContaining('may not see are left out'), expect.stringContaining('not counted')],
    });
  });

  it('lets no secret through any answer', async () => {
    const resource = on('Topic:pay-us');
    const questions = [
      ['access:explain', { principal: 'User:ann', scope: HOME, operation: 'Read', resources: [resource] }],
      ['access:who-can', { scope: HOME, operation: 'Read', resource }],
      ['access:list', { principal: 'User:ann' }],
      ['access:map', { scope: HOME, expandGroups: true }],
      ['access:map', { scope: HOME, principal: 'User:ann' }],
      ['rules:lint', {}],
    ];
    for (const [path, body] of questions) {
      const textFor = async (client) => (await client.post(`/grantline/v1/${path}`).send(body)).text;
      expect(await textFor(grantline.admin), path).toMatch(SECRET);
      for (const client of Object.values(as)) expect(await textFor(client), path).not.toMatch(SECRET);
    }
  });

  it('shows no ACL of others to an admin whom a DENY keeps from listing them', async () => {
    const scope = kafka('guarded');
    const auditor = await grantline.user('auditor');
    const acls = [
      deny('User:auditor', 'Describe', 'Cluster:kafka-cluster'),
      allow('User:ann', 'Read', 'Topic:secret*'),
      allow('User:ann', 'Read', 'Topic:t', '10.9.8.7/16'),
      deny('User:ann', 'All', 'Topic:t…'),
    ];
    const bindings = [bind('User:auditor', 'SecurityAdmin'), bind('User:ann', 'DeveloperRead', 'Topic:t')];
    await add(grantline, ...[...acls, ...bindings].map((rule) => ({ ...rule, scope })));
    await auditor.get('/kafka/v3/clusters/guarded/acls').expect(403);

    const { data: findings, partial } = await call(auditor, 'rules:lint', { scope });
    expect(findings.map(({ code }) => code)).toEqual(['unknown-cluster', 'shadowed', 'lockout']);
    expect(findings[1]).toMatchObject({ code: 'shadowed', rule: { binding: { principal: 'User:ann' } }, related: [] });
    expect(partial).toBe(true);
    const question = { principal: 'User:ann', scope, operation: 'Read', resources: [on('Topic:t')] };
    const [check] = (await call(auditor, 'access:explain', question)).needs[0].checks;
    expect(check).toMatchObject({ allowed: false, path: { reason: 'hidden' }, denials: [] });
  });

  it("does not name others' ACLs as exceptions to what is open by default", async () => {
    const open = await startGrantline({ 'allow.everyone.if.no.acl.found': true });
    try {
      const plain = await open.user('plain');
      await add(open, allow('User:ann', 'Read', 'Topic:secret'), deny('User:plain', 'All', 'Topic:mine'));
      const { data } = await call(plain, 'access:list', { principal: 'User:plain', resourceType: 'Topic' });
      expect(data).toMatchObject([{ access: { exceptPatterns: [on('Topic:mine')], moreExceptions: 1 } }]);
    } finally {
      await open.stop();
    }
  });
});
