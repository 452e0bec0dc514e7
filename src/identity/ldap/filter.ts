import { Ber, type BerWriter, Filter, PresenceFilter, SearchFilter, type SearchFilterValues } from 'ldapts';
import { quote } from '../../model/errors.js';

const MAX_DEPTH = 100;
const JOINERS: Readonly<Record<string, SearchFilterValues>> = {
  '&': SearchFilter.and,
  '|': SearchFilter.or,
  '!': SearchFilter.not,
};
const COMPARISONS: Readonly<Record<string, SearchFilterValues>> = {
  '>': SearchFilter.greaterOrEqual,
  '<': SearchFilter.lessOrEqual,
  '~': SearchFilter.approxMatch,
};
const NAME = String.raw`[a-z][\w-]*|\d+(?:\.\d+)*`;
const TEST = new RegExp(String.raw`^((?:${NAME})(?:;[\w-]+)*;?)?(?:([<>~])|(:dn)?(?::(${NAME}))?(:))?=(.*)$`, 'is');

/** A part of a filter as it goes over the wire. The classes of ldapts take only text, and a value may be any bytes. */
class Part extends Filter {
  constructor(
    readonly type: SearchFilterValues,
    private readonly writeContent: (writer: BerWriter) => void,
  ) {
    super();
  }

  toString(): string {
    return `(a filter of type ${this.type})`;
  }

  protected override writeFilter(writer: BerWriter): void {
    this.writeContent(writer);
  }
}

/**
 * Reads filters as Java does, which is laxer than RFC 4515 and ldapts: spaces between parts, a backslash before any
 * character, paired brackets in a value, and no outer brackets. Several in a row must all match. Throws for bad text.
 */
export function parseFilters(text: string): Filter[] {
  return listIn(text.trimStart().startsWith('(') ? text : `(${text})`, 0);
}

function listIn(text: string, depth: number): Filter[] {
  if (depth > MAX_DEPTH) throw new Error(`it nests deeper than ${MAX_DEPTH} levels`);
  const filters: Filter[] = [];
  let [open, start] = [0, 0];
  for (const { 0: token, index } of text.matchAll(/\\.|\S/gs)) {
    if (token === '(') {
      if (open++ === 0) start = index + 1;
    } else if (open === 0) {
      throw new Error(token === ')' ? 'its brackets do not pair up' : `${quote(text.slice(index))} needs brackets`);
    } else if (token === ')' && --open === 0) {
      filters.push(filterIn(text.slice(start, index).trimStart(), depth));
    }
  }
  if (open > 0) throw new Error('its brackets do not pair up');
  return filters;
}

function filterIn(text: string, depth: number): Filter {
  const type = JOINERS[text.charAt(0)];
  if (type === undefined) return testIn(text);
  const rest = text.slice(1);
  const parts = listIn(/^\s*(\(|$)/.test(rest) ? rest : `(${rest})`, depth + 1);
  if (type === SearchFilter.not && parts.length !== 1) throw new Error('a ! takes exactly one filter');
  return new Part(type, (writer) => {
    for (const part of parts) part.write(writer);
  });
}

function testIn(text: string): Filter {
  const [, attribute, comparison = '', dn, rule, colon, value = ''] = TEST.exec(text) ?? [];
  if (!attribute && !rule) throw new Error(`${quote(text)} is not of the form attribute=value`);
  const bytes = bytesOf(value);
  if (colon || !attribute) {
    return new Part(SearchFilter.extensibleMatch, (writer) => {
      if (rule) writer.writeString(rule, Ber.Context | 1);
      if (attribute) writer.writeString(attribute, Ber.Context | 2);
      writeBytes(writer, bytes, Ber.Context | 3);
      writer.writeBoolean(dn !== undefined, Ber.Context | 4);
    });
  }
  const pieces = comparison ? [bytes] : piecesOf(value).map(bytesOf);
  if (pieces.length > 1) return wildcardTest(attribute, pieces);
  return new Part(COMPARISONS[comparison] ?? SearchFilter.equalityMatch, (writer) => {
    writer.writeString(attribute);
    writeBytes(writer, bytes, Ber.OctetString);
  });
}

function wildcardTest(attribute: string, pieces: readonly Buffer[]): Filter {
  if (pieces.every((piece) => piece.length === 0)) return new PresenceFilter({ attribute });
  return new Part(SearchFilter.substrings, (writer) => {
    writer.writeString(attribute);
    writer.startSequence();
    for (const [index, piece] of pieces.entries()) {
      // The tags of the initial piece, the final one, and any other.
      const tag = index === 0 ? 0 : index === pieces.length - 1 ? 2 : 1;
      if (piece.length > 0) writeBytes(writer, piece, Ber.Context | tag);
    }
    writer.endSequence();
  });
}

/** What lies between the stars that are not escaped. */
function piecesOf(value: string): string[] {
  const stars = [...value.matchAll(/\\.|\*/gs)].flatMap(({ 0: token, index }) => (token === '*' ? [index] : []));
  return [-1, ...stars].map((star, index) => value.slice(star + 1, stars[index]));
}

function bytesOf(value: string): Buffer {
  const parts = [...value.matchAll(/\\([\da-f]{1,2})|\\?(.)/gisu)].map(([, hex, character = '']) => {
    if (hex?.length === 1) throw new Error(`\\${hex} needs a second hex digit; write a backslash as \\5c`);
    return hex ? Buffer.from(hex, 'hex') : Buffer.from(character);
  });
  return Buffer.concat(parts);
}

function writeBytes(writer: BerWriter, bytes: Buffer, tag: number): void {
  if (bytes.length > 0) writer.writeBuffer(bytes, tag);
  else writer.writeString('', tag);
}
