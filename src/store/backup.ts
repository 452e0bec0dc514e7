import { codeOf, messageOf, OperatorError, quote } from '../model/errors.js';
import { type BackupEntry, type BackupHeader, type BackupTable, BackupWriter } from './backup-file.js';
import { CATALOGS, quoted, readTables, type Table } from './catalog.js';
import { readHead } from './change-log.js';
import { type Database, type Dialect, insertRows, type Reader, type SqlValue, type WriteSql } from './database.js';
import { applyMigrations, migrationsOf, readApplied } from './migrate.js';
import { setRememberedAside } from './remembered-restore.js';
import { setLedgersAside } from './sync-ledger.js';
import { collectForeign, noteRestore } from './sync-restores.js';

/** The header names the migrations, heartbeats are of nodes that run now, and each restore notes itself anew. */
const NOT_COPIED: ReadonlySet<string> = new Set(['migrations', 'heartbeats', 'sync_restores']);
/** For the tables in which any user can make the rows large. */
const ROWS_PER_FETCH: ReadonlyMap<string, number> = new Map([
  ['audit_blocks', 16],
  ['audit_events', 250],
]);
const UNDEFINED_TABLE = '42P01';
/** Rows are held until they add up to this many characters. */
const BATCH_LENGTH = 2 ** 20;

const isCopied = ({ name }: Table): boolean => !NOT_COPIED.has(name);

/** Streams one snapshot of every table to `output`. */
export async function backUp(reader: Reader, output: (text: string) => Promise<unknown>): Promise<BackupHeader> {
  const noData = new OperatorError('The store holds nothing of Grantline; check data.dir or database.url');
  const writer = new BackupWriter(output);
  try {
    const written = await reader.read(async (sql) => {
      const tables = (await readTables(sql, reader.dialect)).filter(isCopied);
      if (tables.length === 0) throw noData;
      const { revision } = await readHead(sql);
      const header = { createdAt: new Date().toISOString(), revision, migrations: await readApplied(sql) };
      await writer.add({ header });
      for (const { name, columns } of tables) {
        await writer.add({ table: { name, columns, lastId: await CATALOGS[reader.dialect].lastId(sql, name) } });
        await sql.each<Record<string, SqlValue>>(
          `SELECT ${columns.map(quoted).join(', ')} FROM ${quoted(name)}`,
          (row) => writer.add({ row: columns.map((column) => row[column] ?? null) }),
          [],
          ROWS_PER_FETCH.get(name),
        );
      }
      return header;
    });
    await writer.end();
    return written;
  } catch (error) {
    throw codeOf(error) === UNDEFINED_TABLE ? noData : error;
  }
}

/** Reads a backup to its end, and rejects unless it is whole and this release knows its schema. */
export async function checkBackup(entries: AsyncIterable<BackupEntry>): Promise<BackupHeader> {
  let header: BackupHeader | undefined;
  for await (const entry of entries) {
    if (!('header' in entry)) continue;
    header = entry.header;
    const unknown = header.migrations.find((version) => !migrationsOf('sqlite').has(version));
    if (unknown !== undefined) {
      throw new OperatorError(
        `The backup is from a newer release of Grantline (migration ${quote(unknown)}); use that release`,
      );
    }
  }
  if (!header) throw new Error('A backup was read without a header');
  return header;
}

/** Reads the store that is about to be replaced, and gives what to do with the restored one before the commit. */
export type CarryOver<Result> = (sql: WriteSql) => Promise<() => Promise<Result>>;

/**
 * In one transaction: builds the schema that a checked backup was made from, fills it, and migrates it to that of this
 * release. Running nodes notice that the log is no longer the one they followed, and load it afresh.
 */
