import { createHash } from 'node:crypto';
import { OperatorError, quote } from '../model/errors.js';
import { printableJson } from '../model/printable.js';
import type { Table } from './catalog.js';
import type { SqlValue } from './database.js';

// A backup is JSON Lines: a header, each table followed by its rows, and a checksum. docs/nodes.md describes it.
const FORMAT = 'grantline-backup';
const VERSION = 1;
/** Characters. Far above the largest row, which is bounded by the size of a request. */
const MAX_LINE_LENGTH = 256 * 2 ** 20;
const CHUNK_LENGTH = 2 ** 18;

export interface BackupHeader {
  readonly createdAt: string;
  readonly revision: number;
  readonly migrations: readonly number[];
}

export interface BackupTable extends Table {
  readonly lastId?: number;
}

export type BackupEntry =
  { readonly header: BackupHeader } | { readonly table: BackupTable } | { readonly row: readonly SqlValue[] };

export class BackupWriter {
  private readonly checksum = createHash('sha256');
  private pending = '';

  constructor(private readonly output: (text: string) => Promise<unknown>) {}

  /** Returns a promise only when it has to wait for the output. */
  add(entry: BackupEntry): Promise<unknown> | undefined {
    this.pending += `${printableJson(lineOf(entry))}\n`;
    return this.pending.length < CHUNK_LENGTH ? undefined : this.flush();
  }

  async end(): Promise<void> {
    await this.flush();
    await this.output(`${JSON.stringify({ sha256: this.checksum.digest('hex') })}\n`);
  }

  private flush(): Promise<unknown> {
    const text = this.pending;
    this.pending = '';
    this.checksum.update(text);
    return this.output(text);
  }
}

function lineOf(entry: BackupEntry): unknown {
  if ('row' in entry) return entry.row;
  if ('header' in entry) return { format: FORMAT, version: VERSION, ...entry.header };
  const { name, ...rest } = entry.table;
  return { table: name, ...rest };
}

/** The header comes first. Only a backup that has been read to its end without an error is known to be whole. */
export async function* readBackup(bytes: AsyncIterable<Buffer>): AsyncGenerator<BackupEntry> {
  const checksum = createHash('sha256');
  let number = 0;
  let width: number | undefined;
  let state: 'new' | 'open' | 'ended' = 'new';
  for await (const line of linesOf(bytes)) {
    number++;
    if (line === '') continue;
    const value = parsed(line);
    if (state === 'new') {
      yield { header: headerOf(value) };
      state = 'open';
    } else if (state === 'ended') {
      throw new OperatorError(`The backup goes on after its checksum, at line ${number}`);
    } else if (Array.isArray(value) && value.length === width && value.every(isSqlValue)) {
      yield { row: value };
    } else if (isTable(value)) {
      width = value.columns.length;
      yield { table: { name: value.table, columns: value.columns, lastId: value.lastId } };
    } else if (typeof value.sha256 === 'string') {
      if (value.sha256 !== checksum.copy().digest('hex')) {
        throw new OperatorError('The backup does not match its checksum; it has been edited or damaged');
      }
      state = 'ended';
    } else {
      throw new OperatorError(`The backup is damaged or cut short at line ${number}`);
    }
    checksum.update(`${line}\n`);
  }
  if (state === 'new') throw new OperatorError('The file is empty');
  if (state === 'open')
    throw new OperatorError(`The backup is cut short: it ends at line ${number}, before its checksum`);
}

type Fields = Readonly<Record<string, unknown>>;

/** Anything but an object or an array comes back without fields. */
function parsed(line: string): Fields {
  try {
    return Object(JSON.parse(line));
  } catch {
    return {};
  }
}

const isSqlValue = (value: unknown): boolean =>
  value === null || typeof value === 'string' || typeof value === 'number';

function isTable(fields: Fields): fields is { table: string; columns: string[]; lastId?: number } {
  const { table, columns, lastId = 0 } = fields;
  return typeof table === 'string' && Array.isArray(columns) && Number.isSafeInteger(lastId);
}

function headerOf({ format, version, createdAt, revision, migrations }: Fields): BackupHeader {
  if (format !== FORMAT) throw new OperatorError('The file is not one that `grantline backup` wrote');
  if (version !== VERSION) {
    throw new OperatorError(`The backup is of format ${quote(version)}; restore it with a newer release of Grantline`);
  }
  if (typeof createdAt !== 'string' || typeof revision !== 'number' || !Array.isArray(migrations)) {
    throw new OperatorError('The header of the backup is damaged');
  }
  return { createdAt, revision, migrations };
}

/** Windows adds a byte-order mark, CRLF and even UTF-16 to a backup that is redirected to a file. */
async function* linesOf(bytes: AsyncIterable<Buffer>): AsyncGenerator<string> {
  let decoder: InstanceType<typeof TextDecoder> | undefined;
  let rest = '';
  for await (const chunk of bytes) {
    decoder ??= new TextDecoder(encodingOf(chunk));
    const [first = '', ...others] = decoder.decode(chunk, { stream: true }).split('\n');
    rest += first;
    if (rest.length > MAX_LINE_LENGTH) throw new OperatorError(`A line is longer than ${MAX_LINE_LENGTH} characters`);
    for (const next of others) {
      yield rest.trim();
      rest = next;
    }
  }
  if (rest !== '') yield rest.trim();
}

function encodingOf([first, second]: Buffer): string {
  if (first === 0x1f && second === 0x8b) throw new OperatorError('The file is compressed; unpack it with gunzip first');
  if (first === 0xff || second === 0) return 'utf-16le';
  return first === 0xfe || first === 0 ? 'utf-16be' : 'utf-8';
}
