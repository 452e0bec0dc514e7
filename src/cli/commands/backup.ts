import { existsSync } from 'node:fs';
import { open, rename, rm } from 'node:fs/promises';
import { dirname } from 'node:path';
import { Command } from 'commander';
import { loadConfiguration } from '../../config/load.js';
import { messageOf, OperatorError } from '../../model/errors.js';
import { print } from '../terminal.js';

type Output = (text: string) => Promise<unknown>;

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
  if (file !== '-' && existsSync(file)) throw new OperatorError(`${file} exists already; give a new name`);
  const [{ openReader }, { backUp }] = await Promise.all([
    import('../../store/open.js'),
    import('../../store/backup.js'),
  ]);
  const reader = await openReader(settings);
  try {
    if (file === '-') {
      await backUp(reader, standardOutput());
    } else {
      const { revision } = await writeWhole(file, (output) => backUp(reader, output));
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

/** The file gets its name only once all of it is on the disk. */
async function writeWhole<T>(file: string, write: (output: Output) => Promise<T>): Promise<T> {
  const partial = `${file}.${process.pid}.partial`;
  const handle = await open(partial, 'ax', 0o600);
  try {
    const result = await write((text) => handle.appendFile(text));
    await handle.sync();
    await rename(partial, file);
    if (process.platform !== 'win32') {
      const folder = await open(dirname(file));
      await folder.sync().finally(() => folder.close());
    }
    return result;
  } finally {
    await handle.close();
    await rm(partial, { force: true });
  }
}
