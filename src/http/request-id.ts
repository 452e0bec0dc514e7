import type { IncomingMessage } from 'node:http';
import { randomUuid } from '../model/uuid.js';

/** A proxy's own ID is kept, so that its log and ours can be read together. */
export function requestIdOf({ headers }: IncomingMessage): string {
  const given = headers['x-request-id'];
  return typeof given === 'string' && /^[\w.:-]{1,128}$/.test(given) ? given : randomUuid();
}
