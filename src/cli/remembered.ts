// The subcommands of `grantline user` that are about remembered groups.
import { Command, Option } from 'commander';
import { OperatorError } from '../model/errors.js';
import { once, parseCount, parseDuration } from './arguments.js';
import { type Call, connect } from './client.js';
import { printListing, readPages } from './listing.js';
import { type ChangeOptions, changeRemembered, withChangeOptions } from './remembered-change.js';
import type { Schemas } from './rules.js';
import { printNote } from './terminal.js';

type ListOptions = NonNullable<Call<'listRememberedUsers'>['query']> & { readonly json?: boolean };

interface EndOptions extends ChangeOptions {
  readonly group?: string;
  readonly olderThan?: number;
}

const userName = (text: string): string => text.replace(/^User:/, '');
const groupName = (text: string, earlier: string | undefined): string => once(text, earlier).replace(/^Group:/, '');
const usersIn = (names: readonly string[]): string[] | undefined =>
  names.length > 0 ? names.map(userName) : undefined;
const timeAgo = (ms: number | undefined): string | undefined =>
  ms === undefined ? undefined : new Date(Date.now() - ms).toISOString();
const examples = (...lines: string[]): string =>
  `\nExamples:\n${lines.map((line) => `  grantline user ${line}`).join('\n')}`;

export function rememberedCommands(): Command[] {
  return [
    new Command('remembered')
      .description('list the groups that users were last known to have, whose DENYs still hold')
      .argument('[name]', 'only this user', userName)
      .option('--group <name>', 'only users remembered in this group', groupName)
      .addOption(
        new Option('--source <source>', 'only from this source').choices(['local', 'directory', 'file', 'token']),
      )
      .option('--removed', 'only removed accounts whose names have not been released')
      .option('--held', 'only users for whom a suspect read of the directory waits')
      .option('--limit <count>', 'list at most this many users', parseCount, 100)
      .option('--json', 'print JSON')
      .addHelpText('after', examples('remembered ann', 'remembered --group contractors', 'remembered --removed'))
      .action(list),
    withChangeOptions(new Command('forget'))
      .description('forget remembered groups, so that their DENYs no longer hold')
      .argument('[names...]', 'only these users')
      .option('--group <name>', 'only this group', groupName)
      .option('--older-than <time>', 'only groups last seen longer ago than this, such as 365d', parseDuration)
      .addHelpText('after', examples('forget ann --group contractors', 'forget --older-than 365d --dry-run'))
      .action(forget),
    withChangeOptions(new Command('release'))
      .description("let tokens and certificates sign in under a removed user's name again")
      .argument('[names...]', 'only these users')
      .option('--older-than <time>', 'only accounts removed longer ago than this, such as 365d', parseDuration)
      .addHelpText('after', examples('release ann'))
      .action(release),
  ];
}

async function list(user: string | undefined, { json, limit, ...filter }: ListOptions): Promise<void> {
  const client = connect();
  const { data, next } = await readPages(
    (page) => client.call('listRememberedUsers', { query: { ...filter, user, ...page } }),
    limit,
  );
  if (json) return printListing({ data, next }, { json }, [], () => []);
  const rows = data.flatMap(({ name, sources }) => sources.flatMap((source) => rowsOf(name, source)));
  printListing({ data: rows, next: null }, {}, ['NAME', 'SOURCE', 'STATE', 'LAST SEEN', 'GROUPS'], (row) => row);
  if (next !== null) printNote(`These are the first ${data.length} users; raise --limit for more.`);
}

/** One for each day on which some of the groups were last seen. */
function rowsOf(name: string, { source, state, groups, held }: Schemas['RememberedSource']): string[][] {
  const dayOf = ({ lastSeenAt }: (typeof groups)[number]): string => lastSeenAt.slice(0, 10);
  const days = groups.length > 0 ? [...new Set(groups.map(dayOf))] : [''];
  return days.map((day) => [
    name,
    source,
    held ? `${state}, held` : state,
    day,
    groups
      .filter((group) => dayOf(group) === day)
      .map((group) => (group.missing ? `${group.name} (missing)` : group.name))
      .join(', '),
  ]);
}

function forget(names: string[], { group, olderThan, ...options }: EndOptions): Promise<void> {
  if (names.length === 0 && group === undefined && olderThan === undefined) {
    throw new OperatorError('Name a user, or give --group or --older-than');
  }
  const client = connect();
  const which = { users: usersIn(names), group, seenBefore: timeAgo(olderThan) };
  return changeRemembered(
    (terms) => client.call('forgetGroups', { body: { ...which, ...terms } }),
    options,
    'no such group is only remembered; one that an account has now is changed in the directory, or with grantline user groups',
  );
}

function release(names: string[], { olderThan, ...options }: EndOptions): Promise<void> {
  if (names.length === 0 && olderThan === undefined) throw new OperatorError('Name a user, or give --older-than');
  const client = connect();
  const which = { users: usersIn(names), removedBefore: timeAgo(olderThan) };
  return changeRemembered(
    (terms) => client.call('releaseNames', { body: { ...which, ...terms } }),
    options,
    'grantline user remembered --removed lists the names that can be released',
  );
}
