import { InvalidArgumentError } from 'commander';

export function parseCount(text: string): number {
  if (/^[1-9]\d{0,14}$/.test(text)) return Number(text);
  throw new InvalidArgumentError('Give a whole number from 1 up.');
}

const UNIT_SECONDS: Readonly<Record<string, number>> = { s: 1, m: 60, h: 3600, d: 86_400, w: 604_800 };
const LONGEST_DAYS = 36_500;

/** In milliseconds. */
export function parseDuration(text: string): number {
  const parts = /^(\d+[smhdw])+$/.test(text) ? [...text.matchAll(/(\d+)(\D)/g)] : [];
  const seconds = parts.reduce((sum, [, count, unit = '']) => sum + Number(count) * (UNIT_SECONDS[unit] ?? 0), 0);
  if (seconds > 0 && seconds <= LONGEST_DAYS * 86_400) return seconds * 1000;
  throw new InvalidArgumentError(`Give a time from 1s to ${LONGEST_DAYS}d, such as 90s, 45m, 4h, 1h30m, 7d or 2w.`);
}

/** Commander would keep only the last of an option that is given twice. */
export function once(text: string, earlier: string | undefined): string {
  if (earlier === undefined) return text;
  throw new InvalidArgumentError('Give this option only once.');
}

export const repeatable = (text: string, earlier: readonly string[] = []): string[] => [...earlier, text];
