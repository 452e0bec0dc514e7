import { invalid, quote } from './errors.js';
import { MAX_NAME_LENGTH } from './limits.js';

// In Unicode mode \p{Cs} matches only a surrogate without its other half.
const UNSTORABLE = /[\0\p{Cs}]/u;

/** Refuses a name that a store would alter or reject, so that memory and disk always hold the same text. */
export function checkName(what: string, name: string): string {
  if (name === '') throw invalid(`The ${what} cannot be empty`);
  if (name.length > MAX_NAME_LENGTH) {
    throw invalid(`The ${what} ${quote(name)} has ${name.length} characters; the limit is ${MAX_NAME_LENGTH}`);
  }
  if (UNSTORABLE.test(name)) {
    throw invalid(`The ${what} ${quote(name)} holds a NUL character or half of a surrogate pair; remove it`);
  }
  return name;
}

/** Orders by UTF-16 unit, as Java does, whatever the locale. */
export function compareText(a: string, b: string): number {
  if (a === b) return 0;
  return a < b ? -1 : 1;
}

/** Makes a function that finds a word in any case, with or without separators: `TRANSACTIONAL_ID`, `transactionalId`. */
export function spellings<Word extends string>(words: Iterable<Word>): (text: string) => Word | undefined {
  const fold = (text: string): string => text.replace(/[_-]/g, '').toLowerCase();
  const known = new Map<string, Word>();
  for (const word of words) known.set(word, word).set(fold(word), word);
  return (text) => known.get(text) ?? known.get(fold(text));
}

/** `TransactionalId` as `TRANSACTIONAL_ID`. */
export function upperSnake(word: string): string {
  return word.replace(/([a-z])([A-Z])/g, '$1_$2').toUpperCase();
}

/** The one copy of a text that V8 keeps for property names. Two such texts compare without being read. */
export function interned(text: string): string {
  const holder: Record<string, true> = Object.create(null);
  holder[text] = true;
  return Object.keys(holder)[0] ?? text;
}

/** A text as LDAP's usual matching rule sees it: without case, and without outer or repeated spaces. */
export function fold(text: string): string {
  return text.normalize('NFKC').toLowerCase().replace(/ {2,}/g, ' ').trim();
}
