import { createRequire } from 'node:module';
import { type Logger, pino } from 'pino';
import type prettyStream from 'pino-pretty';
import type { Settings } from './config/table.js';
import { printable } from './model/printable.js';

/** Logs go to standard error, apart from the generated password, which goes to standard output. */
export function createLogger(settings: Settings): Logger {
  const format = settings['log.format'];
  const options = {
    level: settings['log.level'],
    timestamp: pino.stdTimeFunctions.isoTime,
    formatters: { level: (level: string) => ({ level }) },
  };
  const isJson = format === 'json' || (format === 'auto' && !process.stderr.isTTY);
  const render = isJson ? (line: string): string => `${printable(line.trimEnd())}\n` : prettyRenderer();
  return pino(options, { write: (line) => process.stderr.write(render(line)) });
}

function prettyRenderer(): (line: string) => string {
  // Loaded here, so that a start with a log in JSON does without it.
  const { prettyFactory }: typeof prettyStream = createRequire(import.meta.url)('pino-pretty');
  const pretty = prettyFactory({ singleLine: true, ignore: 'pid,hostname' });
  // Before the colours are added, since a name's escape sequence could not be told from theirs afterwards.
  return (line) => pretty(JSON.parse(line, printableField));
}

function printableField(key: string, value: unknown): unknown {
  if (typeof value === 'string') {
    const lines = key === 'stack' ? value.split(/\n(?= {4}at )/) : [value];
    return lines.map(printable).join('\n');
  }
  if (typeof value !== 'object' || value === null || Array.isArray(value)) return value;
  return Object.fromEntries(Object.entries(value).map(([name, field]) => [printable(name), field]));
}
