import { fold } from '../../model/names.js';

/** Resolves `\,` and `\2C`; a run of hex pairs is UTF-8. */
export function unescapeDn(text: string): string {
  return text.replace(/((?:\\[\da-f]{2})+)|\\(.)/gis, (_, hex: string | undefined, character: string) =>
    hex ? Buffer.from(hex.replaceAll('\\', ''), 'hex').toString() : character,
  );
}

const hexEscape = (character: string): string => `\\${character.charCodeAt(0).toString(16).toUpperCase()}`;

export interface Dn {
  /** Equal for two spellings of one DN. */
  readonly key: string;
  /** In its own case, without spaces around separators, and with a comma only between its parts. */
  readonly tidy: string;
  /** The entry's own `attribute=value`, with the attribute in lower case. */
  readonly rdn: { readonly attribute: string; readonly value: string };
}

const PART = /\s*([a-z][\w-]*|\d+(?:\.\d+)+)\s*=(?: *"((?:\\.|[^\\"])*)" *|((?:\\.|[^\\,;+])*))([,;+]|$)/isy;

/** Undefined for a text that is no DN, such as a bare name. */
export function parseDn(text: string): Dn | undefined {
  const rdns: string[] = [];
  let pairs: string[] = [];
  let tidy = '';
  let rdn: Dn['rdn'] | undefined;
  PART.lastIndex = 0;
  for (;;) {
    const [, type, quoted, bare = '', separator] = PART.exec(text) ?? [];
    if (type === undefined) return undefined;
    const written = quoted ?? bare.replace(/^ +|(?<![\\ ]) +$/g, '');
    const [attribute, value] = [type.toLowerCase(), unescapeDn(written)];
    rdn ??= { attribute, value };
    pairs.push(`${attribute}=${fold(value).replace(/[\\,+]/g, hexEscape)}`);
    tidy += `${type}=${written.replace(/\\.|,/gs, (found) => (found.endsWith(',') ? '\\2C' : found))}`;
    if (separator !== '+') {
      rdns.push(pairs.sort().join('+'));
      pairs = [];
    }
    if (!separator) return { key: rdns.join(','), tidy, rdn };
    tidy += separator === '+' ? '+' : ',';
  }
}

/** The key of a DN. A text that is none stands for itself. */
export const keyOf = (text: string): string => parseDn(text)?.key ?? text;

export function isWithin(dn: Dn, base: Dn): boolean {
  return dn.key === base.key || dn.key.endsWith(`,${base.key}`);
}
