// Node reads the rest of a body that was answered early, however long, to keep the connection. Past a limit we end it.
import type { IncomingMessage, ServerResponse } from 'node:http';
import { finished } from 'node:stream';
import { USUAL } from './body-limits.js';

/** Closing a socket with unread bytes resets it, and a client that is still sending could lose the answer. */
const LINGER_MS = 1000;

export function hasLongUnreadBody({ complete, headers }: IncomingMessage): boolean {
  if (complete) return false;
  return headers['transfer-encoding'] !== undefined || Number(headers['content-length']) > USUAL.bytes;
}

/** Sends the whole answer now, and ends it a little later. Nothing more is read meanwhile. */
export function endAfterLinger(response: ServerResponse, content: string | undefined): void {
  if (content) response.write(content);
  response.flushHeaders();
  setTimeout(() => response.end(), LINGER_MS).unref();
}

/** Node does not read the rest for a client that has asked it to close, as many scripts and proxies do. */
export function wouldCutOffBody(request: IncomingMessage, response: ServerResponse): boolean {
  if (response.shouldKeepAlive || request.complete || request.readableDidRead) return false;
  return !request.headers.expect && Number(request.headers['content-length']) > 0;
}

/** Sends the whole answer now, and ends it once the rest of the body has been discarded. */
export function endAfterBody(request: IncomingMessage, response: ServerResponse, content: string | undefined): void {
  if (content) response.write(content);
  response.flushHeaders();
  finished(request.resume(), () => response.end());
}
