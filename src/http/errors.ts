import { STATUS_CODES } from 'node:http';
import { type ErrorKind, GrantlineError } from '../model/errors.js';
import type { AnyReply } from './operation.js';

/** A refusal by the HTTP layer itself, before any service is called. */
export class HttpError extends Error {
  constructor(
    readonly status: number,
    message: string,
    readonly extra: { readonly errorCode?: number; readonly headers?: AnyReply['headers'] } = {},
  ) {
    super(message);
  }
}

const STATUSES: Readonly<Record<ErrorKind, number>> = {
  invalid: 400,
  unauthenticated: 401,
  forbidden: 403,
  'not-found': 404,
  conflict: 409,
  'too-large': 413,
  throttled: 429,
  unavailable: 503,
};

/** The codes that REST v3 gives to the errors it gets from Kafka. */
const V3_CODES: Readonly<Partial<Record<ErrorKind, number>>> = {
  invalid: 40002,
  unauthenticated: 40101,
  forbidden: 40301,
  throttled: 42901,
  unavailable: 50302,
};

export const isV3 = (path: string): boolean => path === '/kafka/v3' || path.startsWith('/kafka/v3/');

function toHttpError(error: unknown, forV3: boolean): HttpError {
  if (error instanceof HttpError) return error;
  if (!(error instanceof GrantlineError)) return new HttpError(500, 'Internal Server Error; the log has the details');
  const { reason, retryAfterSeconds } = error.details;
  const mdsCode = reason === 'resources-required' ? 40002 : undefined;
  return new HttpError(STATUSES[error.kind], error.message, {
    errorCode: forV3 ? V3_CODES[error.kind] : mdsCode,
    headers: retryAfterSeconds === undefined ? undefined : { 'Retry-After': String(retryAfterSeconds) },
  });
}

/** The error body that the clients of the API at this path expect. */
export function errorReply(error: unknown, path: string): AnyReply {
  const { status, message, extra } = toHttpError(error, isV3(path));
  const error_code = extra.errorCode ?? status;
  const type = status === 400 ? 'INVALID REQUEST DATA' : STATUS_CODES[status]?.toUpperCase();
  const body = isV3(path) ? { error_code, message } : { status_code: status, error_code, type, message };
  return { status, headers: extra.headers, body };
}
