import { randomUUID } from 'node:crypto';
import {
  type Alias,
  Composer,
  type CST,
  isAlias,
  isMap,
  isScalar,
  Lexer,
  LineCounter,
  type ParsedNode,
  Parser,
} from 'yaml';
import { quote } from '../model/errors.js';
import { leaf, MAX_NESTING, type Node, type Value } from './node.js';
import { refusalAt } from './policy-file.js';
import { indentOfRule, RuleLine } from './yaml-lines.js';

/** Characters of one document that go through the general parser, which needs about a hundred bytes for each. */
export const MAX_FREE_FORM_LENGTH = 16 * 1024 * 1024;
/** Values that the aliases of one file may stand for, all told. */
const MAX_ALIASED_VALUES = 1_000_000;

const STAR_ADVICE = 'a value that starts with * must be in quotes, as in "*"';
/** What is often behind a syntax error, by a sign of it on the line. */
const CAUSES: readonly (readonly [RegExp, string])[] = [
  [/^\s*```/, 'remove the Markdown fence around the file'],
  [/^\s*\/[/*]/, 'remove the comment, which neither JSON nor YAML has in this form'],
  [/\u00a0/, 'replace the no-break space with an ordinary one'],
];

/**
 * The documents of a YAML file. Every scalar is the text that was written, so `007`, `no` and `1e3` stay as they are.
 * With `hasRuleLines`, lines in the form of an export bypass the general parser.
 */
export function readYaml(text: string, hasRuleLines: boolean): Iterable<Node> {
  return new YamlReader(text, hasRuleLines).documents();
}

class YamlReader {
  /** What the parser sees: the file, with one line `- {marker: index}` for each run of rule lines. */
  private readonly source: string;
  private readonly marker = randomUUID();
  private readonly runs: Node[][] = [];
  /** For each line of `source`, its number in the file. */
  private readonly lineNumbers: number[] = [];
  private readonly lines = new LineCounter();
  private readonly anchors = new Map<string, { node: Node; size: number }>();
  /** Values so far, with each alias counted as all that it stands for. */
  private size = 0;
  private aliased = 0;

  constructor(text: string, hasRuleLines: boolean) {
    const kept: string[] = [];
    let runIndent: string | undefined;
    for (const [index, line] of text.split(/\r\n?|\n/).entries()) {
      const indent = hasRuleLines ? indentOfRule(line) : undefined;
      if (indent === undefined || indent !== runIndent) {
        kept.push(indent === undefined ? line : `${indent}- {${this.marker}: ${this.runs.push([]) - 1}}`);
        this.lineNumbers.push(index + 1);
      }
      if (indent !== undefined) this.runs.at(-1)?.push(new RuleLine(index + 1, line));
      runIndent = indent;
    }
    this.source = kept.join('\n');
  }

  *documents(): Generator<Node> {
    // Keys are compared in `convert`; the library's own check takes quadratic time.
    const composer = new Composer({ schema: 'failsafe', uniqueKeys: false, merge: false });
    for (const { errors, contents } of composer.compose(this.tokens())) {
      const [error] = errors;
      if (error) {
        const [offset] = error.pos;
        const line = this.source.slice(this.source.lastIndexOf('\n', offset) + 1).split('\n', 1)[0] ?? '';
        const advice = error.code === 'BAD_ALIAS' ? STAR_ADVICE : CAUSES.find(([sign]) => sign.test(line))?.[1];
        throw refusalAt(this.lineAt(offset), `This is not valid YAML: ${error.message}${advice ? `; ${advice}` : ''}`);
      }
      this.anchors.clear();
      const node = contents && this.convert(contents, this.lineAt(contents.range[0]));
      if (node && node.value() !== null) yield node;
    }
  }

  private *tokens(): Generator<CST.Token> {
    const parser = new Parser(this.lines.addNewLine);
    this.lines.addNewLine(0);
    for (const lexeme of new Lexer().lex(this.source)) {
      yield* parser.next(lexeme);
      const { stack, offset } = parser;
      // The stack also holds the document and the scalar in hand.
      if (stack.length > MAX_NESTING + 2) {
        throw refusalAt(this.lineAt(offset), `The file is nested more than ${MAX_NESTING} levels deep`);
      }
      if (offset - (stack[0]?.offset ?? offset) > MAX_FREE_FORM_LENGTH) {
        throw refusalAt(
          this.lineAt(offset),
          `The document has more than ${MAX_FREE_FORM_LENGTH} characters of free-form YAML; write each rule on one line as an export does, or use JSON`,
        );
      }
    }
    yield* parser.end();
  }

  private lineAt(offset: number): number {
    return this.lineNumbers[this.lines.linePos(offset).line - 1] ?? this.lineNumbers.at(-1) ?? 1;
  }

  private convert(parsed: ParsedNode, at: number): Node {
    if (isAlias(parsed)) return this.resolve(parsed.source, at);
    if (parsed.tag && parsed.tag !== 'tag:yaml.org,2002:str') {
      throw refusalAt(at, `The tag ${quote(parsed.tag)} is not read; put a value that starts with ! in quotes`);
    }
    const sizeBefore = this.size++;
    const node = leaf(at, this.unfold(parsed, at));
    if (parsed.anchor) this.anchors.set(parsed.anchor, { node, size: this.size - sizeBefore });
    return node;
  }

  private resolve(name: string, at: number): Node {
    const anchor = this.anchors.get(name);
    if (!anchor) throw refusalAt(at, `${quote(`*${name}`)} is an alias without an anchor above it; ${STAR_ADVICE}`);
    this.size += anchor.size;
    this.aliased += anchor.size;
    if (this.aliased > MAX_ALIASED_VALUES) {
      throw refusalAt(at, `The aliases stand for more than ${MAX_ALIASED_VALUES} values; write the rules out`);
    }
    return leaf(at, anchor.node.value());
  }

  private unfold(parsed: Exclude<ParsedNode, Alias.Parsed>, at: number): Value {
    if (isScalar(parsed)) {
      if (parsed.source.includes(this.marker)) {
        throw refusalAt(
          at,
          'This text runs on over lines that look like rules; close its quotes, or write it on one line',
        );
      }
      return parsed.type === 'PLAIN' && parsed.source === '' ? null : parsed.source;
    }
    if (!isMap(parsed)) {
      return parsed.items.flatMap((item) => this.runOf(item) ?? this.convert(item, this.lineAt(item.range[0])));
    }
    const fields = new Map<string, Node>();
    for (const { key, value } of parsed.items) {
      const line = this.lineAt(key.range[0]);
      const name = this.convert(key, line).value();
      if (typeof name !== 'string')
        throw refusalAt(line, 'A key must be text; put a value that holds { or [ in quotes');
      if (fields.has(name)) throw refusalAt(line, `The key ${quote(name)} is given twice; keep one`);
      fields.set(name, value ? this.convert(value, line) : leaf(line, null));
    }
    return fields;
  }

  private runOf(item: ParsedNode): Node[] | undefined {
    const run = isMap(item) ? this.runs[Number(item.get(this.marker))] : undefined;
    this.size += run?.length ?? 0;
    return run;
  }
}
