import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { acl, aclsOf, add, binding, bindingsOf, HOUR, inMs } from '../history/rules.js';
import { kafka, prefixed, startGrantline } from '../support/grantline.js';
import { cli } from '../support/process.js';
import { hasTerminal, inTerminal } from './terminal.js';

let grantline = null;
let admin = null;
let env = null;

const command = (line, ...more) => cli([...line.split(' '), ...more], { env });
const latest = () => grantline.server.context.live.revision;

async function succeeds(line, ...more) {
  const result = await command(line, ...more);
  expect(result.code, result.stderr).toBe(0);
  return result.stdout;
}

async function aclLines(principal) {
  const acls = await aclsOf(admin, { principal });
  return acls.map((it) => [it.permission, it.operation, it.resourceType, it.name, it.patternType].join(' '));
}

beforeAll(async () => {
  grantline = await startGrantline();
  admin = grantline.admin;
  env = { GRANTLINE_URL: grantline.url, GRANTLINE_TOKEN: admin.token };
});
afterAll(() => grantline.stop());

describe('grant, bindings and revoke', () => {
  it('grants for a time, lists and revokes', async () => {
    const started = Date.now();
    expect(await succeeds('grant Group:pay developer-read TOPIC:pay- group:pay- --prefix --for 1h30m')).toContain(
      '2 added',
    );
    const listed = JSON.parse(await succeeds('bindings --principal Group:pay --resource Topic:pay-eu --json'));
    expect(listed).toMatchObject([{ role: 'DeveloperRead', pattern: prefixed('Topic', 'pay-') }]);
    const granted = Date.parse(listed[0].expiresAt) - 1.5 * HOUR;
    expect(granted >= started && granted <= Date.now()).toBe(true);
    expect(await succeeds('bindings --search pay-')).toMatch(
      /^SCOPE +PRINCIPAL.*\ncluster-1 +Group:pay +DeveloperRead +Group:pay- \(prefix\)/,
    );

    const missed = await command('revoke Group:pay DeveloperRead Topic:pay- --yes');
    expect(missed).toMatchObject({ code: 1, stdout: expect.stringContaining('Nothing matched') });
    expect(missed.stderr).toContain('there is one with --prefix');
    const unasked = await command('revoke Group:pay --all');
    expect(unasked).toMatchObject({ code: 2, stderr: expect.stringContaining('add --yes') });
    const outcome = JSON.parse(await succeeds('revoke Group:pay DeveloperRead Topic:pay- --prefix --yes --json'));
    expect(outcome).toMatchObject({ revision: latest(), removed: 1 });
    expect(await bindingsOf(admin, { principal: 'Group:pay' })).toMatchObject([{ pattern: prefixed('Group', 'pay-') }]);
  });

  it('binds a whole scope, and asks before it cuts a binding short', async () => {
    await succeeds('grant User:op Operator --cluster other');
    const { code, stdout } = await command('grant User:op Operator --cluster other --for 1h');
    expect([code, stdout]).toEqual([2, expect.stringContaining('(was permanent)')]);
    expect(await bindingsOf(admin, { principal: 'User:op' })).toEqual([
      { scope: kafka('other'), principal: 'User:op', role: 'Operator' },
    ]);
  });
});

describe('acl', () => {
  it('expands --producer and --consumer as kafka-acls.sh does, and removes the same', async () => {
    const flags = '--principal User:app --topic t --prefix';
    const printed = await succeeds(
      `acl add ${flags} --producer --idempotent --transactional-id x --consumer --group g`,
    );
    expect(printed).not.toContain('redundant');
    expect(await aclLines('User:app')).toEqual([
      'ALLOW IdempotentWrite Cluster kafka-cluster LITERAL',
      'ALLOW Read Group g PREFIXED',
      ...['Create', 'Describe', 'Read', 'Write'].map((operation) => `ALLOW ${operation} Topic t PREFIXED`),
      ...['Describe', 'Write'].map((operation) => `ALLOW ${operation} TransactionalId x PREFIXED`),
    ]);
    await succeeds(`acl remove ${flags} --producer --idempotent --transactional-id x --yes`);
    expect(await aclLines('User:app')).toEqual(['ALLOW Read Group g PREFIXED', 'ALLOW Read Topic t PREFIXED']);
  });

  it('removes a DENY only when told to', async () => {
    await succeeds('acl add --principal User:eve --deny --operation DESCRIBE_CONFIGS --topic a');
    await add(admin, { acls: [acl('a', { principal: 'User:eve' })] });
    await succeeds('acl remove --principal User:eve --yes');
    expect(await aclLines('User:eve')).toEqual(['DENY DescribeConfigs Topic a LITERAL']);
  });

  it('prints lint warnings, and changes nothing on a dry run', async () => {
    const before = latest();
    expect(await succeeds('acl add --principal User:ann --operation Read --topic pay-* --dry-run')).toContain('(glob)');
    expect(latest()).toBe(before);
  });

  it('shows every rule that it would remove, beyond those that a preview lists', async () => {
    await add(admin, { acls: Array.from({ length: 10_002 }, (_, n) => acl(`t${n}`, { scope: kafka('huge') })) });
    const printed = await succeeds('acl remove --cluster huge --principal User:ann --dry-run');
    expect(new Set(printed.match(/^- ALLOW .*/gm)).size).toBe(10_002);
  });

  it('lists across pages, keeps control characters off the terminal, and says when nothing matched', async () => {
    const names = ['\u001b[2J', ...Array.from({ length: 1100 }, (_, n) => `t${n}`)];
    await add(admin, { acls: names.map((name) => acl(name, { scope: kafka('big') })) });
    const table = await succeeds('acl list --cluster big');
    expect(table.trim().split('\n')).toHaveLength(1102);
    expect(table).toContain('Topic:\\u001b[2J');
    expect(await succeeds('acl list --cluster big --topic none')).toBe('Nothing matched.\n');
  });
});

