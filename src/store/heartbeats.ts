import type { Database } from './database.js';

/** The nodes that share a PostgreSQL database. */
export class HeartbeatStore {
  constructor(private readonly database: Database) {}

  beat(node: string, urls: readonly string[], lifetimeMs: number): Promise<void> {
    return this.database.write(async (sql) => {
      await sql.run('DELETE FROM heartbeats WHERE expires_at < now()');
      await sql.run(
        `INSERT INTO heartbeats (node, urls, expires_at) VALUES (?, ?, clock_timestamp() + ? * interval '1 ms')
         ON CONFLICT (node) DO UPDATE SET expires_at = excluded.expires_at`,
        [node, JSON.stringify(urls), lifetimeMs],
      );
    });
  }

  async remove(node: string): Promise<void> {
    await this.database.write((sql) => sql.run('DELETE FROM heartbeats WHERE node = ?', [node]));
  }

  async liveUrls(): Promise<string[]> {
    const rows = await this.database.read((sql) =>
      sql.all<{ urls: string }>('SELECT urls FROM heartbeats WHERE expires_at >= now()'),
    );
    return rows.flatMap((row) => JSON.parse(row.urls) as string[]);
  }
}
