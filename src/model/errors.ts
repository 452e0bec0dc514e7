export type ErrorKind =
  'invalid' | 'unauthenticated' | 'forbidden' | 'not-found' | 'conflict' | 'too-large' | 'throttled' | 'unavailable';

export interface ErrorDetails {
  /** Tells apart refusals to which some API gives a code of their own. */
  readonly reason?: 'resources-required';
  readonly retryAfterSeconds?: number;
  /** For the log alone; it never reaches the caller. */
  readonly cause?: unknown;
}

/** A refusal whose message is safe to show to the caller. Each edge turns `kind` into its own status or code. */
export class GrantlineError extends Error {
  override readonly name = 'GrantlineError';

  constructor(
    readonly kind: ErrorKind,
    message: string,
    readonly details: ErrorDetails = {},
  ) {
    super(message, details.cause === undefined ? undefined : { cause: details.cause });
  }
}

/** Something the operator must mend. A command ends with this message as its one line of output. */
export class OperatorError extends Error {
  override readonly name = 'OperatorError';
}

export const invalid = (message: string): GrantlineError => new GrantlineError('invalid', message);
export const unauthenticated = (message: string): GrantlineError => new GrantlineError('unauthenticated', message);
export const forbidden = (message: string): GrantlineError => new GrantlineError('forbidden', message);
export const notFound = (message: string): GrantlineError => new GrantlineError('not-found', message);
export const conflict = (message: string): GrantlineError => new GrantlineError('conflict', message);
export const unavailable = (message: string, cause?: unknown): GrantlineError =>
  new GrantlineError('unavailable', message, { cause });

export function isKind(error: unknown, kind: ErrorKind): error is GrantlineError {
  return error instanceof GrantlineError && error.kind === kind;
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** The `code` of a system or driver error, such as `EADDRINUSE`. */
export function codeOf(error: unknown): string | undefined {
  return error instanceof Error && 'code' in error ? String(error.code) : undefined;
}

const QUOTE_LENGTH = 200;

/** A value as messages show it: quoted, on one line, and cut when long. */
export function quote(value: unknown): string {
  const text = JSON.stringify(value) ?? 'nothing';
  return text.length > QUOTE_LENGTH ? `${text.slice(0, QUOTE_LENGTH)}…` : text;
}

/** Runs `check`, and says in any refusal where in the input it arose. */
export function within<T>(place: string, check: () => T): T {
  try {
    return check();
  } catch (error) {
    if (error instanceof GrantlineError) {
      throw new GrantlineError(error.kind, `${place}: ${error.message}`, error.details);
    }
    throw error;
  }
}
