import { hash } from 'node:crypto';
import { Turns } from '../model/turns.js';
import type { Lease } from './database.js';
import type { Connection, Pool } from './postgres-pool.js';

/**
 * A lease is an advisory lock of a session of its own. PostgreSQL ends that session once it has been silent for the
 * time-out, so a node that is frozen or cut off loses its leases as a dead one does.
 */
export async function tryPostgresLease(pool: Pool, name: string, timeoutMs: number): Promise<Lease | undefined> {
  const key = hash('sha256', `grantline lease ${name}`, 'buffer').readBigInt64BE();
  const connection = await pool.take();
  let isTaken = false;
  try {
    const { rows } = await connection.query(
      `SET idle_session_timeout = ${timeoutMs}; SELECT pg_try_advisory_lock('${key}'::bigint) AS taken`,
    );
    isTaken = rows[0].taken;
    return isTaken ? new SessionLease(connection, timeoutMs) : undefined;
  } finally {
    if (!isTaken) connection.discard();
  }
}

class SessionLease implements Lease {
  private connection: Connection | undefined;
  private readonly turns = new Turns();
  private readonly renewal: NodeJS.Timeout;

  constructor(connection: Connection, timeoutMs: number) {
    this.connection = connection;
    this.renewal = setInterval(() => this.isHeld(), timeoutMs / 5).unref();
  }

  isHeld(): Promise<boolean> {
    return this.turns.take(async () => {
      await this.connection?.query('SELECT 1').catch(() => this.end());
      return this.connection !== undefined;
    });
  }

  release(): Promise<void> {
    return this.turns.take(async () => {
      // Ending the session frees the lock too, but only some time after this has returned.
      await this.connection?.query('SELECT pg_advisory_unlock_all()').catch(() => undefined);
      this.end();
    });
  }

  private end(): void {
    clearInterval(this.renewal);
    this.connection?.discard();
    this.connection = undefined;
  }
}
