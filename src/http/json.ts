import { messageOf, quote } from '../model/errors.js';
import { HttpError } from './errors.js';

const MAX_NESTING = 32;

/** Parses a request's JSON object or array. `null` counts as no body. */
export function parseJson(text: string): unknown {
  const fields = checkShape(text);
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch (error) {
    // The parser's own message quotes the text, which may hold a password.
    const position = /position (\d+)/.exec(messageOf(error))?.[1];
    throw new HttpError(400, `The body is not valid JSON${position ? ` at character ${position}` : ''}`);
  }
  if (typeof value !== 'object')
    throw new HttpError(400, `The body must be a JSON object or array, not a ${typeof value}`);
  // The parser keeps the last of a repeated field, which could turn a DENY that was reviewed into an ALLOW.
  if (countFields(value) !== fields)
    throw new HttpError(400, `The body names ${quote(repeatedField(text))} twice in one object`);
  return value ?? undefined;
}

const [QUOTE, BACKSLASH, COLON, OPEN_ARRAY, CLOSE_ARRAY, OPEN_OBJECT, CLOSE_OBJECT] = [...'"\\:[]{}'].map((sign) =>
  sign.charCodeAt(0),
);

/** Refuses deep nesting before any memory goes to it, and returns how many fields the text names. */
function checkShape(text: string): number {
  let depth = 0;
  let fields = 0;
  for (let index = 0; index < text.length; index++) {
    const code = text.charCodeAt(index);
    if (code === QUOTE) index = endOfString(text, index);
    else if (code === COLON) fields++;
    else if (code === CLOSE_OBJECT || code === CLOSE_ARRAY) depth--;
    else if ((code === OPEN_OBJECT || code === OPEN_ARRAY) && ++depth > MAX_NESTING) {
      throw new HttpError(400, `The body is nested more than ${MAX_NESTING} levels deep`);
    }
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
  for (const [token, name, colon] of text.matchAll(/("[^"\\]*(?:\\.[^"\\]*)*")(\s*:)?|[{}]/g)) {
    if (token === '{') open.push(new Set());
    else if (token === '}') open.pop();
    else if (name && colon) {
      const field: string = JSON.parse(name);
      if (open.at(-1)?.has(field)) return field;
      open.at(-1)?.add(field);
    }
  }
  return undefined;
}
