import { setImmediate as nextTurn } from 'node:timers/promises';
import { Pace } from '../model/pace.js';

const ITEMS_PER_PIECE = 250;
/** In characters, roughly. */
const LONGEST_WHOLE = 256 * 1024;
const PIECE_LENGTH = 64 * 1024;

/** The JSON of an answer's body: whole when it is short, and else piece by piece, since it may not fit in memory. */
export function jsonOf(body: unknown): string | AsyncIterable<string> {
  return roomAfter(body, LONGEST_WHOLE) >= 0 ? JSON.stringify(body) : inPieces(fragmentsOf(body));
}

/** Joins short texts into pieces, and makes way for other requests between them. */
export async function* inPieces(texts: Iterable<string>): AsyncGenerator<string> {
  const pace = new Pace(8);
  let piece = '';
  for (const text of texts) {
    piece += text;
    if (piece.length >= PIECE_LENGTH) {
      yield piece;
      piece = '';
    }
    if (pace.isDue()) await pace.rest();
  }
  yield piece;
}

/** What is left of `room` once the value is written. It reads no further once that is negative. */
function roomAfter(value: unknown, room: number): number {
  if (typeof value !== 'object' || value === null) return room - (typeof value === 'string' ? value.length : 0) - 16;
  let left = room - 16;
  for (const item of Array.isArray(value) ? value : Object.values(value)) {
    left = roomAfter(item, left);
    if (left < 0) break;
  }
  return left;
}

function* fragmentsOf(value: unknown): Generator<string> {
  if (typeof value !== 'object' || value === null || roomAfter(value, PIECE_LENGTH) >= 0) {
    yield JSON.stringify(value) ?? 'null';
  } else if (Array.isArray(value)) {
    for (const [index, item] of value.entries()) {
      yield index === 0 ? '[' : ',';
      yield* fragmentsOf(item);
    }
    yield ']';
  } else {
    let separator = '';
    yield '{';
    for (const [key, item] of Object.entries(value)) {
      if (item === undefined) continue;
      yield `${separator}${JSON.stringify(key)}:`;
      yield* fragmentsOf(item);
      separator = ',';
    }
    yield '}';
  }
}

/**
 * A JSON array as the text of an answer: whole when it is short, and else piece by piece, so that a long list neither
 * fills memory nor holds up other requests. With an envelope, the array is its last field, `data`.
 */
export function jsonArray<Item>(
  items: readonly Item[],
  toWire: (item: Item) => unknown,
  envelope?: object,
): string | AsyncIterable<string> {
  const [opening, closing] = envelope ? [JSON.stringify({ ...envelope, data: [] }).slice(0, -2), ']}'] : ['[', ']'];
  const pieceAt = (start: number): string =>
    JSON.stringify(items.slice(start, start + ITEMS_PER_PIECE).map(toWire)).slice(1, -1);
  if (items.length <= ITEMS_PER_PIECE) return opening + pieceAt(0) + closing;
  return (async function* (): AsyncGenerator<string> {
    for (let start = 0; start < items.length; start += ITEMS_PER_PIECE) {
      yield (start === 0 ? opening : ',') + pieceAt(start);
      await nextTurn();
    }
    yield closing;
  })();
}
