import type { Database } from './database.js';

/** Does not follow a jump forward since this process started, which would remove everybody's sessions. */
const steadyNow = (): number => Math.min(Date.now(), Math.floor(performance.timeOrigin + performance.now()));

/**
 * What single sign-on keeps until a session ends: refresh tokens, and lists of groups too long for a cookie. They are
 * no part of the policy, so they have no revision.
 */
export class SsoSessionStore {
  constructor(private readonly database: Database) {}

  /** Also removes the sessions that have ended. */
  put(id: string, endsAt: number, sealed: string): Promise<void> {
    return this.database.write(async (sql) => {
      await sql.run('DELETE FROM sso_sessions WHERE id = ? OR ends_at <= ?', [id, steadyNow()]);
      await sql.run('INSERT INTO sso_sessions (id, ends_at, sealed) VALUES (?, ?, ?)', [id, endsAt, sealed]);
    });
  }

  /** For a text that several sessions share. It stays until the last of them ends. */
  keep(id: string, endsAt: number, text: string): Promise<void> {
    return this.database.write(async (sql) => {
      await sql.run('DELETE FROM sso_sessions WHERE ends_at <= ?', [steadyNow()]);
      await sql.run(
        `INSERT INTO sso_sessions (id, ends_at, sealed) VALUES (?, ?, ?)
         ON CONFLICT (id) DO UPDATE SET ends_at = excluded.ends_at WHERE sso_sessions.ends_at < excluded.ends_at`,
        [id, endsAt, text],
      );
    });
  }

  async get(id: string): Promise<string | undefined> {
    const [row] = await this.database.read((sql) =>
      sql.all<{ sealed: string }>('SELECT sealed FROM sso_sessions WHERE id = ? AND ends_at > ?', [id, Date.now()]),
    );
    return row?.sealed;
  }
}
