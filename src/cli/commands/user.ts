import { Command } from 'commander';
import { OperatorError, quote } from '../../model/errors.js';
import { repeatable } from '../arguments.js';
import { ApiError, type Client, connect } from '../client.js';
import { callConfirmed, expectedOf, followChange, type WaitOptions, withWaitOptions } from '../enforcement.js';
import { printListing, readPages } from '../listing.js';
import { readPassword } from '../password.js';
import { rememberedCommands } from '../remembered.js';
import type { Schemas } from '../rules.js';
import { changeOwnPassword, printWarnings, setPasswordOf } from '../set-password.js';
import { confirm, print, printJson, printNote } from '../terminal.js';

interface Options extends WaitOptions {
  readonly group?: readonly string[];
  readonly add?: readonly string[];
  readonly remove?: readonly string[];
  readonly yes?: boolean;
  readonly json?: boolean;
}

const userName = (text: string): string => text.replace(/^User:/, '');
const groupNames = (text: string, earlier?: readonly string[]): string[] =>
  repeatable(text.replace(/^Group:/, ''), earlier);

export function command(): Command {
  const user = new Command('user').description('manage local users, and what is remembered of all users').addHelpText(
    'after',
    `
Passwords are read from a hidden prompt, or from standard input.

Examples:
  grantline user add ann --group payments
  grantline user groups ann --add audit --remove payments
  grantline user list`,
  );
  const subcommand = (name: string, description: string, example: string): Command =>
    user
      .command(name)
      .description(description)
      .option('--json', 'print JSON')
      .addHelpText('after', `\nExamples:\n  grantline user ${example}`);
  const aboutUser = (name: string, description: string, example: string): Command =>
    subcommand(name, description, example).argument('<name>', 'the user name', userName);

  const changing = (name: string, description: string, example: string): Command =>
    withWaitOptions(aboutUser(name, description, example));

  subcommand('list', 'list the local users', 'list').action(list);
  changing('add', 'create a user', 'add deployer --group ci < password.txt')
    .option('--group <name>', 'a group of the user; repeatable', groupNames)
    .action(add);
  subcommand(
    'password',
    "change your own password or set a user's, which ends its tokens",
    'password\n  grantline user password ann',
  )
    .alias('passwd')
    .argument('[name]', 'the user name; without it your own, which needs the current password too', userName)
    .action(setPassword);
  changing('groups', "show or change a user's groups", 'groups ann --add audit --remove payments')
    .option('--add <name>', 'a group to join; repeatable', groupNames)
    .option('--remove <name>', 'a group to leave; repeatable', groupNames)
    .option('-y, --yes', 'do not ask')
    .action(setGroups);
  changing('remove', 'delete a user; its role bindings and ACLs stay', 'remove ann')
    .option('-y, --yes', 'do not ask')
    .action(remove);
  for (const command of rememberedCommands()) user.addCommand(command);
  return user;
}

async function list(options: Options): Promise<void> {
  const client = connect();
  const users = await readPages((query) => client.call('listUsers', { query }));
  printListing(users, options, ['NAME', 'GROUPS'], ({ name, groups }) => [name, groups.join(', ')]);
}

async function add(name: string, options: Options): Promise<void> {
  const client = connect();
  if (await exists(client, name))
    throw new OperatorError(`The user ${quote(name)} exists; change it with grantline user password or user groups`);
  const body = { password: await readPassword({ isNew: true }), groups: options.group };
  const { answer, headers } = await client.callWithHeaders('putUser', { path: { name }, body });
  printWarnings(headers);
  await reportChange(client, 'Created', answer, headers, options);
}

async function exists(client: Client, name: string): Promise<boolean> {
  try {
    await client.call('getUser', { path: { name } });
    return true;
  } catch (error) {
    if (error instanceof ApiError && error.status === 404) return false;
    throw error;
  }
}

async function setPassword(name: string | undefined, options: Options): Promise<void> {
  const client = connect();
  const user = await (name === undefined ? changeOwnPassword(client) : setPasswordOf(client, name));
  report('Set the password of', user, options);
}

async function setGroups(name: string, { add = [], remove = [], ...options }: Options): Promise<void> {
  const client = connect();
  const path = { name };
  const user = await client.call('getUser', { path });
  if (add.length + remove.length === 0) return report('Local', user, options);
  const stranger = remove.find((group) => !user.groups.includes(group));
  if (stranger !== undefined) {
    printNote(`Nothing matched, and nothing was changed: ${name} is not in ${stranger}.`);
    process.exitCode = 1;
    return;
  }
  if (remove.length > 0) {
    printNote(...remove.map((group) => `- ${name} in group ${group}`));
    await confirm('Remove?', options.yes);
  }
  // Read again, so that a group joined while the question was open is not lost.
  const kept = (await client.call('getUser', { path })).groups.filter((group) => !remove.includes(group));
  const body = { groups: [...kept, ...add] };
  const { answer, headers } = await callConfirmed(remove.length > 0 || options.yes === true, (query) =>
    client.callWithHeaders('putUser', { path, query, body }),
  );
  await reportChange(client, 'Updated', answer, headers, options);
}

async function remove(name: string, options: Options): Promise<void> {
  const client = connect();
  const user = await client.call('getUser', { path: { name } });
  printNote(
    `- ${showUser(user)}`,
    "Its role bindings and ACLs stay, and so do its groups' DENYs. This cannot be reverted.",
  );
  await confirm('Delete this user?', options.yes);
  const { headers } = await callConfirmed(true, (query) =>
    client.callWithHeaders('deleteUser', { path: { name }, query }),
  );
  printWarnings(headers);
  await reportChange(client, 'Deleted', user, headers, options);
}

function showUser({ name, groups }: Schemas['User']): string {
  return `user ${name}, in ${groups.join(', ') || 'no group'}`;
}

function report(done: string, user: Schemas['User'], { json }: Options): void {
  if (json) printJson(user);
  else print(`${done} ${showUser(user)}.`);
}

async function reportChange(
  client: Client,
  done: string,
  user: Schemas['User'],
  headers: Headers,
  options: Options,
): Promise<void> {
  if (!options.json) report(done, user, options);
  const revision = headers.get('Grantline-Change');
  const expected = expectedOf(revision === null ? null : Number(revision), { user: `User:${user.name}` }, headers);
  const brokers = await followChange(client, expected, options);
  if (options.json) printJson({ ...user, brokers });
}
