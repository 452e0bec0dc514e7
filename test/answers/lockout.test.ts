import { afterAll, afterEach, beforeAll, describe, expect, it } from 'vitest';
import { hasTerminal, inTerminal } from '../cli/terminal.js';
import { HOME, startGrantline, v3Acl } from '../support/grantline.js';
import { cli } from '../support/process.js';
import { add, allow, bind, call, deny, rulesOf } from './support.js';

const CLUSTER = 'Cluster:kafka-cluster';
const ALL_DENIALS =
  '/kafka/v3/clusters/cluster-1/acls?resource_type=ANY&pattern_type=ANY&operation=ANY&permission=DENY';
const COMMAND = ['acl', 'add', '--deny', '--principal', 'User:*', '--operation', 'All', '--resource', 'Cluster'];
const lockouts = (findings) => findings.filter(({ code }) => code === 'lockout').map(({ message }) => message);
const inHeader = ({ headers }) => lockouts(JSON.parse(headers['grantline-warnings'] ?? '[]'));

let grantline = null;
let carl = null;
let env = null;
beforeAll(async () => {
  grantline = await startGrantline();
  carl = await grantline.user('carl', ['platform']);
  env = { GRANTLINE_URL: grantline.url, GRANTLINE_TOKEN: carl.token };
  await add(grantline, bind('Group:platform', 'ClusterAdmin'), bind('User:una', 'UserAdmin'));
});
afterEach(() => grantline.admin.delete(ALL_DENIALS).expect(200));
afterAll(() => grantline.stop());

describe('a DENY that shuts admins out', () => {
  it.each([
    ['User:*', 'All', '*', /every admin, you included, out of listing and changing .* only by a super user \([^)]*\)$/],
    ['User:*', 'Alter', '10.0.0.0/8', /changing the cluster's ACLs from "10.0.0.0\/8".* or by an admin whom no such/],
    ['Group:platform', 'Describe', '*', /every admin in "Group:platform", you included, out of listing .* the API/],
    ['Group:others', 'Alter', '*', /every admin in "Group:others" out of changing/],
    ['User:carl', 'Alter', '*', /shuts you out/],
  ])('for %s, of %s from %s, is told of before, with and after the write', async (principal, operation, host, text) => {
    const body = { add: rulesOf(deny(principal, operation, CLUSTER, host)) };
    const expected = [expect.stringMatching(text)];
    expect(lockouts((await call(carl, 'rules:preview', body)).warnings)).toEqual(expected);
    expect(inHeader(await carl.post('/grantline/v1/rules:change').send(body).expect(200))).toEqual(expected);
    expect(lockouts((await call(grantline.admin, 'rules:lint', {})).data)).toHaveLength(1);
  });

  it('is not seen in a DENY that leaves the admins their say', async () => {
    const harmless = rulesOf(
      deny('User:*', 'AlterConfigs', CLUSTER),
      deny('User:*', 'All', 'Topic:*'),
      deny('User:*', 'All', CLUSTER, 'db.example.com'),
      deny('User:app', 'All', CLUSTER),
      deny('User:admin', 'All', CLUSTER),
    );
    expect(lockouts((await call(grantline.admin, 'rules:preview', { add: harmless })).warnings)).toEqual([]);
  });

  it('names another admin only to a caller who may know the roles', async () => {
    const body = { add: rulesOf(deny('User:una', 'All', CLUSTER)) };
    expect(lockouts((await call(grantline.admin, 'rules:preview', body)).warnings)).toHaveLength(1);
    expect(lockouts((await call(carl, 'rules:preview', body)).warnings)).toEqual([]);
  });

  it('is not crowded out by the warnings of a long change', async () => {
    const globs = Array.from({ length: 1001 }, (_, index) => deny('User:carl', 'Read', `Topic:t${index}*`));
    const body = { add: rulesOf(...globs, deny('User:*', 'Alter', CLUSTER)) };
    const { warnings, omissions } = await call(carl, 'rules:preview', body);
    expect([warnings.length, warnings[0].code]).toEqual([1000, 'lockout']);
    expect(omissions).toContain('Only the first 1000 warnings are listed.');
    expect(inHeader(await carl.post('/grantline/v1/rules:change').send(body))).toHaveLength(1);
  });

  it('is told of by REST v3, a plan, an apply and a revert', async () => {
    const { admin } = grantline;
    const fields = { resource_type: 'CLUSTER', resource_name: 'kafka-cluster', operation: 'ALL', permission: 'DENY' };
    const created = await carl
      .post('/kafka/v3/clusters/cluster-1/acls')
      .send(v3Acl({ ...fields, principal: 'User:*' }));
    const removal = (await admin.delete(ALL_DENIALS)).headers['grantline-revision'];
    const reverted = await carl.post(`/grantline/v1/history/${removal}/revert`).expect(200);
    await admin.delete(ALL_DENIALS);
    const acls = [{ principal: 'User:*', operations: ['All'], resource: 'Cluster', permission: 'DENY' }];
    const body = { policy: { scopes: [{ scope: HOME.clusters, acls }] } };
    expect(lockouts((await call(carl, 'policy:plan', body)).preview.warnings)).toHaveLength(1);
    const applied = await carl.post('/grantline/v1/policy:apply').send(body).expect(200);
    expect([created, reverted, applied].map((answer) => inHeader(answer).length)).toEqual([1, 1, 1]);
  });

  it('does not stop a script, which is warned on standard error beside its JSON', async () => {
    const stderr = expect.stringContaining('warning (lockout)');
    expect(await cli([...COMMAND, '--json'], { env })).toMatchObject({ code: 0, stderr });
    await call(carl, 'rules:change', { add: rulesOf(allow('User:a', 'Read', 'Topic:t')) }, 403);
  });

  it.skipIf(!hasTerminal)('is written for a person only once they agree', async () => {
    const { code, screen } = await inTerminal(COMMAND, env, ['Go ahead? [y/N]', 'n\n']);
    expect([code, screen]).toEqual([2, expect.stringContaining('only by a super user')]);
    expect((await carl.get('/grantline/v1/acls').expect(200)).body.total).toBe(0);
  });
});
