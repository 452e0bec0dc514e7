import { type Logger, pino } from 'pino';
import pretty from 'pino-pretty';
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
  return pino(options, pretty({ destination: 2, sync: true, singleLine: true, ignore: 'pid,hostname' }));
}
