import { existsSync } from 'node:fs';
import { Command } from 'commander';
import { forgetLogin, loginFile } from '../login-file.js';
import { print } from '../terminal.js';

export function command(): Command {
  return new Command('logout')
    .description('delete the saved token')
    .addHelpText(
      'after',
      `
A copy of the token stays valid until it expires.

Examples:
  grantline logout`,
    )
    .action(() => {
      const wasSaved = existsSync(loginFile());
      forgetLogin();
      print(wasSaved ? `Deleted the token in ${loginFile()}.` : 'There is no saved login.');
    });
}
