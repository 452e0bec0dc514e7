import { messageOf, quote } from '../model/errors.js';
import { withRoomFor } from '../model/packed/words.js';
import { MAX_NESTING, type Node, type Value } from './node.js';
import { refusalAt } from './policy-file.js';

/** JSON as a tree with line numbers, which `JSON.parse` does not give. */
export function readJson(text: string): Node {
  let parsed: unknown;
  try {
    parsed = JSON.parse(text);
  } catch (error) {
    const message = messageOf(error);
    const position = /position (\d+)/.exec(message)?.[1] ?? (/end of JSON/.test(message) ? text.length : 0);
    throw refusalAt(lineAt(text, Number(position)), `The JSON is broken or cut short: ${message.replace(/\s+/g, ' ')}`);
  }
  return new JsonNode(parsed, new Layout(text), 0);
}

const lineAt = (text: string, position: number): number => text.slice(0, position).split('\n').length;

class JsonNode implements Node {
  constructor(
    private readonly parsed: unknown,
    private readonly layout: Layout,
    private readonly ordinal: number,
  ) {}

  get at(): number {
    return this.layout.lineOf(this.ordinal);
  }

  value(): Value {
    const { parsed, layout } = this;
    if (typeof parsed !== 'object' || parsed === null) return parsed as Value;
    const children = layout.childrenOf(this.ordinal);
    if (Array.isArray(parsed)) return children.map((child, index) => new JsonNode(parsed[index], layout, child));
    const fields = parsed as Readonly<Record<string, unknown>>;
    let keys = Object.keys(fields);
    // An object has lost a key that was given twice, and lists numbers ahead of its other keys.
    if (keys.length !== children.length || /^\d/.test(keys[0] ?? '')) keys = layout.keysOf(children);
    const nodes = new Map<string, Node>();
    keys.forEach((key, index) => {
      nodes.set(key, new JsonNode(fields[key], layout, children[index] ?? 0));
    });
    return nodes;
  }
}

/** For each value: its line, the ordinal of the first value that is not inside it, and where its key starts. */
const [LINE, NEXT, KEY, WORDS_PER_VALUE] = [0, 1, 2, 3];

/** Where the values of a valid JSON text are. Each is named by its ordinal in the text. */
class Layout {
  private words: Int32Array = new Int32Array();
  private count = 0;

  constructor(private readonly text: string) {
    const open: number[] = [];
    let line = 1;
    let stringStart = 0;
    let keyStart = 0;
    for (let index = 0; index < text.length; index++) {
      switch (text[index]) {
        case '\n':
          line++;
          break;
        case ' ':
        case '\t':
        case '\r':
        case ',':
          break;
        case '"':
          stringStart = index;
          index = closingQuote(text, index);
          this.add(line, keyStart);
          break;
        case ':':
          // The string before it was no value after all.
          this.count--;
          keyStart = stringStart;
          break;
        case '[':
        case '{':
          if (open.push(this.count) > MAX_NESTING) {
            throw refusalAt(line, `The file is nested more than ${MAX_NESTING} levels deep`);
          }
          this.add(line, keyStart);
          break;
        case ']':
        case '}':
          this.words[(open.pop() ?? 0) * WORDS_PER_VALUE + NEXT] = this.count;
          break;
        default:
          while (/[\w.+-]/.test(text[index + 1] ?? '')) index++;
          this.add(line, keyStart);
      }
    }
  }

  lineOf(ordinal: number): number {
    return this.word(ordinal, LINE);
  }

  childrenOf(ordinal: number): number[] {
    const children: number[] = [];
    const end = this.word(ordinal, NEXT);
    for (let child = ordinal + 1; child < end; child = this.word(child, NEXT)) children.push(child);
    return children;
  }

  /** The keys of one object's values, as they are written. */
  keysOf(children: readonly number[]): string[] {
    const { text } = this;
    const keys = new Set<string>();
    for (const child of children) {
      const start = this.word(child, KEY);
      const key: string = JSON.parse(text.slice(start, closingQuote(text, start) + 1));
      if (keys.has(key)) throw refusalAt(lineAt(text, start), `The key ${quote(key)} is given twice; keep one`);
      keys.add(key);
    }
    return [...keys];
  }

  private add(line: number, keyStart: number): void {
    const at = this.count++ * WORDS_PER_VALUE;
    this.words = withRoomFor(this.words, at + WORDS_PER_VALUE);
    this.words[at + LINE] = line;
    this.words[at + NEXT] = this.count;
    this.words[at + KEY] = keyStart;
  }

  private word(ordinal: number, offset: number): number {
    return this.words[ordinal * WORDS_PER_VALUE + offset] ?? 0;
  }
}

function closingQuote(text: string, opening: number): number {
  for (let at = text.indexOf('"', opening + 1); ; at = text.indexOf('"', at + 1)) {
    let backslashes = 0;
    while (text[at - 1 - backslashes] === '\\') backslashes++;
    if (backslashes % 2 === 0) return at;
  }
}
