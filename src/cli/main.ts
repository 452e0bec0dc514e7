#!/usr/bin/env node
import { readdirSync, readFileSync } from 'node:fs';
import { Command, CommanderError } from 'commander';
import { GrantlineError, OperatorError } from '../model/errors.js';

/** 1 is kept for an answer of "no", such as a denial. */
const EXIT_ERROR = 2;

const { version, description } = JSON.parse(readFileSync(new URL('../../package.json', import.meta.url), 'utf8'));
const program = new Command('grantline').description(description).version(version);
for (const file of readdirSync(new URL('commands/', import.meta.url)).filter((name) => name.endsWith('.js'))) {
  program.addCommand((await import(`./commands/${file}`)).command());
}

function throwInsteadOfExiting(command: Command): void {
  command.exitOverride();
  command.commands.forEach(throwInsteadOfExiting);
}

try {
  throwInsteadOfExiting(program);
  await program.parseAsync();
} catch (error) {
  // Commander has already printed its own errors, and its help.
  if (error instanceof OperatorError || error instanceof GrantlineError) console.error(`grantline: ${error.message}`);
  else if (!(error instanceof CommanderError)) console.error('grantline: unexpected error:', error);
  process.exitCode = error instanceof CommanderError && error.exitCode === 0 ? 0 : EXIT_ERROR;
}
