import { readdirSync, readFileSync } from 'node:fs';
import { OperatorError } from '../model/errors.js';
import type { Database } from './database.js';

/** Applies the numbered migrations that the database lacks, in one transaction. Returns their numbers. */
export function migrate(database: Database): Promise<number[]> {
  const folder = new URL(`../../migrations/${database.dialect}/`, import.meta.url);
  const files = new Map(
    readdirSync(folder)
      .filter((name) => /^\d+-.*\.sql$/.test(name))
      .sort()
      .map((name) => [Number.parseInt(name, 10), name]),
  );
  return database.write(async (sql) => {
    await sql.script('CREATE TABLE IF NOT EXISTS migrations (version INTEGER PRIMARY KEY)');
    const applied = (await sql.all<{ version: number }>('SELECT version FROM migrations')).map((row) => row.version);
    const unknown = applied.find((version) => !files.has(version));
    if (unknown !== undefined) {
      throw new OperatorError(
        `The database was written by a newer release of Grantline (migration ${unknown}) and is left untouched; upgrade this node`,
      );
    }
    const missing = [...files].filter(([version]) => !applied.includes(version));
    for (const [version, name] of missing) {
      await sql.script(readFileSync(new URL(name, folder), 'utf8'));
      await sql.run('INSERT INTO migrations (version) VALUES (?)', [version]);
    }
    return missing.map(([version]) => version);
  });
}
