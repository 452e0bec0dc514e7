import { afterEach, beforeEach, describe, expect, it } from 'vitest';
import { HOME, kafka, startGrantline } from '../support/grantline.js';
import { cli } from '../support/process.js';
import { add, allow, bind, call, deny, on, paged, rulesOf } from './support.js';

const CONNECT = { clusters: { ...HOME.clusters, 'connect-cluster': 'c-1' } };
const DENY = 'acl add --deny --principal User:ann --operation Read --topic orders';
const denial = deny('User:ann', 'Read', 'Topic:orders');
const misfiled = { ...denial, scope: kafka('production') };

let grantline = null;
let admin = null;

const register = (clusterName, scope) =>
  admin
    .post('/security/1.0/registry/clusters')
    .send([{ clusterName, scope, hosts: [] }])
    .expect(204);
const command = (line, { client = admin, input = undefined } = {}) =>
  cli(line.split(' '), { env: { GRANTLINE_URL: grantline.url, GRANTLINE_TOKEN: client.token }, input });
const annReads = () => grantline.ask('User:ann', 'Read', 'Topic', 'orders');
const codesOf = (warnings = []) => warnings.map(({ code }) => code);
const codesIn = ({ headers }) => codesOf(JSON.parse(headers['grantline-warnings'] ?? '[]'));
const fileFor = (
  id,
  acls = [{ principal: 'User:ann', operations: ['Read'], resource: 'Topic:orders', permission: 'DENY' }],
) => ({
  scopes: [{ scope: { 'kafka-cluster': id }, acls }],
});

beforeEach(async () => {
  grantline = await startGrantline();
  admin = grantline.admin;
  await register('production', HOME);
  await register('pipelines', CONNECT);
  await add(grantline, allow('User:ann', 'Read', 'Topic:orders'));
});
afterEach(() => grantline.stop());

describe('a registered name', () => {
  it('names its cluster in every command, also for a caller who cannot list the registry', async () => {
    const client = await grantline.user('keeper');
    await add(grantline, allow('User:keeper', 'Alter', 'Cluster:kafka-cluster'));
    await client.get('/security/1.0/registry/clusters').expect(200, []);
    expect(await command(`${DENY} --cluster production`, { client })).toMatchObject({ code: 0, stderr: '' });
    expect(await annReads()).toBe('DENIED');

    const lines = ['acl list', 'history', 'who-can Read Topic:orders', 'can User:ann Read Topic:orders', 'lint'];
    for (const { stdout, stderr } of await Promise.all(lines.map((line) => command(`${line} --cluster production`)))) {
      expect([stdout, stderr]).toEqual([expect.stringMatching(/DENY.*Read/), '']);
    }
  });

  it('names its cluster in an import and an export', async () => {
    const input =
      'KafkaPrincipal,ResourceType,PatternType,ResourceName,Operation,PermissionType,Host\nUser:ann,Topic,LITERAL,orders,Read,Deny,*\n';
    expect((await command('import - --yes --cluster pipelines', { input })).stderr).toContain('needs a Kafka cluster');
    expect((await command('import - --yes --cluster production', { input })).code).toBe(0);
    expect(await annReads()).toBe('DENIED');
    expect((await command('export --scope kafka-cluster=production')).stdout).toContain('DENY');
  });

  it('names its cluster in the place of an ID in a file, but never prunes it so', async () => {
    const { message } = await call(admin, 'policy:apply', { policy: fileFor('production', []), prune: true }, 400);
    expect(message).toContain('registered name in the place of an ID');
    await call(admin, 'policy:apply', { policy: fileFor('production') });
    expect(await annReads()).toBe('DENIED');
  });

  it('gives way to the ID of a known cluster, with a warning', async () => {
    await register('cluster-1', kafka('other'));
    await register('other', kafka('third'));
    const cases = [
      [kafka('production'), HOME, []],
      [kafka('pipelines'), CONNECT, []],
      [{ clusters: { 'kafka-cluster': 'production', 'connect-cluster': 'pipelines' } }, CONNECT, []],
      [HOME, HOME, ['ambiguous-cluster']],
      [kafka('other'), kafka('other'), ['ambiguous-cluster']],
      [{ clusters: { 'kafka-cluster': 'other', 'connect-cluster': 'pipelines' } }, undefined, ['unknown-cluster']],
    ];
    for (const [typed, meant = typed, codes] of cases) {
      const { scope, scopeWarnings } = await call(admin, 'scopes:resolve', typed);
      expect([scope, codesOf(scopeWarnings)]).toEqual([meant, codes]);
    }
  });
});

