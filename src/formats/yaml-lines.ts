// The small part of YAML in which an export writes each rule: `- { key: value, key: [a, b] }` on one line. A general
// parser would take minutes and gigabytes for a million of them, so they are written and read here.
import { quote } from '../model/errors.js';
import { leaf, type Node } from './node.js';
import { refusalAt } from './policy-file.js';

const PLAIN = String.raw`[A-Za-z](?:[\w.@/=*:-]*[\w.@/=*-])?`;
const QUOTED = String.raw`"(?:[^"\\\x00-\x1f]|\\["\\bfnrt]|\\u[0-9a-f]{4})*"`;
const PAIR = String.raw`([A-Za-z]+): (${PLAIN}|${QUOTED}|\[[A-Za-z]+(?:, [A-Za-z]+)*\])`;
const LINE = new RegExp(String.raw`^( *)- \{ ?${PAIR}(?:, ${PAIR})* ?\} *$`);
const PAIRS = new RegExp(PAIR, 'g');
const LONGEST_LINE = 100_000;

const IS_PLAIN = new RegExp(`^${PLAIN}$`);
/** Words that some version of YAML does not take for text. */
const TYPED = /^(y|n|yes|no|on|off|true|false|null|e[-+]?\d+)$/i;
const UNPRINTABLE = /[\p{Cc}\p{Bidi_Control}\u2028\u2029\ufeff\ufffe\uffff]/gu;

/** JSON in which nothing can steer a terminal or pass for the end of a line. */
export function printableJson(value: unknown): string {
  return JSON.stringify(value).replace(
    UNPRINTABLE,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

/** Any JSON value as YAML on one line. */
export function flow(value: unknown): string {
  if (typeof value === 'string' && IS_PLAIN.test(value) && !TYPED.test(value)) return value;
  if (typeof value !== 'object' || value === null) return printableJson(value);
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
      const value = words?.map((word) => leaf(at, word)) ?? (text.startsWith('"') ? JSON.parse(text) : text);
      fields.set(key, leaf(at, value));
    }
    return fields;
  }
}
