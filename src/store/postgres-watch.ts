import type { Logger } from 'pino';
import type { Sql, Watch } from './database.js';
import type { Connection } from './postgres-connection.js';
import { Pool } from './postgres-pool.js';
import type { Servers } from './postgres-servers.js';

export const CHANNEL = 'grantline_changes';
/** How often the watch wakes its listener where no announcement can arrive. */
const POOLED_POLL_MS = 200;

export interface WatchParts {
  readonly servers: Servers;
  /** This node's own announcements carry it. */
  readonly sender: string;
  readonly timeoutMs: number;
  readonly log: Logger | undefined;
  snapshot<T>(connection: Connection, work: (sql: Sql) => Promise<T>): Promise<T>;
}

/** Reads go over the listening connection, so each one also shows that it is alive, or replaces it. */
export class PostgresWatch implements Watch {
  readonly dialect = 'postgres';
  private readonly pool: Pool;
  private readonly surveys: NodeJS.Timeout;
  private polls: NodeJS.Timeout | undefined;
  private connection: Connection | undefined;
  private announce: (() => void) | undefined;
  private isClosed = false;

  constructor(private readonly parts: WatchParts) {
    const { servers, timeoutMs } = parts;
    this.pool = new Pool(() => this.connect(), timeoutMs, 1);
    // A survey that finds no primary changes nothing; the connections in use report their own failures.
    this.surveys = setInterval(() => servers.survey().catch(() => undefined), timeoutMs).unref();
  }

  read<T>(work: (sql: Sql) => Promise<T>): Promise<T> {
    return this.pool.use((connection) => this.parts.snapshot(connection, work));
  }

  onAnnouncement(listener: () => void): void {
    this.announce = listener;
  }

  async close(): Promise<void> {
    this.isClosed = true;
    clearInterval(this.surveys);
    clearInterval(this.polls);
    this.connection?.end();
  }

  private async connect(): Promise<Connection> {
    const { servers, sender } = this.parts;
    const connection = await servers.connect();
    this.connection = connection;
    try {
      const other = await servers.connect();
      const isShared = await sharesSessions(connection, other).finally(() => other.end());
      if (this.isClosed) throw new Error('The watch has been closed');
      this.setPolling(isShared);
      connection.onNotification((payload) => payload !== sender && this.announce?.());
      if (!isShared) await connection.query(`LISTEN ${CHANNEL}`);
      return connection;
    } catch (error) {
      connection.end();
      throw error;
    }
  }

  private setPolling(isOn: boolean): void {
    if (isOn && !this.polls) {
      this.parts.log?.info(
        `database.url leads to a pooler in transaction mode, such as PgBouncer, so this node asks for changes every ${POOLED_POLL_MS} ms in place of LISTEN`,
      );
    }
    clearInterval(this.polls);
    this.polls = isOn ? setInterval(() => this.announce?.(), POOLED_POLL_MS).unref() : undefined;
  }
}

/**
 * Whether a pooler moves these connections between the server's sessions. An idle one gives both the same session, and
 * a busy or rotating one gives one of them several. A wrong answer only delays a change until the next poll.
 */
async function sharesSessions(connection: Connection, other: Connection): Promise<boolean> {
  const pids: number[] = [];
  for (const one of [other, connection, connection, connection]) {
    pids.push((await one.query('SELECT pg_backend_pid() AS pid')).rows[0].pid);
  }
  const [foreign, ...own] = pids;
  return own.some((pid) => pid === foreign || pid !== own[0]);
}
