// JSON from a request. Unlike `JSON.parse` alone, it bounds the nesting and refuses a field that is named twice.
import { messageOf, quote } from '../model/errors.js';
import { MAX_NESTING } from './node.js';

/** The message is a predicate, for the caller to put its subject before: "is not valid JSON". */
export class BadJson extends Error {}

export const notJson = (position?: number): BadJson =>
  new BadJson(`is not valid JSON${position === undefined ? '' : ` at character ${position}`}`);
export const nestedTooDeep = (): BadJson => new BadJson(`is nested more than ${MAX_NESTING} levels deep`);
export const namedTwice = (field: string | undefined): BadJson =>
  new BadJson(`names ${quote(field)} twice in one object`);

export const QUOTE = 0x22;
export const COLON = 0x3a;
export const OPEN_ARRAY = 0x5b;
export const BACKSLASH = 0x5c;
export const CLOSE_ARRAY = 0x5d;
export const OPEN_OBJECT = 0x7b;
export const CLOSE_OBJECT = 0x7d;

/** For a text that is short enough to parse at once. */
export function parseJson(text: string): unknown {
  return parseCounted(text, checkShape(text), 0);
}

/** For a text whose nesting has been checked, and that names so many `fields`. Positions count from `offset`. */
export function parseCounted(text: string, fields: number, offset: number): unknown {
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch (error) {
    // The parser's own message quotes the text, which may hold a password.
    const position = /position (\d+)/.exec(messageOf(error))?.[1];
    throw notJson(position === undefined ? undefined : offset + Number(position));
  }
  // The parser keeps the last of a repeated field, which could turn a DENY that was reviewed into an ALLOW.
  if (countFields(value) !== fields) throw namedTwice(repeatedField(text));
  return value;
}

/** Every object, array, text, number, truth value and null counts as one. */
export function countValues(value: unknown): number {
  if (typeof value !== 'object' || value === null) return 1;
  let count = 1;
  for (const item of Array.isArray(value) ? value : Object.values(value)) count += countValues(item);
  return count;
}

/** Refuses deep nesting before any memory goes to it, and returns how many fields the text names. */
function checkShape(text: string): number {
  let depth = 0;
  let fields = 0;
  for (let index = 0; index < text.length; index++) {
    const code = text.charCodeAt(index);
    if (code === QUOTE) index = endOfString(text, index);
    else if (code === COLON) fields++;
    else if (code === CLOSE_OBJECT || code === CLOSE_ARRAY) depth--;
    else if ((code === OPEN_OBJECT || code === OPEN_ARRAY) && ++depth > MAX_NESTING) throw nestedTooDeep();
  }
  return fields;
}

/** Where the string that opens at `start` closes: at the first quote behind an even number of backslashes. */
function endOfString(text: string, start: number): number {
  for (let end = text.indexOf('"', start + 1); end >= 0; end = text.indexOf('"', end + 1)) {
    let backslashes = 0;
    while (text.charCodeAt(end - 1 - backslashes) === BACKSLASH) backslashes++;
    if (backslashes % 2 === 0) return end;
  }
  return text.length;
}

function countFields(value: unknown): number {
  if (typeof value !== 'object' || value === null) return 0;
  let count = 0;
  if (Array.isArray(value)) for (const item of value) count += countFields(item);
  else for (const name in value) count += 1 + countFields((value as Record<string, unknown>)[name]);
  return count;
}

/** Slower than counting, so it runs only to word the refusal. */
function repeatedField(text: string): string | undefined {
  const open: Set<string>[] = [];
  let latestString = 0;
  for (let index = 0; index < text.length; index++) {
    const code = text.charCodeAt(index);
    if (code === OPEN_OBJECT) open.push(new Set());
    else if (code === CLOSE_OBJECT) open.pop();
    else if (code === QUOTE) {
      latestString = index;
      index = endOfString(text, index);
    } else if (code === COLON) {
      const field: string = JSON.parse(text.slice(latestString, index));
      if (open.at(-1)?.has(field)) return field;
      open.at(-1)?.add(field);
    }
  }
  return undefined;
}
