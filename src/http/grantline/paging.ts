import { invalid, quote } from '../../model/errors.js';
import { compareText } from '../../model/names.js';

export const DEFAULT_PAGE_SIZE = 100;

export interface PageQuery {
  readonly limit?: number;
  readonly cursor?: string;
}

export interface Page<Item> {
  readonly data: Item[];
  readonly next: string | null;
}

export const cursorOf = (key: string): string => Buffer.from(key).toString('base64url');

export function keyIn(cursor: string, form: RegExp = /^/): string {
  const key = Buffer.from(cursor, 'base64url').toString();
  if (cursorOf(key) !== cursor || !form.test(key))
    throw invalid(`cursor ${quote(cursor)} must be the next of an earlier page`);
  return key;
}

/** The key of a cursor over numbers. It is small enough for an integer column of either database. */
export function numberIn(cursor: string | undefined): number | undefined {
  return cursor === undefined ? undefined : Number(keyIn(cursor, /^\d{1,9}$/));
}

/** A page in the order of a unique key. The cursor is the last key, so changes between pages skip and repeat nothing. */
export function pageOf<Item>(items: readonly Item[], keyOf: (item: Item) => string, query: PageQuery): Page<Item> {
  const after = query.cursor === undefined ? undefined : keyIn(query.cursor);
  const rest = items
    .filter((item) => after === undefined || keyOf(item) > after)
    .sort((a, b) => compareText(keyOf(a), keyOf(b)));
  return firstPage(rest, keyOf, query.limit ?? DEFAULT_PAGE_SIZE);
}

/** The first `limit` of items that are already in order; one more among them shows that there is a next page. */
export function firstPage<Item>(items: readonly Item[], keyOf: (item: Item) => string, limit: number): Page<Item> {
  const data = items.slice(0, limit);
  const last = data.at(-1);
  return { data, next: items.length > limit && last !== undefined ? cursorOf(keyOf(last)) : null };
}