export function restore<Result>(
  database: Database,
  entries: AsyncIterable<BackupEntry>,
  mayReplace: boolean,
  carryOver?: CarryOver<Result>,
): Promise<Result | undefined> {
  const { dialect } = database;
  return database.write(async (sql) => {
    await checkReplaceable(sql, dialect, mayReplace);
    // The brokers do not go back in time. An ALLOW that was pushed since the backup would stay there as a foreign one.
    const keepLedgers = await setLedgersAside(sql);
    const foreign = await collectForeign(sql, new Map());
    const keepRemembered = await setRememberedAside(sql).catch(unreadable);
    const finish = await carryOver?.(sql).catch(unreadable);
    let backedUpAt = 0;
    await dropEverything(sql, dialect);
    const unfilled = new Map<string, Table>();
    let filler: TableFiller | undefined;
    for await (const entry of entries) {
      if ('row' in entry) {
        await filler?.add(entry.row);
      } else if ('table' in entry) {
        await filler?.end();
        checkFits(entry.table, unfilled);
        unfilled.delete(entry.table.name);
        // A migration may have put rows there.
        await sql.run(`DELETE FROM ${quoted(entry.table.name)}`);
        filler = new TableFiller(sql, dialect, entry.table);
      } else {
        backedUpAt = Date.parse(entry.header.createdAt) || 0;
        await applyMigrations(sql, dialect, entry.header.migrations);
        for (const table of (await readTables(sql, dialect)).filter(isCopied)) unfilled.set(table.name, table);
      }
    }
    await filler?.end();
    if (unfilled.size > 0) throw new OperatorError(`The backup lacks the tables ${[...unfilled.keys()].join(', ')}`);
    await applyMigrations(sql, dialect);
    await keepLedgers();
    await keepRemembered();
    await noteRestore(sql, backedUpAt, await collectForeign(sql, foreign));
    await sql.announce();
    return finish?.();
  });
}

function unreadable(error: unknown): never {
  throw new OperatorError(
    `What must outlast the restore cannot be read from the store (${messageOf(error)}); restore into an empty store, and then run grantline rotate-key --revoke`,
  );
}

async function checkReplaceable(sql: WriteSql, dialect: Dialect, mayReplace: boolean): Promise<void> {
  // This also refuses the database of a newer release.
  await applyMigrations(sql, dialect);
  const { revision } = await readHead(sql);
  if (revision > 0 && !mayReplace) {
    throw new OperatorError(
      `The store is not empty (revision ${revision}); add --replace to discard all that it holds`,
    );
  }
}

async function dropEverything(sql: WriteSql, dialect: Dialect): Promise<void> {
  // First, because every reader of PostgreSQL locks this table before any other.
  await sql.run('DROP TABLE migrations');
  for (const { name } of (await readTables(sql, dialect)).reverse()) await sql.run(`DROP TABLE ${quoted(name)}`);
  for (const { statement } of await sql.all<{ statement: string }>(CATALOGS[dialect].leftoversQuery)) {
    await sql.run(statement);
  }
}

/** Names from the file reach a statement only once they have been found in the catalog. */
function checkFits({ name, columns }: BackupTable, unfilled: ReadonlyMap<string, Table>): void {
  const expected = unfilled.get(name)?.columns;
  if (expected?.length !== columns.length || !expected.every((column) => columns.includes(column))) {
    throw new OperatorError(`The table ${quote(name)} in the backup does not fit the migrations that its header names`);
  }
}

class TableFiller {
  private rows: (readonly SqlValue[])[] = [];
  private length = 0;

  constructor(
    private readonly sql: WriteSql,
    private readonly dialect: Dialect,
    private readonly table: BackupTable,
  ) {}

  async add(row: readonly SqlValue[]): Promise<void> {
    this.rows.push(row);
    for (const value of row) this.length += String(value).length + 1;
    if (this.length >= BATCH_LENGTH) await this.flush();
  }

  async end(): Promise<void> {
    await this.flush();
    await CATALOGS[this.dialect].setLastId(this.sql, this.table.name, this.table.lastId ?? 0);
  }

  private async flush(): Promise<void> {
    await insertRows(this.sql, quoted(this.table.name), this.table.columns.map(quoted), this.rows, (row) => row);
    this.rows = [];
    this.length = 0;
  }
}
