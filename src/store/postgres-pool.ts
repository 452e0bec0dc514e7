import { Socket } from 'node:net';
import pg from 'pg';
import { codeOf, messageOf, unavailable } from '../model/errors.js';
import { type SqlValue, storable } from './database.js';
import { StoreTimeout } from './write-queue.js';

const { INT8, NUMERIC } = pg.types.builtins;
const TYPES = new pg.TypeOverrides();
for (const type of [INT8, NUMERIC]) TYPES.setTypeParser(type, Number);

export const LOCK_NOT_AVAILABLE = '55P03';
const DISK_FULL = '53100';
/** SQLSTATEs that speak of the server or the connection, and not of a mistake in a statement. */
const NOT_SERVING = /^(08|25006|25P03|28|3D|40|42501|53|55|57|58|XX)/;

/** Connections to PostgreSQL on which nothing waits without a limit. */
export class Pool {
  private readonly pool: pg.Pool;
  private readonly sockets = new Set<Socket>();
  private readonly connections = new WeakMap<pg.PoolClient, Connection>();

  constructor(
    url: string,
    private readonly timeoutMs: number,
    size: number,
  ) {
    this.pool = new pg.Pool({
      connectionString: url,
      fallback_application_name: 'grantline',
      max: size,
      min: 1,
      connectionTimeoutMillis: timeoutMs,
      keepAlive: true,
      keepAliveInitialDelayMillis: timeoutMs,
      types: TYPES,
      stream: () => {
        const socket: Socket = new Socket().once('close', () => this.sockets.delete(socket));
        this.sockets.add(socket);
        return socket;
      },
    });
    // The pool drops an idle connection that breaks, and the query on a busy one reports the failure.
    this.pool.on('error', () => undefined).on('connect', (client) => client.on('error', () => undefined));
  }

  /** The caller releases the connection. `prepare` runs once on each new one. */
  async take(prepare?: (connection: Connection) => Promise<unknown>): Promise<Connection> {
    const since = performance.now();
    let client: pg.PoolClient;
    try {
      client = await this.pool.connect();
    } catch (error) {
      throw lost(error, performance.now() - since > this.timeoutMs / 2);
    }
    const known = this.connections.get(client);
    if (known) return known;
    const connection = new Connection(client, this.timeoutMs);
    try {
      await prepare?.(connection);
    } catch (error) {
      connection.discard();
      throw error;
    }
    this.connections.set(client, connection);
    return connection;
  }

  /** Says goodbye without waiting for an answer, which a silent network would never bring. */
  close(): void {
    if (!this.pool.ending) void this.pool.end();
    for (const socket of this.sockets) socket.destroy();
  }
}

export class Connection {
  private isBroken = false;

  constructor(
    private readonly client: pg.PoolClient,
    private readonly timeoutMs: number,
  ) {}

  /** Without values, `text` may hold several statements; the result is that of the last. */
  async query(text: string, values: readonly SqlValue[] = [], timeoutMs = this.timeoutMs): Promise<pg.QueryResult> {
    if (this.isBroken) throw lost(new Error('The connection has ended'), false);
    let timer: NodeJS.Timeout | undefined;
    const silence = new Promise<never>((_, reject) => {
      // If it was this process that stalled, the answer is waiting to be read; give it that chance.
      timer = setTimeout(() => setImmediate(reject, lost(new Error(`No answer in ${timeoutMs} ms`), true)), timeoutMs);
    });
    try {
      const result: pg.QueryResult = await Promise.race([this.client.query(text, values.map(storable)), silence]);
      return Array.isArray(result) ? result.at(-1) : result;
    } catch (error) {
      const isRefusal = error instanceof pg.DatabaseError && !/^(FATAL|PANIC)$/.test(error.severity ?? '');
      if (!isRefusal) this.isBroken = true;
      throw failureOf(error);
    } finally {
      clearTimeout(timer);
    }
  }

  onNotification(listener: (payload: string | undefined) => void): void {
    this.client.on('notification', ({ payload }) => listener(payload));
  }

  release(): void {
    this.client.release(this.isBroken);
  }

  /** Ends the session, and with it its transaction and its locks. */
  discard(): void {
    this.isBroken = true;
    this.release();
  }
}

function failureOf(error: unknown): Error {
  if (error instanceof StoreTimeout) return error;
  if (!(error instanceof pg.DatabaseError)) return lost(error, false);
  const cause = bare(error);
  if (error.code === DISK_FULL) return unavailable("The database's disk is full, and nothing was changed", cause);
  if (error.code === LOCK_NOT_AVAILABLE) {
    return new StoreTimeout('The database is busy with other work, and nothing was changed; try again', cause);
  }
  return NOT_SERVING.test(error.code ?? '') ? lost(error, false) : cause;
}

/** Callers are not told where the database is or what it said. */
function lost(error: unknown, isTimeout: boolean): Error {
  return isTimeout
    ? new StoreTimeout('The database does not answer, and nothing was changed', bare(error))
    : unavailable('The database is not available, and nothing was changed', bare(error));
}

/** The driver's errors can carry the connection's settings and the values of a row, which must not reach a log. */
function bare(error: unknown): Error {
  const code = codeOf(error);
  return Object.assign(new Error(messageOf(error) || code), { code });
}
