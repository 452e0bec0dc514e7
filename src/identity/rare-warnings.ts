import type { Logger } from 'pino';

const QUIET_MS = 60_000;
const MAX_KINDS = 100;

/** Warnings that every request could cause. Each `kind` is logged by itself, and past 100 kinds the rest are one. */
export class RareWarnings {
  private readonly kinds = new Map<string, { readonly quietUntil: number; skipped: number }>();

  constructor(private readonly log: Logger) {}

  /** At most once a minute, with the number that were skipped since the last line. */
  warn(kind: string, fields: object, message: string, quietMs: number = QUIET_MS): void {
    const key = this.kinds.has(kind) || this.kinds.size < MAX_KINDS ? kind : '';
    const last = this.kinds.get(key);
    if (last && performance.now() < last.quietUntil) {
      last.skipped++;
      return;
    }
    this.kinds.set(key, { quietUntil: performance.now() + (key ? quietMs : QUIET_MS), skipped: 0 });
    this.log.warn({ ...fields, skipped: last?.skipped || undefined }, message);
  }

  once(kind: string, fields: object, message: string): void {
    this.warn(kind, fields, message, Number.POSITIVE_INFINITY);
  }
}
