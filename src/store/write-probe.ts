import { randomBytes, randomUUID } from 'node:crypto';
import type { Database, Dialect, WriteSql } from './database.js';
import { migrationsOf, readApplied } from './migrate.js';

/** A full disk can still take a row that fits into a page it has. It cannot take this many characters. */
const FILLER_LENGTH = 256 * 1024;

/** Each reaches the disk, and leaves the store's content as it was. */
const PROBES: Readonly<Record<Dialect, (sql: WriteSql, filler: string) => Promise<void>>> = {
  async sqlite(sql, filler) {
    // Rewrites the first page. Grantline keeps nothing in this field.
    if (filler === '') return sql.script('PRAGMA user_version = 0');
    await sql.script('CREATE TABLE write_probe (filler TEXT)');
    await sql.run('INSERT INTO write_probe VALUES (?)', [filler]);
    await sql.script('DROP TABLE write_probe');
  },
  async postgres(sql, filler) {
    const node = randomUUID();
    await sql.run('INSERT INTO heartbeats (node, urls, expires_at) VALUES (?, ?, now())', [node, filler]);
    await sql.run('DELETE FROM heartbeats WHERE node = ?', [node]);
  },
};

/**
 * Commits a write that changes nothing, and rejects as any other would. Where the schema is that of another release, it
 * writes nothing and answers false.
 */
export function probeWrite(database: Database, needsRoom: boolean): Promise<boolean> {
  // Random, since PostgreSQL compresses long values.
  const filler = needsRoom ? randomBytes(FILLER_LENGTH / 2).toString('hex') : '';
  const schema = [...migrationsOf(database.dialect).keys()].join();
  return database.write(async (sql) => {
    if ((await readApplied(sql)).join() !== schema) return false;
    await PROBES[database.dialect](sql, filler);
    return true;
  });
}
