import { createReadStream, statSync } from 'node:fs';
import { Command } from 'commander';
import { loadConfiguration } from '../../config/load.js';
import { messageOf, OperatorError } from '../../model/errors.js';
import { print, printable } from '../terminal.js';

interface Options {
  readonly config?: string;
  readonly replace?: boolean;
  readonly check?: boolean;
}

export function command(): Command {
  return new Command('restore')
    .description('fill a store from a backup, whichever kind of store it was made from')
    .argument('<file>', 'a file that `grantline backup` wrote')
    .option('--config <file>', "the server's properties file")
    .option('--replace', 'discard all that the store holds now')
    .option('--check', 'only check that the backup is whole; touch no store')
    .addHelpText(
      'after',
      `
It writes the store itself, so give it the server's data.dir or database.url. It restores all or nothing.
On SQLite, stop the server first. Nodes on PostgreSQL may keep running, and load the restored state.

Examples:
  grantline restore --replace monday.jsonl
  GRANTLINE_DATABASE_URL=postgres://grantline@db/grantline grantline restore monday.jsonl`,
    )
    .action((file: string, options: Options) =>
      run(file, options).catch((error) => {
        throw new OperatorError(printable(`Cannot restore ${file}: ${messageOf(error)}`));
      }),
    );
}

async function run(file: string, { config, replace = false, check = false }: Options): Promise<void> {
  const { settings } = loadConfiguration(process.env, config);
  if (!statSync(file, { throwIfNoEntry: false })?.isFile()) throw new OperatorError('There is no such file');
  const [{ openDatabase }, { checkBackup, restore }, { readBackup }] = await Promise.all([
    import('../../store/open.js'),
    import('../../store/backup.js'),
    import('../../store/backup-file.js'),
  ]);
  // A pass of its own, so that a bad file never holds up running nodes.
  const { revision, createdAt } = await checkBackup(readBackup(createReadStream(file)));
  if (check) return print(`${file} is a whole backup of revision ${revision}, made ${createdAt}`);
  const database = await openDatabase(settings);
  await restore(database, readBackup(createReadStream(file)), replace).finally(() => database.close());
  const target = database.dialect === 'sqlite' ? `the data folder ${settings['data.dir']}` : 'PostgreSQL';
  print(`Restored revision ${revision}, backed up ${createdAt}, to ${target}`);
  if (settings.sync.size > 0) {
    print('The brokers may hold ALLOWs that were pushed since. Once the service runs, see grantline sync status.');
  }
}
