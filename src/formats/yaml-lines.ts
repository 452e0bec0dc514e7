// The small part of YAML in which an export writes each rule: `- { key: value, key: [a, b] }` on one line. A general
// parser would take minutes and gigabytes for a million of them, so they are written and read here.
import { quote } from '../model/errors.js';
import { UNPRINTABLE, unicodeEscape } from '../model/printable.js';
import { leaf, type Node } from './node.js';
import { refusalAt } from './policy-file.js';

const PLAIN = String.raw`[A-Za-z](?:[\w.@/=*:-]*[\w.@/=*-])?`;
const QUOTED = String.raw`"(?:[^"\\\x00-\x1f]|\\["\\bfnrt]|\\u[0-9a-f]{4}|\\U000[1-9a-f][0-9a-f]{4})*"`;
const PAIR = String.raw`([A-Za-z]+): (${PLAIN}|${QUOTED}|\[[A-Za-z]+(?:, [A-Za-z]+)*\])`;
const LINE = new RegExp(String.raw`^( *)- \{ ?${PAIR}(?:, ${PAIR})* ?\} *$`);
const PAIRS = new RegExp(PAIR, 'g');
const LONGEST_LINE = 100_000;

const IS_PLAIN = new RegExp(`^${PLAIN}$`);
/** Words that some version of YAML does not take for text. */
const TYPED = /^(y|n|yes|no|on|off|true|false|null|e[-+]?\d+)$/i;

/** JSON's, except that YAML has one escape for a character beyond 16 bits, and many parsers refuse its two halves. */
function scalar(value: unknown): string {
  return JSON.stringify(value).replace(UNPRINTABLE, (character) =>
    character.length === 1 ? unicodeEscape(character) : `\\U${character.codePointAt(0)?.toString(16).padStart(8, '0')}`,
  );
}

function unquoted(text: string): string {
  return JSON.parse(
    text.replace(/\\\\|\\U(.{8})/g, (whole, hex?: string) =>
      hex ? String.fromCodePoint(Number.parseInt(hex, 16)) : whole,
    ),
  );
}

/** Any JSON value as YAML on one line. */
export function flow(value: unknown): string {
  if (typeof value === 'string' && IS_PLAIN.test(value) && !TYPED.test(value)) return value;
  if (typeof value !== 'object' || value === null) return scalar(value);
  if (Array.isArray(value)) return `[${value.map(flow).join(', ')}]`;
  const pairs = Object.entries(value).filter(([, field]) => field !== undefined);
  return `{ ${pairs.map(([key, field]) => `${key}: ${flow(field)}`).join(', ')} }`;
}

/** The indentation of a line in this form, and undefined for any other line. */
export function indentOfRule(line: string): string | undefined {
  return line.length > LONGEST_LINE ? undefined : LINE.exec(line)?.[1];
}

export class RuleLine implements Node {
  constructor(
    readonly at: number,
    private readonly line: string,
  ) {}

  value(): ReadonlyMap<string, Node> {
    const { at, line } = this;
    const fields = new Map<string, Node>();
    PAIRS.lastIndex = 0;
    for (let pair = PAIRS.exec(line); pair; pair = PAIRS.exec(line)) {
      const [, key = '', text = ''] = pair;
      if (fields.has(key)) throw refusalAt(at, `The key ${quote(key)} is given twice; keep one`);
      const words = text.startsWith('[') ? text.slice(1, -1).split(', ') : undefined;
      const value = words?.map((word) => leaf(at, word)) ?? (text.startsWith('"') ? unquoted(text) : text);
      fields.set(key, leaf(at, value));
    }
    return fields;
  }
}
