import { Command } from 'commander';
import { loadConfiguration } from '../../config/load.js';
import { OperatorError } from '../../model/errors.js';
import { print, printJson, printTable } from '../terminal.js';

interface Options {
  readonly config?: string;
  readonly connect?: boolean;
  readonly json?: boolean;
}

const HELP = `
It reads the same settings and files as \`grantline serve\`, and connects to nothing without --connect.
Secrets are masked.
Exit code 2 means that the service would not start.

Example:
  grantline check-config --config /etc/kafka/server.properties`;

export function command(): Command {
  return new Command('check-config')
    .description('show which settings are understood, which are ignored and which are unsafe')
    .option('--config <file>', "a Java properties file, such as a broker's server.properties")
    .option('--connect', "also sign in to the PostgreSQL of database.url, and check the server and the role's rights")
    .option('--json', 'print JSON')
    .addHelpText('after', HELP)
    .action(checkConfig);
}

async function checkConfig({ config, connect, json }: Options): Promise<void> {
  const { settings, understood: given, ignored, secretsInFiles } = loadConfiguration(process.env, config);
  const { loadAndCheck, isReadableByAll, risksOf } = await import('../../wiring/check.js');
  await loadAndCheck(settings);
  if (connect) {
    if (settings['database.url'] === undefined) throw new OperatorError('--connect needs database.url');
    const { openDatabase } = await import('../../store/open.js');
    await (await openDatabase(settings)).close();
  }
  const unsafe = [...risksOf(settings)];
  for (const [path, keys] of secretsInFiles) {
    if (isReadableByAll(path))
      unsafe.push(`${path} holds ${keys.join(', ')}, and every user of this machine can read it`);
  }
  const understood = [...given].map(([setting, { name, value, place }]) => ({ setting, value, name, place }));
  if (json) return printJson({ understood, ignored, unsafe });

  if (connect) print('The database can be used.', '');
  print(understood.length > 0 ? 'Understood:' : 'No setting is given, so the defaults apply.');
  const rows = understood.map(({ setting, value, name, place }) => [setting, value, `${name} in ${place}`]);
  if (rows.length > 0) printTable(['SETTING', 'VALUE', 'FROM'], rows);
  const skipped = ignored.map(({ name, place, reason }) => `  ${name} in ${place}${reason ? `: ${reason}` : ''}`);
  if (skipped.length > 0) print('', 'Ignored:', ...skipped);
  print('', ...(unsafe.length > 0 ? ['Unsafe:', ...unsafe.map((risk) => `  ${risk}`)] : ['Nothing unsafe was found.']));
}
