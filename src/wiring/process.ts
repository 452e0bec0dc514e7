import type { Logger } from 'pino';
import type { Settings } from '../config/table.js';

/** What every part of the server is started with. */
export interface Process {
  readonly settings: Settings;
  readonly log: Logger;
  /** Parts stop in the reverse order of these calls, also when a later part fails to start. */
  onStop(stop: () => unknown): void;
}
