import { readdirSync, readFileSync } from 'node:fs';
import { OperatorError } from '../model/errors.js';
import { type Database, type Dialect, SCHEMA, type Sql, type WriteSql } from './database.js';

const folderOf = (dialect: Dialect): URL => new URL(`../../migrations/${dialect}/`, import.meta.url);

/** This release's migrations in order: the name of each file by its number. Both dialects have the same numbers. */
export function migrationsOf(dialect: Dialect): Map<number, string> {
  const names = readdirSync(folderOf(dialect)).filter((name) => /^\d+-.*\.sql$/.test(name));
  return new Map(names.sort().map((name) => [Number.parseInt(name, 10), name]));
}

/** Applies the numbered migrations that the database lacks, in one transaction. Returns their numbers. */
export function migrate(database: Database): Promise<number[]> {
  return database.write((sql) => applyMigrations(sql, database.dialect));
}

export async function readApplied(sql: Sql): Promise<number[]> {
  const rows = await sql.all<{ version: number }>('SELECT version FROM migrations ORDER BY version');
  return rows.map((row) => row.version);
}

/** With `only`, builds the schema of an earlier release. */
export async function applyMigrations(sql: WriteSql, dialect: Dialect, only?: readonly number[]): Promise<number[]> {
  const files = migrationsOf(dialect);
  // IF NOT EXISTS would need the right to create a schema even where an administrator has made it.
  if (
    dialect === 'postgres' &&
    (await sql.all('SELECT 1 FROM pg_namespace WHERE nspname = ?', [SCHEMA])).length === 0
  ) {
    await sql.script(`CREATE SCHEMA ${SCHEMA}`);
  }
  await sql.script('CREATE TABLE IF NOT EXISTS migrations (version INTEGER PRIMARY KEY)');
  const applied = await readApplied(sql);
  const unknown = applied.find((version) => !files.has(version));
  if (unknown !== undefined) {
    throw new OperatorError(
      `The database was written by a newer release of Grantline (migration ${unknown}) and is left untouched; upgrade this node`,
    );
  }
  const missing = [...files].filter(([version]) => !applied.includes(version) && (only?.includes(version) ?? true));
  for (const [version, name] of missing) {
    await sql.script(readFileSync(new URL(name, folderOf(dialect)), 'utf8'));
    await sql.run('INSERT INTO migrations (version) VALUES (?)', [version]);
  }
  return missing.map(([version]) => version);
}
