import type { Connection } from '@platformatic/kafka';
import { messageOf } from '../model/errors.js';

export type Library = typeof import('@platformatic/kafka');

/** On first use, so that a server without a cluster never loads it. */
export const loadLibrary = (): Promise<Library> => import('@platformatic/kafka');

/** At once: the library's own `close` waits for a peer that may be gone. */
export function disconnect(connection: Connection): void {
  connection.close(() => undefined);
  connection.socket?.destroy();
}

/** The library wraps its errors several times, and the innermost says what happened. */
export function explain(error: unknown): string {
  if (!(error instanceof Error)) return messageOf(error);
  const inner = error instanceof AggregateError ? error.errors.findLast(Boolean) : error.cause;
  if (inner && error.name !== 'GrantlineError') return explain(inner);
  if (!('apiId' in error)) return error.message;
  const detail = 'serverErrorMessage' in error && error.serverErrorMessage;
  return `${error.apiId}: ${typeof detail === 'string' && detail.length < 500 ? detail : error.message}`;
}

/** The answer to a call, also when some of its elements hold an error. */
export async function withElementErrors<Response>(call: Promise<Response>): Promise<Response> {
  try {
    return await call;
  } catch (error) {
    if (error instanceof (await loadLibrary()).ResponseError) return error.response;
    throw error;
  }
}
