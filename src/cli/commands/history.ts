import { Command } from 'commander';
import { OperatorError } from '../../model/errors.js';
import { describeRestore } from '../../model/restored.js';
import { once, parseCount } from '../arguments.js';
import { type Client, connect } from '../client.js';
import { type FilterOptions, filterQueryOf, readPages, withFilterOptions } from '../listing.js';
import { type Schemas, showEdit } from '../rules.js';
import { print, printJson, printNote } from '../terminal.js';

const DEFAULT_CHANGES = 20;

interface Options extends FilterOptions {
  readonly actor?: string;
}

export function command(): Command {
  return withFilterOptions(new Command('history').description('show who changed what and when, newest first'))
    .argument('[revision]', 'show this one change, with all its edits', parseCount)
    .option('--actor <principal>', 'only changes that this principal made, also as an impersonator', once)
    .option(
      '--limit <count>',
      `how many changes (default: ${DEFAULT_CHANGES}), or how many edits of one revision`,
      parseCount,
    )
    .addHelpText(
      'after',
      `
It shows only the edits that you may read now.

Examples:
  grantline history --principal User:ann
  grantline history --resource Topic:orders --limit 100
  grantline history 42`,
    )
    .action((revision: number | undefined, options: Options) =>
      revision === undefined ? listChanges(connect(), options) : showChange(connect(), revision, options),
    );
}

async function listChanges(client: Client, options: Options): Promise<void> {
  const query = { ...(await filterQueryOf(client, options)), actor: options.actor };
  const { data, next } = await readPages(
    (page) => client.call('listHistory', { query: { ...query, ...page } }),
    options.limit ?? DEFAULT_CHANGES,
  );
  if (options.json) printJson(data);
  else if (data.length === 0) print('Nothing matched.');
  else {
    for (const entry of data) {
      printEntry(entry);
      if (entry.next !== null) print(`    … and more; see grantline history ${entry.revision}`);
    }
  }
  if (next !== null) printNote(`These are the latest ${data.length}; raise --limit for more.`);
}

async function showChange(client: Client, revision: number, options: Options): Promise<void> {
  if (options.actor !== undefined) throw new OperatorError('Give a revision or --actor, not both');
  const filter = await filterQueryOf(client, options);
  const read = (page: { limit: number; cursor?: string }): Promise<Schemas['HistoryEntry']> =>
    client.call('getHistoryEntry', {
      path: { revision: String(revision) },
      query: { ...filter, ...page },
    });
  const heading = await read({ limit: 1 });
  const { data, next } = await readPages(
    (page) => read(page).then(({ edits, next }) => ({ data: edits, next })),
    options.limit,
  );
  const entry = { ...heading, edits: data, next };
  if (options.json) printJson(entry);
  else printEntry(entry);
  if (next !== null) printNote(`These are the first ${data.length} edits; raise --limit for more.`);
}

function printEntry({ revision, time, actor, impersonator, action, restored, edits }: Schemas['HistoryEntry']): void {
  const author = impersonator === undefined ? actor : `${actor} (impersonated by ${impersonator})`;
  print(`Revision ${revision}  ${time}  ${author}  ${action}`);
  if (restored) print(`    ${describeRestore(restored)}`);
  for (const edit of edits) print(`    ${showEdit(edit)}`);
}
