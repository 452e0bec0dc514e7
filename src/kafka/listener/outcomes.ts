import type { Logger } from 'pino';
import { type ErrorKind, GrantlineError } from '../../model/errors.js';

export const ERRORS = {
  UNKNOWN_SERVER_ERROR: -1,
  NONE: 0,
  UNKNOWN_TOPIC_OR_PARTITION: 3,
  BROKER_NOT_AVAILABLE: 8,
  CLUSTER_AUTHORIZATION_FAILED: 31,
  UNSUPPORTED_SASL_MECHANISM: 33,
  ILLEGAL_SASL_STATE: 34,
  UNSUPPORTED_VERSION: 35,
  INVALID_REQUEST: 42,
  POLICY_VIOLATION: 44,
  SASL_AUTHENTICATION_FAILED: 58,
  THROTTLING_QUOTA_EXCEEDED: 89,
  UNKNOWN_TOPIC_ID: 100,
  UNSUPPORTED_ENDPOINT_TYPE: 115,
} as const;

const CODES: Readonly<Record<ErrorKind, number>> = {
  invalid: ERRORS.INVALID_REQUEST,
  unauthenticated: ERRORS.SASL_AUTHENTICATION_FAILED,
  forbidden: ERRORS.CLUSTER_AUTHORIZATION_FAILED,
  'not-found': ERRORS.INVALID_REQUEST,
  conflict: ERRORS.INVALID_REQUEST,
  'too-large': ERRORS.POLICY_VIOLATION,
  throttled: ERRORS.THROTTLING_QUOTA_EXCEEDED,
  unavailable: ERRORS.BROKER_NOT_AVAILABLE,
};

/** How a request, or one element of it, went. */
export interface Outcome {
  readonly errorCode: number;
  readonly errorMessage: string | null;
}

export const SUCCESS: Outcome = { errorCode: ERRORS.NONE, errorMessage: null };

/** What the client is told about an error. One that is no refusal goes to the log alone. */
export function failureOf(error: unknown, log: Logger): Outcome {
  if (!(error instanceof GrantlineError)) {
    log.error({ err: error }, 'A Kafka request failed');
    return { errorCode: ERRORS.UNKNOWN_SERVER_ERROR, errorMessage: "Internal error; Grantline's log has the details" };
  }
  if (error.cause !== undefined) log.warn({ err: error }, 'A Kafka request was refused');
  return { errorCode: CODES[error.kind], errorMessage: error.message };
}
