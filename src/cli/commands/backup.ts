import { lstat } from 'node:fs/promises';
import { Command } from 'commander';
import { loadConfiguration } from '../../config/load.js';
import { messageOf, OperatorError } from '../../model/errors.js';
import { print, printNote } from '../terminal.js';
import { existsAlready, type Output, writeWholeFile } from '../whole-file.js';

export function command(): Command {
  return new Command('backup')
    .description('copy the whole store to a file, also while the service runs')
    .argument('<file>', 'a new file, or - for standard output')
    .option('--config <file>', "the server's properties file")
    .addHelpText(
      'after',
      `
It reads the store itself, so give it the server's data.dir or database.url.
The backup holds password hashes and the signing key; only its owner can read the file.

Examples:
  grantline backup monday.jsonl
  GRANTLINE_DATABASE_URL=postgres://grantline@db/grantline grantline backup - | gzip > monday.jsonl.gz`,
    )
    .action((file: string, { config }: { config?: string }) => run(file, config));
}

async function run(file: string, config: string | undefined): Promise<void> {
  const { settings } = loadConfiguration(process.env, config);
  if (file !== '-' && (await lstat(file).catch(() => undefined))) throw existsAlready(file);
  const [{ openReader }, { backUp }] = await Promise.all([
    import('../../store/open.js'),
    import('../../store/backup.js'),
  ]);
  const reader = await openReader(settings, printNote);
  try {
    if (file === '-') {
      await backUp(reader, standardOutput());
    } else {
      const options = { mode: 0o600, mayReplace: false };
      const { revision } = await writeWholeFile(file, options, (output) => backUp(reader, output));
      print(`Backed up revision ${revision} to ${file}`);
    }
  } catch (error) {
    throw new OperatorError(`No backup was made: ${messageOf(error)}`);
  } finally {
    await reader.close();
  }
}

function standardOutput(): Output {
  // A closed pipe is reported through the callback.
  process.stdout.on('error', () => undefined);
  return (text) =>
    new Promise<void>((resolve, reject) => process.stdout.write(text, (error) => (error ? reject(error) : resolve())));
}
