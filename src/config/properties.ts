import { invalid } from '../model/errors.js';
import { decodeText } from '../model/text.js';

export interface Property {
  readonly key: string;
  readonly value: string;
  readonly line: number;
}

const ESCAPES: Readonly<Record<string, string>> = { t: '\t', n: '\n', r: '\r', f: '\f' };
const LEADING_SPACE = /^[ \t\f]+/;
// A key runs to the first unescaped separator, which is `=`, `:` or white space.
const KEY_AND_VALUE = /^((?:\\.|[^\\=: \t\f])*)[ \t\f]*[=:]?[ \t\f]*(.*)$/s;

/** Reads a Java properties file as `java.util.Properties` does. A key that repeats is returned each time. */
export function parseProperties(bytes: Uint8Array): Property[] {
  const lines = decodeText(bytes, 'latin1').split(/\r\n|\r|\n/);
  const properties: Property[] = [];
  for (let index = 0; index < lines.length; index++) {
    const line = index + 1;
    let logical = (lines[index] ?? '').replace(LEADING_SPACE, '');
    // A lone backslash continues nothing, so the line after it may still be a comment.
    if (logical === '' || logical === '\\' || logical.startsWith('#') || logical.startsWith('!')) continue;
    while (continues(logical)) logical = logical.slice(0, -1) + (lines[++index] ?? '').replace(LEADING_SPACE, '');
    const [, key = '', value = ''] = KEY_AND_VALUE.exec(logical) ?? [];
    properties.push({ key: unescaped(key, line), value: unescaped(value, line), line });
  }
  return properties;
}

function continues(text: string): boolean {
  let backslashes = 0;
  while (text[text.length - 1 - backslashes] === '\\') backslashes++;
  return backslashes % 2 === 1;
}

function unescaped(text: string, line: number): string {
  return text.replace(/\\(u[0-9a-fA-F]{4}|.)/gs, (_, escaped: string) => {
    if (escaped === 'u') throw invalid(`Line ${line} has a \\u without four hex digits; write a backslash as \\\\`);
    return escaped.length === 5
      ? String.fromCharCode(Number.parseInt(escaped.slice(1), 16))
      : (ESCAPES[escaped] ?? escaped);
  });
}
