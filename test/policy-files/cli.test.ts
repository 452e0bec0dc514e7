import { readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { kafka, startGrantline } from '../support/grantline.js';
import { cli } from '../support/process.js';
import { temporaryFolder } from '../support/real.js';
import { EXAMPLE, fixture, fixturePath } from './support.js';

describe('the commands for policy files', { timeout: 120_000 }, () => {
  const folder = temporaryFolder('files');
  let grantline = null;
  beforeAll(async () => {
    grantline = await startGrantline();
  });
  afterAll(async () => {
    await grantline.stop();
    rmSync(folder, { recursive: true });
  });
  const run = (args, input = '') =>
    cli(args, { input, env: { GRANTLINE_URL: grantline.url, GRANTLINE_TOKEN: grantline.admin.token } });
  const billing = () => grantline.ask('User:billing', 'Read', 'Topic', 'orders.placed');

  it('plan the example, and apply it only when agreed and at the planned revision', async () => {
    const plan = await run(['plan', EXAMPLE]);
    expect(plan.code).toBe(0);
    expect(plan.stdout).toMatch(/^User:billing +Read, Describe +Topic:orders\.placed/m);
    const [, revision] = /Planned at revision (\d+)/.exec(plan.stdout);
    expect(await run(['apply', EXAMPLE])).toMatchObject({ code: 2, stderr: expect.stringContaining('add --yes') });
    const stale = await run(['apply', EXAMPLE, '--yes', '--if-revision', '0']);
    expect(stale).toMatchObject({ code: 2, stderr: expect.stringContaining('has moved') });
    expect(await billing()).toBe('DENIED');
    const applied = await run(['apply', EXAMPLE, '--yes', '--json', '--if-revision', revision]);
    expect(JSON.parse(applied.stdout).outcome).toMatchObject({ revision: Number(revision) + 1, added: 15 });
    expect(await billing()).toBe('ALLOWED');
  });

  it('export a file that plans to nothing, and show what pruning would remove', async () => {
    const path = join(folder, 'policy.yaml');
    expect((await run(['export', '-o', path])).stderr).toContain('Wrote 13 rules');
    expect(readdirSync(folder)).toEqual(['policy.yaml']);
    expect((await run(['plan', path, '--prune'])).stdout).toMatch(/^Nothing to change/);
    const shorter = readFileSync(path, 'utf8').replace(/^.*User:checkout.*\n/m, '');
    const { code, stdout } = await run(['apply', '-', '--prune'], shorter);
    expect(code).toBe(2);
    expect(stdout).toMatch(/^- DeveloperWrite for User:checkout[\s\S]*LOSES.*\nUser:checkout/);
  });

  it('say so when there is nothing', async () => {
    const empty = await run(['apply', '-', '--prune', '--yes'], '# nothing yet\n');
    expect(empty).toMatchObject({ code: 0, stdout: 'Nothing to change.\n' });
    expect(empty.stderr).toContain('nothing is pruned');
    expect((await run(['export', '--cluster', 'none'])).stderr).toContain('Nothing matched');
  });

  it('exit 1 and change nothing when an expectation fails', async () => {
    const withoutDeny = readFileSync(EXAMPLE, 'utf8').replace(/^.*permission: DENY.*$/m, '');
    const { code, stdout } = await run(['apply', '-', '--prune', '--yes'], withoutDeny);
    expect(code).toBe(1);
    expect(stdout).toMatch(/FAILED Line \d+: "Group:support" must be denied Read[\s\S]*Nothing was changed/);
  });

  it('import into the cluster that is asked for, and round-trip CSV', async () => {
    const imported = await run(['import', fixturePath('rest-v3.json'), '--cluster', 'moved', '--yes']);
    expect(imported.stdout).toContain('3 added');
    expect(await grantline.ask('User:ann', 'Read', 'Topic', 'pay-in', { scope: kafka('moved') })).toBe('ALLOWED');
    expect(await grantline.ask('User:ann', 'Read', 'Topic', 'pay-in')).toBe('DENIED');
    const { stdout: csv } = await run(['export', '--format', 'csv']);
    expect((await run(['import', '-'], csv)).stdout).toMatch(/^Nothing to change.*\n.*in place: 16/);
    expect((await run(['import', '-', '--cluster', 'x'], csv)).stderr).toContain(
      'needs a file about one Kafka cluster',
    );
  });

  it('report progress on a long file, and import none of it if its last line is bad', async () => {
    const rows = Array.from({ length: 20_000 }, (_, index) => `User:u,Topic,LITERAL,t${index},Read,Allow,*\n`);
    const text = `${fixture('security-manager.csv')}${rows.join('')}User:u,Topik,LITERAL,t,Read,Allow,*\n`;
    const { code, stderr } = await run(['import', '-', '--yes'], text);
    expect(code).toBe(2);
    expect(stderr).toMatch(/Read 20000 rules[\s\S]*standard input: Line 20005: "Topik"/);
    expect(await grantline.ask('User:u', 'Read', 'Topic', 't0')).toBe('DENIED');
  });

  it('leave other formats to import', async () => {
    const { code, stderr } = await run(['apply', fixturePath('kafka-acls.txt'), '--prune', '--yes']);
    expect([code, stderr]).toEqual([2, expect.stringContaining('use grantline import')]);
  });
});