describe('history and revert', () => {
  it('shows a change and undoes it, once', async () => {
    const revision = await add(admin, {
      acls: Array.from({ length: 25 }, (_, n) => acl(`h${n}`, { principal: 'User:h' })),
    });
    const listed = await succeeds('history --principal User:h');
    expect(listed).toMatch(
      new RegExp(`^Revision ${revision} .* User:admin  ChangeRules\n +\\+ ALLOW User:h Read on Topic:h0 `),
    );
    expect(listed).toContain(`see grantline history ${revision}`);
    expect(JSON.parse(await succeeds(`history ${revision} --json`)).edits).toHaveLength(25);
    expect(await succeeds(`revert ${revision} --yes`)).toContain('- ALLOW User:h Read on Topic:h24 ');
    expect(await aclLines('User:h')).toEqual([]);
    expect(await command(`revert ${revision} --yes`)).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('already'),
    });
  });

  it('names a conflict', async () => {
    const revision = await add(admin, { bindings: [binding('twice', { expiresAt: inMs(HOUR) })] });
    await add(admin, { bindings: [binding('twice')] });
    expect(await command(`revert ${revision} --yes`)).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('"twice"'),
    });
    expect(latest()).toBe(revision + 1);
  });
});

it.each([
  ['grant User:ann DeveloperRead', 'name them'],
  ['grant User:ann Reader Topic:t', 'is no role'],
  ['grant User:ann Operator --for 4', 'such as 90s'],
  ['grant User:ann Operator --until 2020-01-01T00:00:00Z', 'in the past'],
  ['revoke User:ann --yes', 'either a role or --all'],
  ['revoke User:ann Operator --cluster a --cluster b', 'only once'],
  ['acl add --principal User:ann --topic t', 'Give --operation'],
  ['acl add --principal User:ann --consumer --topic t', 'needs --group'],
  ['acl add --principal User:ann --producer --topic t --deny', 'cannot be used with'],
  ['acl remove --yes', 'Give --principal or a resource'],
  ['acl remove --topic t --yes --principal=', 'is empty'],
])('refuses %s', async (line, message) => {
  const before = latest();
  expect(await command(line)).toMatchObject({ code: 2, stderr: expect.stringContaining(message) });
  expect(latest()).toBe(before);
});

describe.skipIf(!hasTerminal)('in a terminal', () => {
  const remove = ['acl', 'remove', '--principal', 'User:tty'];
  const addFor = (name) => add(admin, { acls: [acl(name, { principal: 'User:tty' })] });

  it.each([
    ['Enter', '\r'],
    ['Ctrl-C', '\x03'],
    ['Ctrl-D', '\x04'],
  ])('takes %s for no', async (_, keys) => {
    await addFor('shown');
    const { code, screen } = await inTerminal(remove, env, ['[y/N]', keys]);
    expect([code, screen]).toEqual([2, expect.stringContaining('Nothing was changed')]);
    expect(await aclLines('User:tty')).toHaveLength(1);
  });

  it('removes what it showed, and not what came to match while it asked', async () => {
    await addFor('shown');
    const { code, screen } = await inTerminal(remove, env, ['[y/N]', () => addFor('later').then(() => 'y\r')]);
    expect([code, screen]).toEqual([0, expect.stringContaining('- ALLOW User:tty Read on Topic:shown')]);
    expect(await aclLines('User:tty')).toEqual(['ALLOW Read Topic later LITERAL']);
  });

  it('does not revert when the policy moved while it asked', async () => {
    const args = ['revert', String(await addFor('reverted'))];
    const { code, screen } = await inTerminal(args, env, ['[y/N]', () => addFor('meanwhile').then(() => 'y\r')]);
    expect([code, screen]).toEqual([2, expect.stringContaining('The policy has moved')]);
  });
});
