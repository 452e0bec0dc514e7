import type { Logger } from 'pino';

const QUIET_MS = 60_000;

/** Warnings that every request could cause. Each `kind`, of which there must be few, is logged by itself. */
export class RareWarnings {
  private readonly kinds = new Map<string, { readonly quietUntil: number; skipped: number }>();

  constructor(private readonly log: Logger) {}

  /** At most once a minute, with the number that were skipped since the last line. */
  warn(kind: string, fields: object, message: string, quietMs: number = QUIET_MS): void {
    const last = this.kinds.get(kind);
    if (last && performance.now() < last.quietUntil) {
      last.skipped++;
      return;
    }
    this.kinds.set(kind, { quietUntil: performance.now() + quietMs, skipped: 0 });
    this.log.warn({ ...fields, skipped: last?.skipped || undefined }, message);
  }

  once(kind: string, fields: object, message: string): void {
    this.warn(kind, fields, message, Number.POSITIVE_INFINITY);
  }
}
