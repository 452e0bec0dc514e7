import { invalid, quote } from './errors.js';

const INSTANT = /^(\d{4}-\d\d-\d\d)T\d\d:\d\d(:\d\d(\.\d+)?)?(Z|[+-]\d\d:\d\d)$/;

/** An ISO 8601 time as milliseconds since the epoch. The zone is required, since the server's own would be a guess. */
export function parseInstant(what: string, text: string): number {
  const day = INSTANT.exec(text)?.[1];
  const time = Date.parse(text);
  // Date.parse takes 30 February for a day in March.
  if (!day || Number.isNaN(time) || !new Date(day).toISOString().startsWith(day)) {
    throw invalid(`${what} ${quote(text)} must be a time with a zone, such as 2026-03-04T05:06:07Z`);
  }
  return time;
}

export const optionalInstant = (time: number | undefined): string | undefined =>
  time === undefined ? undefined : new Date(time).toISOString();