describe('rules under a registered name', () => {
  it('draw a warning where the API takes only IDs', async () => {
    const body = { add: rulesOf(misfiled) };
    expect(codesOf((await call(admin, 'rules:preview', body)).warnings)).toContain('cluster-name');
    expect(codesIn(await admin.post('/grantline/v1/rules:change').send(body))).toEqual(['cluster-name']);
    const plan = await call(admin, 'policy:plan', { policy: fileFor('production') });
    expect([plan.unchanged, codesOf(plan.scopeWarnings)]).toEqual([1, ['cluster-name']]);
  });

  it('are found from the cluster that they were meant for, and can be removed', async () => {
    const bound = bind('User:ann', 'Operator', undefined, { scope: kafka('production') });
    await add(grantline, misfiled, bound);
    const found = await paged(admin, 'rules:lint', { scope: HOME, code: 'cluster-name' }, 1);
    expect(found).toHaveLength(2);
    const question = { principal: 'User:ann', scope: HOME, operation: 'Read', resources: [on('Topic:orders')] };
    const { needs } = await call(admin, 'access:explain', question);
    expect(needs[0].checks).toMatchObject([
      { allowed: true, nearMisses: [{ miss: 'scope', rule: { acl: misfiled } }] },
    ]);

    expect(await command('lint --cluster production')).toMatchObject({
      code: 1,
      stdout: expect.stringContaining('error (cluster-name): DENY User:ann'),
      stderr: expect.stringContaining('as if that were an ID'),
    });
    expect((await command('acl remove --deny --topic orders --cluster production --as-id --yes')).code).toBe(0);
    expect((await command('revoke User:ann --all --cluster production --as-id --yes')).code).toBe(0);
    expect(await paged(admin, 'rules:lint', { code: 'cluster-name' }, 10)).toEqual([]);
    expect(await annReads()).toBe('ALLOWED');
  });

  it('stay apart in an export that is applied elsewhere', async () => {
    const policy = { scopes: [...fileFor('production').scopes, ...fileFor('cluster-1', []).scopes] };
    const { preview } = await call(admin, 'policy:plan', { policy });
    expect(preview.edits).toMatchObject([{ acl: misfiled }]);
  });
});

describe('a cluster that nobody knows', () => {
  const scope = kafka('prodution');

  it('takes its first rule with a warning, and is a note from then on', async () => {
    const body = { add: rulesOf({ ...denial, scope }, { ...denial, scope, name: 'refunds' }) };
    const warned = ({ warnings }) => warnings.filter(({ code }) => code === 'unknown-cluster');
    expect(warned(await call(admin, 'rules:preview', body))).toMatchObject([{ severity: 'warning' }]);
    const written = await admin.post('/grantline/v1/rules:change').send(body);
    expect([written.body.added, codesIn(written)]).toEqual([2, ['unknown-cluster']]);
    expect(await paged(admin, 'rules:lint', { code: 'unknown-cluster' }, 1)).toMatchObject([{ severity: 'note' }]);
    const bound = await admin.post('/security/1.0/principals/User:ann/roles/Operator').send(kafka('new')).expect(204);
    expect(codesIn(bound)).toEqual(['unknown-cluster']);
  });

  it('is told of when a removal finds nothing there', async () => {
    const body = { remove: rulesOf({ ...denial, scope }, allow('User:ann', 'Read', 'Topic:orders')) };
    expect(codesOf((await call(admin, 'rules:preview', body)).scopeWarnings)).toEqual(['unknown-cluster']);
    const aclBindingFilter = {
      patternFilter: { resourceType: 'ANY', patternType: 'ANY' },
      entryFilter: { operation: 'ANY', permissionType: 'ANY' },
    };
    const role = '/security/1.0/principals/User:ann/roles/DeveloperRead';
    const answers = [
      await admin.post('/grantline/v1/rules:change').send(body).expect(200),
      await admin.delete('/security/1.0/acls').send({ scope, aclBindingFilter }).expect(200),
      await admin.delete(role).send(scope).expect(204),
      await admin
        .delete(`${role}/bindings`)
        .send({ scope, resourcePatterns: [on('Topic:t')] })
        .expect(204),
    ];
    expect(answers.map(codesIn)).toEqual(answers.map(() => ['unknown-cluster']));

    await add(grantline, { ...denial, scope });
    expect(codesIn(await admin.post('/grantline/v1/rules:change').send(body))).toEqual([]);
  });

  it('is known once a file registers it, or a listener serves it', async () => {
    const policy = { ...fileFor('new'), clusters: [{ name: 'staging', scope: { 'kafka-cluster': 'new' } }] };
    const { preview, scopeWarnings } = await call(admin, 'policy:plan', { policy });
    expect([codesOf(preview.warnings), scopeWarnings]).toEqual([['unknown-principal'], undefined]);
    const other = await startGrantline({ 'kafka.listeners': 'SASL_PLAINTEXT://127.0.0.1:0/served' });
    const answer = await call(other.admin, 'scopes:resolve', kafka('served')).finally(() => other.stop());
    expect(answer).toEqual({ scope: kafka('served') });
  });

  it('is told of beside every answer about it', async () => {
    const [principal, operation, resource] = ['User:ann', 'Read', on('Topic:orders')];
    const expectations = [{ principal, cannot: operation, resource: 'Topic:orders', scope: scope.clusters }];
    for (const [path, body] of Object.entries({
      'access:explain': { scope, principal, operation, resources: [resource] },
      'access:who-can': { scope, operation, resource },
      'access:list': { scope, principal },
      'access:map': { scope },
      'rules:lint': { scope },
      'policy:plan': { policy: { expectations } },
    })) {
      expect(codesOf((await call(admin, path, body)).scopeWarnings), path).toEqual(['unknown-cluster']);
    }
    const actions = [{ scope, operation, resourceType: 'Topic', resourceName: 'orders' }];
    const answer = await admin.put('/security/1.0/authorize').send({ userPrincipal: principal, actions });
    expect([answer.body, codesIn(answer)]).toEqual([['DENIED'], ['unknown-cluster']]);

    const stderr = expect.stringContaining('Nobody knows kafka-cluster "prodution"');
    expect(await command('lint --cluster prodution')).toMatchObject({ code: 1, stderr });
    expect(await command(`${DENY} --cluster prodution --json`)).toMatchObject({ code: 0, stderr });
  });
});
