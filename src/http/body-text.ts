// Bytes that are no text are refused, since a stand-in character would make a rule for another name.
import { isAscii, isUtf8 } from 'node:buffer';
import { Pace } from '../model/pace.js';
import { encodingOf, withoutByteOrderMark } from '../model/text.js';
import { HttpError } from './errors.js';

const SLICE_BYTES = 128 * 1024;

const notText = (): HttpError => new HttpError(400, 'The body is not UTF-8 text; send it as UTF-8');

export function textOf(bytes: Buffer, mayBeLatin1: boolean): string {
  // The usual case needs no decoder. A zero among the first two bytes is a sign of UTF-16.
  if (bytes[0] !== 0 && bytes[1] !== 0 && isAscii(bytes)) return bytes.toString('latin1');
  return [...slicesOf(bytes, encodingIn(bytes, mayBeLatin1))].join('');
}

/** The same for a long body, which stays outside the heap. */
export async function utf8Of(bytes: Buffer, mayBeLatin1: boolean): Promise<Buffer> {
  const encoding = encodingIn(bytes, mayBeLatin1);
  if (encoding === 'utf-8') return withoutByteOrderMark(bytes);
  const utf8 = Buffer.allocUnsafe(2 * bytes.length);
  const pace = new Pace();
  let length = 0;
  for (const slice of slicesOf(bytes, encoding)) {
    length += utf8.write(slice, length);
    if (pace.isDue()) await pace.rest();
  }
  return utf8.subarray(0, length);
}

function encodingIn(bytes: Buffer, mayBeLatin1: boolean): string {
  let encoding: string;
  try {
    encoding = encodingOf(bytes);
  } catch {
    throw notText();
  }
  if (encoding !== 'utf-8' || isUtf8(bytes)) return encoding;
  if (mayBeLatin1) return 'latin1';
  throw notText();
}

function* slicesOf(bytes: Buffer, encoding: string): Generator<string> {
  // TextDecoder would read ISO-8859-1 as windows-1252.
  const decoder = encoding === 'latin1' ? undefined : new TextDecoder(encoding, { fatal: true });
  try {
    for (let at = 0; at < bytes.length; at += SLICE_BYTES) {
      const slice = bytes.subarray(at, at + SLICE_BYTES);
      yield decoder ? decoder.decode(slice, { stream: at + SLICE_BYTES < bytes.length }) : slice.toString('latin1');
    }
  } catch {
    throw notText();
  }
}
