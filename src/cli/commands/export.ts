import { createWriteStream } from 'node:fs';
import { realpath, stat } from 'node:fs/promises';
import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { Command, Option } from 'commander';
import { codeOf, messageOf, OperatorError } from '../../model/errors.js';
import { connect } from '../client.js';
import { givenScope, type ScopeOptions, withScopeOptions } from '../rules.js';
import { printNote } from '../terminal.js';
import { writeWholeFile } from '../whole-file.js';

interface Options extends ScopeOptions {
  readonly format?: 'yaml' | 'json' | 'csv';
  readonly json?: boolean;
  readonly output?: string;
}

const HELP = `
Writes what you may read, always in the same order. CSV holds bindings and ACLs, without clusters and custom roles.

Examples:
  grantline export --output policy.yaml
  grantline export --cluster production --format csv > rules.csv`;

export function command(): Command {
  const format = new Option('--format <format>', 'default: by the ending of --output, or else yaml');
  return withScopeOptions(new Command('export'), 'every scope')
    .description('write the policy as a file')
    .addOption(format.choices(['yaml', 'json', 'csv']))
    .addOption(new Option('--json', 'the same as --format json').conflicts('format'))
    .option('-o, --output <file>', 'replace this file once the export is complete (default: standard output)')
    .addHelpText('after', HELP)
    .action(exportPolicy);
}

async function exportPolicy(options: Options): Promise<void> {
  const { output, json } = options;
  const ending = (['json', 'csv'] as const).find((known) => output?.toLowerCase().endsWith(`.${known}`));
  const format = json ? 'json' : (options.format ?? ending);
  const client = connect();
  const scope = await givenScope(client, options);
  const { body, headers } = await client.send('exportPolicy', { body: { scope, format } });
  const source = Readable.from(body ?? []);
  try {
    await (output === undefined ? pipeline(source, process.stdout, { end: false }) : save(source, output));
  } catch (error) {
    // The reader has had enough, as `head` does.
    if (codeOf(error) === 'EPIPE') return;
    throw new OperatorError(`The export to ${output ?? 'standard output'} is not complete: ${messageOf(error)}`);
  }
  const rules = headers.get('Grantline-Rules');
  if (rules === '0') printNote('Nothing matched: there are no bindings or ACLs here that you may read.');
  else if (output !== undefined) printNote(`Wrote ${rules} rules to ${output}.`);
  if (headers.get('Grantline-Partial') === 'true') {
    printNote('You may read only a part of some scopes, so this export cannot be used to prune them.');
  }
}

/** A file that was cut short would prune what it lacks, so none is ever left under the name. */
async function save(source: Readable, path: string): Promise<void> {
  const existing = await stat(path).catch(() => undefined);
  if (existing && !existing.isFile()) return pipeline(source, createWriteStream(path));
  const target = existing ? await realpath(path) : path;
  await writeWholeFile(target, { mode: existing?.mode, mayReplace: true }, async (output) => {
    for await (const chunk of source) await output(chunk);
  });
}
