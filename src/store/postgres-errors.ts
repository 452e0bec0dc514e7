import pg from 'pg';
import { codeOf, GrantlineError, messageOf, unavailable } from '../model/errors.js';
import { StoreTimeout } from './write-queue.js';

export const LOCK_NOT_AVAILABLE = '55P03';
export const READ_ONLY_TRANSACTION = '25006';
export const INSUFFICIENT_PRIVILEGE = '42501';
const DISK_FULL = '53100';
/** The codes of failures that Grantline finds by itself. */
export const STANDBY = 'STANDBY';
export const SUPERSEDED = 'SUPERSEDED';
export const SILENCE = 'SILENCE';
export const TLS_FAILED = 'TLS_FAILED';
export const NO_SIGN_IN = '28000';

/** SQLSTATEs that speak of the server or the connection, and not of a mistake in a statement. */
const NOT_SERVING = /^(08|25006|25P03|25P04|28|3D|40|42501|53|55|57|58|XX)/;
/** What a caller is told of each cause, which is neither where the database is nor who Grantline is there. */
const CAUSES: Readonly<Record<string, string>> = {
  [STANDBY]: 'its server is a standby, not the primary',
  [READ_ONLY_TRANSACTION]: 'its server is read-only',
  [SUPERSEDED]: 'its server is a former primary, which another has replaced',
  [TLS_FAILED]: 'TLS to its server fails',
  [NO_SIGN_IN]: "it does not let Grantline's role sign in",
  [INSUFFICIENT_PRIVILEGE]: "Grantline's role lacks a right there",
  '28P01': "it refuses the password of Grantline's role",
  '3D000': 'its server has no database of that name',
  '53300': 'its server has no connection left',
  '57P01': 'its server ended the connection',
  '57P03': 'its server is starting or stopping',
  ECONNREFUSED: 'nothing listens at its address',
  ENOTFOUND: 'its host name is unknown',
};

/** A cause for the operator: the log and the commands show it. */
export const problem = (code: string | undefined, message: string): Error =>
  Object.assign(new Error(message), { code });

/** The driver's errors can carry the connection's settings and the values of a row, which must not reach a log. */
export const bare = (error: unknown): Error => problem(codeOf(error), messageOf(error) || String(codeOf(error)));

/** What a failed statement rejects with: `unavailable`, unless the statement itself is at fault. */
export function failureOf(error: unknown): Error {
  if (!(error instanceof pg.DatabaseError)) return lost(error);
  const cause = bare(error);
  if (error.code === DISK_FULL) return unavailable("The database's disk is full, and nothing was changed", cause);
  if (error.code === LOCK_NOT_AVAILABLE) {
    return new StoreTimeout('The database is busy with other work, and nothing was changed; try again', cause);
  }
  if (error.code === INSUFFICIENT_PRIVILEGE) {
    // This message names the table or the schema, and nothing else.
    return unavailable(
      `Grantline's role lacks a right in the database, and nothing was changed: ${error.message}`,
      cause,
    );
  }
  return NOT_SERVING.test(error.code ?? '') ? lost(error) : cause;
}

export function lost(error: unknown): GrantlineError {
  if (error instanceof GrantlineError) return error;
  const code = codeOf(error) ?? '';
  if (code === SILENCE) return new StoreTimeout('The database does not answer, and nothing was changed', bare(error));
  const cause = CAUSES[code] ? `: ${CAUSES[code]}` : '';
  return unavailable(`The database is not available, and nothing was changed${cause}`, bare(error));
}

/** All that is known of a failure, for the operator. */
export const detailOf = (error: unknown): string => messageOf(error instanceof Error ? (error.cause ?? error) : error);

/** Rejects with the code SILENCE unless `answer` settles in time. */
export async function inTime<T>(answer: Promise<T>, timeoutMs: number, message = 'no answer'): Promise<T> {
  let timer: NodeJS.Timeout | undefined;
  const silence = new Promise<never>((_, reject) => {
    // If it was this process that stalled, the answer is waiting to be read; give it that chance.
    timer = setTimeout(() => setImmediate(reject, problem(SILENCE, `${message} in ${timeoutMs} ms`)), timeoutMs);
  });
  try {
    return await Promise.race([answer, silence]);
  } finally {
    clearTimeout(timer);
  }
}
