import { createRequire } from 'node:module';
import { type Logger, pino } from 'pino';
import type prettyStream from 'pino-pretty';
import type { Settings } from './config/table.js';

/**
 * Logs go to standard error, apart from the generated password, which goes to standard output.
 * Users' text belongs in a line's fields, which are escaped, and never in its message.
 */
export function createLogger(settings: Settings): Logger {
  const format = settings['log.format'];
  const options = {
    level: settings['log.level'],
    timestamp: pino.stdTimeFunctions.isoTime,
    formatters: { level: (level: string) => ({ level }) },
  };
  if (format === 'json' || (format === 'auto' && !process.stderr.isTTY)) return pino(options, process.stderr);
  // Loaded here, so that a start with a log in JSON does without it.
  const pretty: typeof prettyStream = createRequire(import.meta.url)('pino-pretty');
  return pino(options, pretty({ destination: 2, sync: true, singleLine: true, ignore: 'pid,hostname' }));
}
