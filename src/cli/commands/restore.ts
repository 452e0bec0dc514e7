import { createReadStream, statSync } from 'node:fs';
import { Command } from 'commander';
import { loadConfiguration } from '../../config/load.js';
import { messageOf, OperatorError } from '../../model/errors.js';
import type { RestoreReport } from '../../services/restore.js';
import { print } from '../terminal.js';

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
    .option('--replace', 'discard what the store holds now; a signing key that it has revoked stays revoked')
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
        throw new OperatorError(`Cannot restore ${file}: ${messageOf(error)}`);
      }),
    );
}

async function run(file: string, { config, replace = false, check = false }: Options): Promise<void> {
  const { settings } = loadConfiguration(process.env, config);
  if (!statSync(file, { throwIfNoEntry: false })?.isFile()) throw new OperatorError('There is no such file');
  const [{ openDatabase }, { checkBackup }, { readBackup }] = await Promise.all([
    import('../../store/open.js'),
    import('../../store/backup.js'),
    import('../../store/backup-file.js'),
  ]);
  // A pass of its own, so that a bad file never holds up running nodes.
  const header = await checkBackup(readBackup(createReadStream(file)));
  const { revision, createdAt } = header;
  if (check) return print(`${file} is a whole backup of revision ${revision}, made ${createdAt}`);
  const [{ restoreBackup }, { restoreOptionsOf }] = await Promise.all([
    import('../../services/restore.js'),
    import('../../wiring/restore.js'),
  ]);
  const options = await restoreOptionsOf(settings, replace);
  const database = await openDatabase(settings);
  const entries = readBackup(createReadStream(file));
  const report = await restoreBackup(database, header, entries, options).finally(() => database.close());
  const target = database.dialect === 'sqlite' ? `the data folder ${settings['data.dir']}` : 'PostgreSQL';
  print(`Restored revision ${revision}, backed up ${createdAt}, to ${target}`);
  print(`The history shows this restore as revision ${report.revision}.`);
  const keyLines =
    settings['token.key.path'] === undefined ? keyNotes(report) : ['The signing key is still that of token.key.path.'];
  print(...keyLines, ...userNotes(report));
  if (settings.sync.size > 0) {
    print('The brokers may hold ALLOWs that were pushed since. Once the service runs, see grantline sync status.');
  }
}

function* keyNotes({ trustedKeys, endedKeys }: RestoreReport): Generator<string> {
  if (endedKeys.length > 0) yield `These signing keys of the backup stay revoked or retired: ${endedKeys.join(', ')}`;
  if (trustedKeys.length === 0) return;
  yield `Tokens signed with these keys are trusted: ${trustedKeys.join(', ')}`;
  yield 'If one was revoked in another store, run grantline rotate-key --revoke before clients can reach the service.';
}

function* userNotes({ returnedUsers, resetPasswords, resetGroups }: RestoreReport): Generator<string> {
  if (returnedUsers.length > 0) yield `These local users had been deleted, and are back: ${returnedUsers.join(', ')}`;
  if (resetPasswords.length > 0)
    yield `These local users have the backup's password again: ${resetPasswords.join(', ')}`;
  if (resetGroups.length > 0)
    yield `These local users have the backup's groups again, which may lift a DENY: ${resetGroups.join(', ')}`;
  yield 'Local users, passwords and rules are as in the backup. Repeat each deletion, password change and revocation made since.';
}
