import { isUtf8 } from 'node:buffer';
import { invalid } from './errors.js';

/**
 * Decodes a file as people save them: UTF-8, or UTF-16 of either byte order, with or without a byte-order mark.
 * Other bytes are read as ISO-8859-1 where the format defines that, and are refused otherwise.
 */
export function decodeText(bytes: Uint8Array, fallback?: 'latin1'): string {
  const encoding = encodingOf(bytes);
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    if (fallback && encoding === 'utf-8') return decodeByLine(bytes);
    const lines = new TextDecoder(encoding).decode(bytes).split('\n');
    const line = lines.findIndex((text) => text.includes('\uFFFD')) + 1;
    throw invalid(`Line ${line} is not ${encoding.toUpperCase()} text; save the file as UTF-8`);
  }
}

const BYTE_ORDER_MARK = Buffer.from('\uFEFF');

/** For UTF-8. */
export function withoutByteOrderMark(bytes: Buffer): Buffer {
  const { length } = BYTE_ORDER_MARK;
  return BYTE_ORDER_MARK.equals(bytes.subarray(0, length)) ? bytes.subarray(length) : bytes;
}

/** One stray byte, perhaps in a comment, must not change the names on the other lines. */
function decodeByLine(bytes: Uint8Array): string {
  const lines = Buffer.from(bytes)
    .toString('latin1')
    .replace(/^\xEF\xBB\xBF/, '')
    .split('\n');
  return lines
    .map((line) => Buffer.from(line, 'latin1'))
    .map((line) => line.toString(isUtf8(line) ? 'utf8' : 'latin1'))
    .join('\n');
}

export function encodingOf(bytes: Uint8Array): string {
  const [first, second, third, fourth] = bytes;
  if (first === 0xff && second === 0xfe && third === 0 && fourth === 0) {
    throw invalid('The file is UTF-32 text; save it as UTF-8');
  }
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || (first === 0 && second !== 0)) return 'utf-16be';
  return 'utf-8';
}
