#!/usr/bin/env node
import { readFileSync } from 'node:fs';
import { inspect } from 'node:util';
import { Command, CommanderError } from 'commander';
import { GrantlineError, OperatorError } from '../model/errors.js';
import { command as access } from './commands/access.js';
import { command as acl } from './commands/acl.js';
import { command as apply } from './commands/apply.js';
import { command as backup } from './commands/backup.js';
import { command as bindings } from './commands/bindings.js';
import { command as can } from './commands/can.js';
import { command as checkConfig } from './commands/check-config.js';
import { command as checkLdap } from './commands/check-ldap.js';
import { command as directory } from './commands/directory.js';
import { command as exportPolicy } from './commands/export.js';
import { command as grant } from './commands/grant.js';
import { command as history } from './commands/history.js';
import { command as importPolicy } from './commands/import.js';
import { command as lint } from './commands/lint.js';
import { command as login } from './commands/login.js';
import { command as logout } from './commands/logout.js';
import { command as plan } from './commands/plan.js';
import { command as restore } from './commands/restore.js';
import { command as revert } from './commands/revert.js';
import { command as revoke } from './commands/revoke.js';
import { command as rotateKey } from './commands/rotate-key.js';
import { command as serve } from './commands/serve.js';
import { command as status } from './commands/status.js';
import { command as sync } from './commands/sync.js';
import { command as user } from './commands/user.js';
import { command as whoCan } from './commands/who-can.js';
import { printNote } from './terminal.js';

const COMMANDS = {
  'Running the service:': [serve, status, checkConfig, checkLdap, directory, sync, rotateKey, backup, restore],
  'Signing in:': [login, logout],
  'Asking:': [can, whoCan, access, lint, bindings, history],
  'Changing:': [grant, revoke, acl, user, revert],
  'Policy as files:': [exportPolicy, plan, apply, importPolicy],
};

/** 1 is kept for an answer of "no", such as a denial. */
const EXIT_ERROR = 2;

const { version, description } = JSON.parse(readFileSync(new URL('../../package.json', import.meta.url), 'utf8'));
const program = new Command('grantline').description(description).version(version);
for (const [heading, commands] of Object.entries(COMMANDS)) {
  program.commandsGroup(heading);
  for (const command of commands) program.addCommand(command());
}

/** Commander would exit by itself, and print a bad argument as it is. */
function takeOverErrors(command: Command): void {
  command.exitOverride();
  command.configureOutput({ outputError: (text) => printNote(...text.trimEnd().split(/\n(?=\(Did you mean)/)) });
  command.commands.forEach(takeOverErrors);
}

try {
  takeOverErrors(program);
  await program.parseAsync();
} catch (error) {
  // Commander has already printed its own errors, and its help.
  if (error instanceof OperatorError || error instanceof GrantlineError) printNote(`grantline: ${error.message}`);
  else if (!(error instanceof CommanderError))
    printNote(...`grantline: unexpected error: ${inspect(error)}`.split('\n'));
  process.exitCode = error instanceof CommanderError && error.exitCode === 0 ? 0 : EXIT_ERROR;
}
