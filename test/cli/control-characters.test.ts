import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it, onTestFinished, vi } from 'vitest';
import { parse } from 'yaml';
import { loadConfiguration } from '../../src/config/load.js';
import { createLogger } from '../../src/log.js';
import { cliOn } from '../store/support.js';
import { environmentOf, HOME, literal, startGrantline } from '../support/grantline.js';
import { cli } from '../support/process.js';
import { temporaryFolder } from '../support/real.js';
import { emptyStore } from '../support/store.js';

// ESC, BEL, DEL, CSI, a right-to-left override, a zero-width space, a line separator, a tag, and a forged line.
const NAME = 'x\x1b[2J\x07\x7f\x9b\u202e\u200b\u2028\u{e0041}\t\r\nforged';
const [USER, TOPIC] = [`User:${NAME}`, `Topic:${NAME}`];

function expectEscaped(output) {
  expect(output).toMatch(/\\u009b\\u202e\\u200b\\u2028/);
  expect(output).not.toMatch(/\nforged/);
  expect(output.replace(/^\ufeff|\r?\n/g, '').match(/[\p{Cc}\p{Cf}\p{Zl}\p{Zp}]/gu)).toBeNull();
}

describe('a name with control characters', () => {
  const folder = temporaryFolder('names');
  const [policy, broken] = [join(folder, 'policy.json'), join(folder, 'broken.json')];
  let [store, grantline] = [null, null];
  const run = (args, input = '') =>
    cli(args, { input, env: { GRANTLINE_URL: grantline.url, GRANTLINE_TOKEN: grantline.admin.token } });

  beforeAll(async () => {
    store = await emptyStore();
    grantline = await startGrantline({}, { store });
    await grantline.user(NAME, [NAME]);
    await grantline.bind(USER, 'DeveloperRead', [literal('Topic', NAME)]);
    await grantline.acl({ principal: USER, resource_name: NAME });
    const acls = [{ principal: USER, operations: ['Write'], resource: TOPIC }];
    writeFileSync(policy, JSON.stringify({ scopes: [{ scope: HOME.clusters, acls }] }));
    writeFileSync(broken, JSON.stringify({ [NAME]: 1 }));
  });
  afterAll(async () => {
    await grantline.stop();
    await store.remove();
    rmSync(folder, { recursive: true });
  });

  it.each([
    ['bindings', []],
    ['acl list', []],
    ['user list', []],
    ['history', []],
    ['lint', []],
    ['can', [USER, 'Read', TOPIC]],
    ['who-can', ['Read', TOPIC]],
    ['access', [USER]],
    ['grant', [USER, 'DeveloperWrite', TOPIC, '--dry-run']],
    ['revoke', [USER, '--all', '--dry-run']],
    ['revert', ['4', '--dry-run']],
    ['plan', [policy]],
  ])('is escaped by %s, as text and as JSON', async (command, rest) => {
    const args = [...command.split(' '), ...rest];
    const [text, json] = await Promise.all([run(args), run([...args, '--json'])]);
    for (const { stdout, stderr } of [text, json]) expectEscaped(stdout + stderr);
    expect(JSON.stringify(JSON.parse(json.stdout))).toContain(JSON.stringify(NAME).slice(1, -1));
  });

  it.each([
    ['a question', ['user', 'remove', NAME]],
    ["the service's refusal", ['user', 'groups', `${NAME}?`]],
    ["the command's own error", ['user', 'add', NAME]],
    ['an unknown command', [NAME]],
    ['an unknown option', ['acl', 'list', `--${NAME}`]],
    ['a bad file', ['plan', broken]],
    ["a file's name", ['export', '--output', join(folder, NAME)]],
  ])('is escaped in %s', async (_, args) => {
    expectEscaped((await run(args)).stderr);
  });

  it.each(['yaml', 'json', 'csv'])('is escaped in an export as %s, which is read back the same', async (format) => {
    const { stdout } = await run(['export', '--format', format]);
    expectEscaped(stdout);
    if (format !== 'csv') expect(parse(stdout).scopes[0].acls[0].principal).toBe(USER);
    if (format === 'yaml') expect(stdout).toContain('\\U000e0041');
    const plan = JSON.parse((await run(['import', '-', '--dry-run', '--json'], stdout)).stdout);
    expect(plan).toMatchObject({ unchanged: 2, preview: { edits: [] } });
  });

  it('is escaped in a backup, which is restored the same', async () => {
    const { stdout } = await cliOn(store, 'backup', '-');
    expectEscaped(stdout);
    const [file, other] = [join(folder, 'backup.jsonl'), await emptyStore()];
    onTestFinished(() => other.remove());
    writeFileSync(file, stdout);
    await cliOn(other, 'restore', file);
    const restored = await startGrantline({}, { store: other });
    onTestFinished(() => restored.stop());
    expect(await restored.ask(USER, 'Read', 'Topic', NAME)).toBe('ALLOWED');
  });
});

describe('the log', () => {
  function logged(format, ...line) {
    const write = vi.spyOn(process.stderr, 'write').mockReturnValue(true);
    createLogger(loadConfiguration(environmentOf({ 'log.format': format })).settings).error(...line);
    const text = write.mock.calls.join('');
    write.mockRestore();
    // biome-ignore lint/suspicious/noControlCharactersInRegex: these are the log's own colours.
    return text.replace(/\x1b\[\d+m/g, '');
  }

  it.each(['json', 'pretty'])('as %s escapes a name wherever it stands', (format) => {
    for (const fields of [{ name: NAME }, { user: [NAME] }, { by: { [NAME]: 1 } }, { err: new Error(NAME) }]) {
      expectEscaped(logged(format, fields, 'A message'));
    }
    expectEscaped(logged(format, NAME));
  });

  it('keeps the name in JSON, and the lines of a stack in the pretty format', () => {
    expect(JSON.parse(logged('json', { user: NAME }, 'A message')).user).toBe(NAME);
    expect(logged('pretty', { err: new Error(NAME) })).toMatch(/\n +at /);
  });
});
