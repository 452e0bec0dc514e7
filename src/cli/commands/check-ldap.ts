import { Command } from 'commander';
import { loadConfiguration } from '../../config/load.js';
import { print } from '../terminal.js';

const HELP = `
It reads the same settings as \`grantline serve\`, needs no running server, and tries every URL.
It does not check the user's password. Where it can read the store, it compares the directory with the
remembered groups. Exit code 1 means that a step failed, or that the answer is suspect.

Example:
  grantline check-ldap ann --config /etc/kafka/server.properties`;

export function command(): Command {
  return new Command('check-ldap')
    .description('look a user up in the directory step by step: connect, bind, search, groups')
    .argument('<user>', 'the name that the user types to sign in')
    .option('--config <file>', "a Java properties file, such as a broker's server.properties")
    .addHelpText('after', HELP)
    .action((user: string, { config }: { config?: string }) => checkLdap(user, config));
}

async function checkLdap(user: string, file: string | undefined): Promise<void> {
  const { settings } = loadConfiguration(process.env, file);
  const [{ directoryOptionsOf }, { checkServer }, { comparerWithStore }] = await Promise.all([
    import('../../identity/ldap/options.js'),
    import('../../identity/ldap/check.js'),
    import('../../wiring/check-remembered.js'),
  ]);
  const options = directoryOptionsOf(settings);
  const store = settings['user.store'];
  if (store && !store.startsWith('LDAP')) print(`user.store is ${store}, so the server does not use this directory.`);
  const compare = await comparerWithStore(settings);
  for (const server of options.servers) {
    for await (const { outcome, step, text } of checkServer(server, options, user, compare)) {
      print(`${outcome.padEnd(7)}${step.padEnd(9)}${text}`);
      if (outcome === 'FAILED') process.exitCode = 1;
    }
  }
}
