// YAML, JSON and request bodies are all read through one kind of tree, whose nodes know where they were written.
import { quote } from '../model/errors.js';
import { spellings } from '../model/names.js';
import { checkAt, type Place, refusalAt } from './policy-file.js';

export const MAX_NESTING = 32;

export type Value = string | number | boolean | null | readonly Node[] | LongList | ReadonlyMap<string, Node>;

export interface Node {
  readonly at: Place;
  /** A method, so that the parts of a long file are unfolded one at a time and then let go. */
  value(): Value;
}

/** A list whose nodes are made only as they are asked for, since a million at once would hold up a server. */
class LongList {
  constructor(
    readonly length: number,
    private readonly nodeAt: (index: number) => Node,
  ) {}

  *[Symbol.iterator](): Iterator<Node> {
    for (let index = 0; index < this.length; index++) yield this.nodeAt(index);
  }
}

/** Of a list inside one entry, such as its operations, which is read without a pause. */
export const MAX_SHORT_LIST = 100;

export const leaf = (at: Place, value: Value): Node => ({ at, value: () => value });

function describe(value: Value): string {
  if (value === null) return 'nothing';
  if (typeof value !== 'object') return quote(value);
  return value instanceof Map ? 'a mapping' : 'a list';
}

export function textOf(node: Node, what: string): string {
  const value = node.value();
  if (typeof value === 'string') return value;
  throw refusalAt(node.at, `${what} must be text, not ${describe(value)}; write the value in quotes`);
}

export function listOf(node: Node, what: string, most: number = MAX_SHORT_LIST): readonly Node[] {
  const items = itemsOf(node, what);
  if (items.length > most) throw refusalAt(node.at, `${what} may hold at most ${most} items`);
  return items instanceof LongList ? [...items] : items;
}

function itemsOf(node: Node, what: string): readonly Node[] | LongList {
  const value = node.value();
  if (Array.isArray(value) || value instanceof LongList) return value;
  throw refusalAt(node.at, `${what} must be a list, not ${describe(value)}; write it as [a, b], or [] for none`);
}

/** A mapping, read key by key. */
export class Fields {
  readonly at: Place;
  private readonly nodes: ReadonlyMap<string, Node>;

  /** With `known`, any other key is refused: a misspelt one could turn a DENY into an ALLOW. */
  constructor(
    node: Node,
    private readonly what: string,
    known?: readonly string[],
  ) {
    const value = node.value();
    if (!(value instanceof Map)) {
      throw refusalAt(node.at, `Expected ${what} as a mapping of keys to values, but found ${describe(value)}`);
    }
    this.at = node.at;
    this.nodes = value;
    for (const key of this.nodes.keys()) {
      if (!known || known.includes(key)) continue;
      const child = this.node(key);
      const advice = child.value() === null ? ', and put a name that holds a comma in quotes' : '';
      throw refusalAt(child.at, `Unknown key ${quote(key)} in ${what}; use ${known.join(', ')}${advice}`);
    }
  }

  keys(): string[] {
    return [...this.nodes.keys()];
  }

  has(key: string): boolean {
    return this.nodes.has(key);
  }

  node(key: string): Node {
    const node = this.nodes.get(key);
    if (!node) throw refusalAt(this.at, `The key ${key} is missing from ${this.what}`);
    return node;
  }

  /** The key is required unless there is a fallback. */
  text(key: string, fallback?: string): string {
    return fallback !== undefined && !this.has(key) ? fallback : textOf(this.node(key), key);
  }

  parse<Result>(key: string, parse: (text: string) => Result): Result {
    const node = this.node(key);
    const text = textOf(node, key);
    return checkAt(node.at, () => parse(text));
  }

  optional<Result>(key: string, parse: (text: string) => Result): Result | undefined {
    return this.has(key) ? this.parse(key, parse) : undefined;
  }

  /** One of a few words, in any spelling. */
  choice<Word extends string>(key: string, words: readonly Word[]): Word {
    const text = this.text(key);
    const word = spellings(words)(text);
    if (word !== undefined) return word;
    throw refusalAt(this.node(key).at, `${key} must be one of ${words.join(', ')}, not ${quote(text)}`);
  }

  /** A number or a truth value as text, since YAML is read without types and JSON has them. */
  literal(key: string, form: RegExp, expected: string): string {
    const node = this.node(key);
    const value = node.value();
    if (typeof value !== 'object' && form.test(String(value))) return String(value);
    throw refusalAt(node.at, `${key} must be ${expected}, not ${describe(value)}`);
  }

  /** Empty when the key is absent. */
  list(key: string, most: number = Infinity): readonly Node[] {
    return this.has(key) ? listOf(this.node(key), key, most) : [];
  }

  /** The same for a list of any length, an item at a time. */
  each(key: string): Iterable<Node> {
    return this.has(key) ? itemsOf(this.node(key), key) : [];
  }

  /** A list of at least one word. */
  words<Result>(key: string, parse: (text: string) => Result): Result[] {
    const node = this.node(key);
    const items = listOf(node, key);
    if (items.length === 0) throw refusalAt(node.at, `${key} is empty; name at least one`);
    const what = `Each of ${key}`;
    return items.map((item) => {
      const text = textOf(item, what);
      return checkAt(item.at, () => parse(text));
    });
  }
}

/** Parsed JSON. Its places are paths, except below a mapping that says in `line` where in a file it came from. */
export const plainNode = (plain: unknown, path: string): Node => new PlainNode(plain, undefined, path);

class PlainNode implements Node {
  constructor(
    private readonly plain: unknown,
    private readonly parent: PlainNode | undefined,
    /** The key or index in the parent, or the path of the root. */
    private readonly step: string | number,
  ) {}

  /** Worked out when asked for, since a path takes more memory than the node. */
  get at(): Place {
    const { parent, step } = this;
    const above = this.line ?? parent?.at;
    if (typeof above !== 'string') return above ?? step;
    if (typeof step === 'number') return `${above}[${step}]`;
    return /^[\w-]{1,100}$/.test(step) ? `${above}.${step}` : above;
  }

  value(): Value {
    const { plain, line } = this;
    if (typeof plain !== 'object' || plain === null) return plain as Value;
    if (Array.isArray(plain)) {
      if (plain.length <= MAX_SHORT_LIST) return plain.map((item, index) => new PlainNode(item, this, index));
      return new LongList(plain.length, (index) => new PlainNode(plain[index], this, index));
    }
    const fields = plain as Readonly<Record<string, unknown>>;
    const nodes = new Map<string, Node>();
    for (const key of Object.keys(fields)) {
      if (key !== 'line' || line === undefined) nodes.set(key, new PlainNode(fields[key], this, key));
    }
    return nodes;
  }

  private get line(): number | undefined {
    const { plain } = this;
    const line = typeof plain === 'object' && plain !== null && 'line' in plain ? plain.line : undefined;
    return Number.isSafeInteger(line) ? Number(line) : undefined;
  }
}
