import { setImmediate as nextTurn } from 'node:timers/promises';

const ITEMS_PER_PIECE = 250;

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
