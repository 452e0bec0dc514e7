import { hash } from 'node:crypto';
import { Turns } from '../model/turns.js';
import type { Lease } from './database.js';
import { type Connection, localSettings, SERVER_STATE } from './postgres-connection.js';
import type { Pool } from './postgres-pool.js';

/**
 * A lease is the advisory lock of a transaction that stays open. A session's lock would pass from client to client in
 * a pooler, but a transaction never does. This one has no snapshot between statements, so it does not hold up vacuum.
 * PostgreSQL ends it once it has been silent for the time-out, so a node that is frozen or cut off loses its leases as
 * a dead one does.
 */
export async function tryPostgresLease(pool: Pool, name: string, timeoutMs: number): Promise<Lease | undefined> {
  const key = hash('sha256', `grantline lease ${name}`, 'buffer').readBigInt64BE();
  const connection = await pool.take();
  try {
    // PostgreSQL has transaction_timeout from version 17 on.
    const { taken } = await connection.queryPrimary<{ taken: boolean }>(
      `BEGIN ISOLATION LEVEL READ COMMITTED; ${localSettings(timeoutMs, timeoutMs)};
       SELECT set_config('transaction_timeout', '0', true) WHERE current_setting('transaction_timeout', true) <> '0';
       SELECT pg_try_advisory_xact_lock('${key}'::bigint) AS taken, ${SERVER_STATE}`,
    );
    if (taken) return new TransactionLease(pool, connection, timeoutMs);
    await connection.query('ROLLBACK');
  } catch (error) {
    connection.end();
    pool.giveBack(connection);
    throw error;
  }
  pool.giveBack(connection);
  return undefined;
}

class TransactionLease implements Lease {
  private connection: Connection | undefined;
  private readonly turns = new Turns();
  private readonly renewal: NodeJS.Timeout;

  constructor(
    private readonly pool: Pool,
    connection: Connection,
    timeoutMs: number,
  ) {
    this.connection = connection;
    this.renewal = setInterval(() => this.isHeld(), timeoutMs / 5).unref();
  }

  isHeld(): Promise<boolean> {
    return this.turns.take(async () => {
      await this.connection?.queryPrimary(`SELECT ${SERVER_STATE}`).catch(() => this.end());
      return this.connection !== undefined;
    });
  }

  release(): Promise<void> {
    return this.turns.take(async () => {
      // Ending the session frees the lock too, but only some time after this has returned.
      await this.connection?.query('ROLLBACK').catch(() => undefined);
      this.end();
    });
  }

  private end(): void {
    clearInterval(this.renewal);
    if (!this.connection) return;
    this.connection.end();
    this.pool.giveBack(this.connection);
    this.connection = undefined;
  }
}
