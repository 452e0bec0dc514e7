import type { Caller } from '../model/caller.js';
import type { Change } from '../model/change.js';
import { unicodeEscape } from '../model/printable.js';
import type { ScopeRef } from '../model/scope.js';

/** Proxies commonly refuse an answer whose headers pass 4 kB. */
const MAX_HEADER_LENGTH = 2000;

interface Warning {
  readonly code: string;
  readonly message: string;
}

/** Waits for a change, and gives the headers of its answer. `removedFrom` are the scopes that its removals name. */
export type Warn = (
  caller: Caller,
  change: Promise<Change | undefined>,
  removedFrom?: readonly ScopeRef[],
) => Promise<Record<string, string>>;

/** The compatible APIs answer a write without a body, so lint's findings go in a header. */
export function warnBy(
  findingsOn: (caller: Caller, change: Change | undefined, removedFrom?: readonly ScopeRef[]) => readonly Warning[],
): Warn {
  return async (caller, change, removedFrom) => warningHeaders(findingsOn(caller, await change, removedFrom));
}

/** A JSON array in ASCII, of as many warnings as fit. */
export function warningHeaders(warnings: readonly Warning[]): Record<string, string> {
  const items: string[] = [];
  for (const { code, message } of warnings) {
    const item = JSON.stringify({ code, message }).replace(/[^ -~]/g, unicodeEscape);
    if (items.join().length + item.length < MAX_HEADER_LENGTH) items.push(item);
  }
  return items.length > 0 ? { 'Grantline-Warnings': `[${items.join()}]` } : {};
}
