import { Command } from 'commander';
import { describeHold } from '../../model/remembered-user.js';
import { connect } from '../client.js';
import { type ChangeOptions, changeRemembered, withChangeOptions } from '../remembered-change.js';
import { print, printJson } from '../terminal.js';

const HELP = `
A read in which many members or locks vanish at once is suspect. Its losses of grants apply, and its gains of access
wait. Mend the directory, or confirm the read if it is right.

Examples:
  grantline directory status
  grantline directory confirm --dry-run`;

export function command(): Command {
  const directory = new Command('directory')
    .description('see how the reads of the directory go, and accept a suspect one')
    .addHelpText('after', HELP);
  directory
    .command('status')
    .description('show the last read and what waits for an admin; exit code 1 if it is suspect or has failed')
    .option('--json', 'print JSON')
    .addHelpText('after', '\nExamples:\n  grantline directory status')
    .action(status);
  withChangeOptions(directory.command('confirm'))
    .description('take a suspect read for true, after showing who gains')
    .addHelpText('after', '\nExamples:\n  grantline directory confirm --dry-run')
    .action(confirmRead);
  return directory;
}

async function status({ json }: { readonly json?: boolean }): Promise<void> {
  const answer = await connect().call('getDirectoryStatus');
  const { state, readAt, warnings, hold, rememberedUsers } = answer;
  if (state === 'suspect' || state === 'unavailable') process.exitCode = 1;
  if (json) return printJson(answer);
  print(
    state === 'none' ? 'No directory or file of users is set up.' : `State: ${state}. Last read: ${readAt ?? 'never'}.`,
  );
  print(`Remembered users: ${rememberedUsers}.`, ...warnings.map((warning) => `Warning: ${warning}.`));
  if (!hold) return;
  print(
    `Suspect since ${hold.since}: ${describeHold(hold)}.`,
    'grantline user remembered --held lists the users. Mend the directory, or run grantline directory confirm.',
  );
}

function confirmRead(options: ChangeOptions): Promise<void> {
  const client = connect();
  return changeRemembered((body) => client.call('confirmDirectory', { body }), options, 'no read is suspect');
}
