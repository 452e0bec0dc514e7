import { type Dialect, SCHEMA, type Sql, type WriteSql } from './database.js';

export interface Table {
  readonly name: string;
  readonly columns: readonly string[];
}

/** What the dialects' own catalogs say, so that a new migration needs no change to backup and restore. */
export interface Catalog {
  /** Every column that can be written, table by table in the order of their creation. */
  readonly columnsQuery: string;
  /** A `statement` to drop each thing that a migration can make and that outlives the tables. */
  readonly leftoversQuery: string;
  /** The highest id that a table has handed out by itself, if any. The row may be gone. */
  lastId(sql: Sql, table: string): Promise<number | undefined>;
  /** Makes a table's next id follow this one, and those of its rows. */
  setLastId(sql: WriteSql, table: string, id: number): Promise<void>;
}

export const quoted = (name: string): string => `"${name.replaceAll('"', '""')}"`;

async function sequenceOf(sql: Sql, table: string): Promise<{ name: string; field: string } | undefined> {
  const rows = await sql.all<{ name: string | null; field: string }>(
    `SELECT pg_get_serial_sequence(attrelid::regclass::text, attname) AS name, attname AS field
     FROM pg_attribute WHERE attrelid = ?::regclass AND attnum > 0 AND NOT attisdropped`,
    [quoted(table)],
  );
  return rows.flatMap(({ name, field }) => (name ? [{ name, field }] : []))[0];
}

export const CATALOGS: Readonly<Record<Dialect, Catalog>> = {
  sqlite: {
    columnsQuery: `SELECT t.name AS name, c.name AS field FROM sqlite_schema t, pragma_table_info(t.name) c
      WHERE t.type = 'table' AND substr(t.name, 1, 7) <> 'sqlite_' ORDER BY t.rowid, c.cid`,
    leftoversQuery: `SELECT 'DROP VIEW ' || quote(name) AS statement FROM sqlite_schema WHERE type = 'view'`,
    lastId: async (sql, table) =>
      (await sql.all<{ seq: number }>('SELECT seq FROM sqlite_sequence WHERE name = ?', [table]))[0]?.seq,
    async setLastId(sql, table, id) {
      if (id === 0) return;
      const raised = await sql.run('UPDATE sqlite_sequence SET seq = max(seq, CAST(? AS INTEGER)) WHERE name = ?', [
        id,
        table,
      ]);
      if (raised === 0) await sql.run('INSERT INTO sqlite_sequence VALUES (?, CAST(? AS INTEGER))', [table, id]);
    },
  },
  postgres: {
    columnsQuery: `SELECT relname AS name, attname AS field FROM pg_class JOIN pg_attribute ON attrelid = pg_class.oid
      WHERE relnamespace = '${SCHEMA}'::regnamespace AND relkind = 'r' AND attnum > 0 AND NOT attisdropped
        AND attgenerated = '' ORDER BY pg_class.oid, attnum`,
    leftoversQuery: `SELECT 'DROP ROUTINE ' || oid::regprocedure AS statement FROM pg_proc
      WHERE pronamespace = '${SCHEMA}'::regnamespace`,
    async lastId(sql, table) {
      const sequence = await sequenceOf(sql, table);
      if (!sequence) return undefined;
      return (await sql.all<{ id: number }>(`SELECT last_value AS id FROM ${sequence.name} WHERE is_called`))[0]?.id;
    },
    async setLastId(sql, table, id) {
      const sequence = await sequenceOf(sql, table);
      if (!sequence) return;
      const last = `SELECT greatest(?::bigint, max(${quoted(sequence.field)})) AS id FROM ${quoted(table)}`;
      await sql.all(`SELECT setval(?::regclass, id) FROM (${last}) AS last WHERE id > 0`, [sequence.name, id]);
    },
  },
};

/** In the order of their creation, so a table comes after those that it refers to. */
export async function readTables(sql: Sql, dialect: Dialect): Promise<Table[]> {
  const tables = new Map<string, string[]>();
  for (const { name, field } of await sql.all<{ name: string; field: string }>(CATALOGS[dialect].columnsQuery)) {
    tables.set(name, [...(tables.get(name) ?? []), field]);
  }
  return [...tables].map(([name, columns]) => ({ name, columns }));
}
