import { messageOf, quote } from '../model/errors.js';
import { MAX_NESTING, type Node, type Value } from './node.js';
import { refusalAt } from './policy-file.js';

/** JSON as a tree with line numbers, which `JSON.parse` does not give. */
export function readJson(text: string): Node {
  try {
    JSON.parse(text);
  } catch (error) {
    const message = messageOf(error);
    const position = /position (\d+)/.exec(message)?.[1] ?? (/end of JSON/.test(message) ? text.length : 0);
    const line = text.slice(0, Number(position)).split('\n').length;
    throw refusalAt(line, `The JSON is broken or cut short: ${message.replace(/\s+/g, ' ')}`);
  }
  return new Scanner(text, 0, 1).nextNode();
}

/** Walks text that is known to be valid JSON. */
class Scanner {
  constructor(
    private readonly text: string,
    private index: number,
    private line: number,
  ) {}

  nextNode(): Node {
    this.skipPunctuation();
    const { text, index, line } = this;
    this.skipValue();
    return { at: line, value: () => new Scanner(text, index, line).unfold() };
  }

  private unfold(): Value {
    const start = this.index;
    const opener = this.text[start];
    if (opener !== '[' && opener !== '{') {
      this.skipValue();
      return JSON.parse(this.text.slice(start, this.index));
    }
    this.index++;
    const items: Node[] = [];
    const fields = new Map<string, Node>();
    while (!']}'.includes(this.skipPunctuation())) {
      if (opener === '[') {
        items.push(this.nextNode());
        continue;
      }
      const key = String(this.unfold());
      if (fields.has(key)) throw refusalAt(this.line, `The key ${quote(key)} is given twice; keep one`);
      fields.set(key, this.nextNode());
    }
    return opener === '[' ? items : fields;
  }

  /** Returns the character at which it stops. */
  private skipPunctuation(): string {
    for (; ; this.index++) {
      const character = this.text[this.index] ?? ']';
      if (character === '\n') this.line++;
      else if (!' \t\r,:'.includes(character)) return character;
    }
  }

  private skipValue(): void {
    const { text } = this;
    let depth = 0;
    do {
      const character = this.skipPunctuation();
      if (character === '"') {
        for (this.index++; text[this.index] !== '"'; this.index++) if (text[this.index] === '\\') this.index++;
      } else if (character === '[' || character === '{') {
        if (++depth > MAX_NESTING)
          throw refusalAt(this.line, `The file is nested more than ${MAX_NESTING} levels deep`);
      } else if (character === ']' || character === '}') depth--;
      else while (/[\w.+-]/.test(text[this.index + 1] ?? '')) this.index++;
      this.index++;
    } while (depth > 0);
  }
}
