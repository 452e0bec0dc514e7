// Finds where a long JSON text can be cut, so that `JSON.parse` can take it a piece at a time. It builds no value and
// checks no syntax beyond the brackets: every other byte lies in exactly one piece, for the parser to judge.
import { MAX_NESTING } from './node.js';
import {
  BACKSLASH,
  BadJson,
  CLOSE_ARRAY,
  CLOSE_OBJECT,
  COLON,
  nestedTooDeep,
  notJson,
  OPEN_ARRAY,
  OPEN_OBJECT,
  QUOTE,
} from './strict-json.js';

/** Some items of one array or fields of one object, from the byte `from` up to `to`, without the commas around them. */
export interface Piece {
  readonly from: number;
  readonly to: number;
  /** How many fields it names at any depth, apart from those in `inner`. */
  readonly fields: number;
  /** The value of its only item or field, where that is itself in pieces. */
  readonly inner: Container | undefined;
}

/** An array or object that is in pieces, from its opening bracket to behind its closing one. */
export interface Container {
  readonly isObject: boolean;
  readonly from: number;
  readonly to: number;
  readonly fields: number;
  readonly pieces: readonly Piece[];
}

export type Span = readonly [from: number, to: number];

/** The text is refused for its size rather than its form. */
export class OversizedJson extends BadJson {}

/** About a millisecond of parsing. */
const PIECE_BYTES = 32 * 1024;
/** Listing an object's fields cannot be done in steps. */
const MAX_FIELDS = 20_000;

const SPACE = 0x20;
const COMMA = 0x2c;

const isBlank = (byte: number | undefined): boolean => byte === SPACE || byte === 10 || byte === 13 || byte === 9;

/** The array or object that is open at one depth. Each `…Fields` is the count of all fields before that place. */
class Level {
  isObject = false;
  from = 0;
  fromFields = 0;
  commas = 0;
  piece = 0;
  pieceFields = 0;
  item = 0;
  itemFields = 0;
  inner: Container | undefined;
  pieces: Piece[] | undefined;

  open(at: number, fields: number, isObject: boolean): void {
    this.isObject = isObject;
    this.from = at;
    this.commas = 0;
    this.piece = this.item = at + 1;
    this.fromFields = this.pieceFields = this.itemFields = fields;
    this.inner = this.pieces = undefined;
  }

  cut(to: number, fields: number): void {
    const { piece: from, inner } = this;
    this.pieces ??= [];
    this.pieces.push({ from, to, fields: fields - this.pieceFields - (inner?.fields ?? 0), inner });
    this.piece = to + 1;
    this.pieceFields = fields;
    this.inner = undefined;
  }
}

export class JsonOutline {
  /** How many have begun so far. */
  values = 1;
  /** Long runs of white space outside strings, which a piece can do without. */
  readonly blanks: Span[] = [];
  private readonly outer: Level[] = [];
  private readonly spare: Level[] = [];
  private level = new Level();
  private at = 0;
  private fields = 0;
  private isInString = false;
  private isEmpty = false;

  constructor(
    private readonly bytes: Uint8Array,
    private readonly pieceBytes: number = PIECE_BYTES,
  ) {}

  /** Reads a little further. False once it has reached the end. */
  advance(): boolean {
    const { bytes } = this;
    const end = Math.min(bytes.length, this.at + 4 * this.pieceBytes);
    let at = this.isInString ? this.skipString(this.at, end) : this.at;
    while (at < end) {
      const byte = bytes[at];
      if (isBlank(byte)) {
        at = this.skipBlanks(at, end);
        continue;
      }
      const closes = byte === CLOSE_OBJECT || byte === CLOSE_ARRAY;
      if (this.isEmpty && !closes) this.values++;
      this.isEmpty = false;
      if (byte === COLON) this.fields++;
      else if (byte === COMMA) this.endItem(at);
      else if (byte === OPEN_OBJECT || byte === OPEN_ARRAY) this.open(at, byte === OPEN_OBJECT);
      else if (closes) this.close(at, byte === CLOSE_OBJECT);
      at = byte === QUOTE ? this.skipString(at + 1, end) : at + 1;
    }
    this.at = at;
    return at < bytes.length;
  }

  /** The whole text as one piece, once `advance` has reached the end. */
  whole(): Piece {
    if (this.outer.length > 0) throw notJson(this.bytes.length);
    const { inner } = this.level;
    return { from: 0, to: this.bytes.length, fields: this.fields - (inner?.fields ?? 0), inner };
  }

  private skipString(from: number, end: number): number {
    const { bytes } = this;
    let at = from;
    while (at < end && bytes[at] !== QUOTE) at += bytes[at] === BACKSLASH ? 2 : 1;
    this.isInString = at >= end;
    return this.isInString ? at : at + 1;
  }

  private skipBlanks(from: number, end: number): number {
    let at = from + 1;
    while (at < end && isBlank(this.bytes[at])) at++;
    // One stays, so that `1 2` does not become `12`.
    if (at - from > this.pieceBytes) this.blanks.push([from + 1, at]);
    return at;
  }

  private open(at: number, isObject: boolean): void {
    if (this.outer.push(this.level) > MAX_NESTING) throw nestedTooDeep();
    this.level = this.spare.pop() ?? new Level();
    this.level.open(at, this.fields, isObject);
    this.isEmpty = true;
  }

  private endItem(at: number): void {
    const { level, fields } = this;
    if (this.outer.length === 0) throw notJson(at);
    if (level.isObject && ++level.commas >= MAX_FIELDS) {
      throw new OversizedJson(`has an object with more than ${MAX_FIELDS} fields`);
    }
    this.values++;
    if (level.inner || at - level.piece >= this.pieceBytes) level.cut(at, fields);
    level.item = at + 1;
    level.itemFields = fields;
  }

  private close(at: number, isObject: boolean): void {
    const { level, fields } = this;
    const parent = this.outer.pop();
    if (!parent || level.isObject !== isObject) throw notJson(at);
    const hasSeveralItems = level.item > level.from + 1;
    if (level.inner || (hasSeveralItems && at - level.from >= this.pieceBytes)) {
      if (parent.inner) throw notJson(level.from);
      level.cut(at, fields);
      if (parent.item > parent.piece) parent.cut(parent.item - 1, parent.itemFields);
      const { from, fromFields, pieces = [] } = level;
      parent.inner = { isObject, from, to: at + 1, fields: fields - fromFields, pieces };
    }
    this.spare.push(level);
    this.level = parent;
  }
}
