import { invalid, quote } from './errors.js';

/** Code points, each pair from the first to the last. */
type Ranges = readonly (readonly [number, number])[];

/** A translated part, with what decides whether both engines repeat it alike. */
interface Part {
  readonly source: string;
  readonly canBeEmpty?: boolean;
  /** Holds `|` or a lazy quantifier, so an empty match may be tried before a longer one. */
  readonly hasChoice?: boolean;
  readonly hasCapture?: boolean;
  /** For a group: a capture other than itself. */
  readonly holdsCapture?: boolean;
}

/** Takes the first and last character of each range, in ascending order. */
const ranges = (ends: string): Ranges =>
  (ends.match(/../gs) ?? []).map((pair) => [pair.charCodeAt(0), pair.charCodeAt(1)]);

// Java's classes hold ASCII alone, where JavaScript's \s does not.
const SHORT_CLASSES: ReadonlyMap<string, Ranges> = new Map([
  ['d', ranges('09')],
  ['w', ranges('09AZ__az')],
  ['s', ranges('\t\r  ')],
  ['h', ranges('\t\t  \xa0\xa0\u1680\u1680\u180e\u180e\u2000\u200a\u202f\u202f\u205f\u205f\u3000\u3000')],
  ['v', ranges('\n\r\x85\x85\u2028\u2029')],
]);
const POSIX_CLASSES: ReadonlyMap<string, Ranges> = new Map(
  Object.entries({
    Lower: 'az',
    Upper: 'AZ',
    ASCII: '\0\x7f',
    Alpha: 'AZaz',
    Digit: '09',
    Alnum: '09AZaz',
    Punct: '!/:@[`{~',
    Graph: '!~',
    Print: ' ~',
    Blank: '\t\t  ',
    Cntrl: '\0\x1f\x7f\x7f',
    XDigit: '09AFaf',
    Space: '\t\r  ',
  }).map(([name, ends]) => [name, ranges(ends)]),
);
const CONTROLS: Readonly<Record<string, number>> = { t: 9, n: 10, f: 12, r: 13, a: 7, e: 27 };
const LINE_END = '\\n\\r\\x85\\u2028\\u2029';
// Java's $ also matches before a last line break.
const END = `(?=(?:\\r\\n|[${LINE_END}])?$)(?!(?<=\\r)\\n)`;
const ANCHORS: Readonly<Record<string, string>> = { '^': '^', '\\A': '^', $: END, '\\Z': END, '\\z': '$' };

/**
 * Translates a `java.util.regex` pattern, and throws for whatever JavaScript would match differently. Groups keep their
 * numbers and names. The result searches, as `find` does; its only flag is `u`, so its source can be wrapped in
 * `^(?:…)$` to get `matches`.
 */
export function javaRegex(pattern: string): RegExp {
  const source = new Translation(pattern).whole();
  try {
    return new RegExp(source, 'u');
  } catch (error) {
    throw invalid(`${quote(pattern)} is not a regular expression: ${String(error).split(': ').at(-1)}`);
  }
}

function literal(point: number): string {
  const character = String.fromCodePoint(point);
  return /\w/.test(character) ? character : `\\u{${point.toString(16)}}`;
}

const sourceOf = (set: Ranges): string =>
  set.map(([first, last]) => (first === last ? literal(first) : `${literal(first)}-${literal(last)}`)).join('');

function complementOf(set: Ranges): Ranges {
  return [...set, [0x110000] as const]
    .map(([first], index) => [(set[index - 1]?.[1] ?? -1) + 1, first - 1] as const)
    .filter(([first, last]) => first <= last);
}

class Translation {
  private rest: string;
  private flags = { i: false, s: false };

  constructor(private readonly pattern: string) {
    const escaped = (text: string): string => text.replace(/./gsu, (one) => `\\x{${one.codePointAt(0)?.toString(16)}}`);
    this.rest = pattern.replace(/\\Q(.*?)(?:\\E|$)|\\./gs, (all, text?: string) =>
      text === undefined ? all : escaped(text),
    );
  }

  whole(): string {
    const { source } = this.alternatives();
    return this.rest === '' ? source : this.refuse('a ) without its (');
  }

  private refuse(what: string): never {
    throw invalid(`The pattern ${quote(this.pattern)} holds ${what}, which cannot be honoured; write it another way`);
  }

  private take(start: RegExp): RegExpExecArray | null {
    const match = start.exec(this.rest);
    if (match) this.rest = this.rest.slice(match[0].length);
    return match;
  }

  private alternatives(): Part {
    const branches: Part[][] = [];
    do {
      const parts: Part[] = [];
      while (/^[^|)]/.test(this.rest)) parts.push(this.repeated(this.atom()));
      branches.push(parts);
    } while (this.take(/^\|/));
    const some = (key: keyof Part): boolean => branches.flat().some((part) => part[key]);
    return {
      source: branches.map((parts) => parts.map((part) => part.source).join('')).join('|'),
      canBeEmpty: branches.some((parts) => parts.every((part) => part.canBeEmpty)),
      hasChoice: branches.length > 1 || some('hasChoice'),
      hasCapture: some('hasCapture'),
    };
  }

  private repeated(part: Part): Part {
    const [all, count = '', mode] = this.take(/^([*+?]|\{\d+(?:,\d*)?\})([?+])?/) ?? [];
    if (all === undefined) return part;
    if (mode === '+') this.refuse(`the possessive quantifier ${all}`);
    // JavaScript skips a round that matches nothing, and forgets the captures of earlier rounds; Java does neither.
    if (part.canBeEmpty && (count !== '?' || part.hasChoice)) this.refuse(`${all} after a part that can be empty`);
    if (part.holdsCapture && count !== '?') this.refuse('a capture inside a repeated group');
    return {
      ...part,
      source: part.source + all,
      canBeEmpty: /^(?:[*?]|\{0+\b)/.test(count),
      hasChoice: part.hasChoice || mode === '?',
    };
  }

  private atom(): Part {
    if (this.take(/^\(/)) return this.group();
    if (this.take(/^\[/)) return { source: this.characterClass() };
    if (this.take(/^\./)) return { source: this.flags.s ? '[^]' : `[^${LINE_END}]` };
    const anchor = this.take(/^(?:[$^]|\\[AZz])/);
    if (anchor) return { source: `(?:${ANCHORS[anchor[0]]})`, canBeEmpty: true };
    if (/^[*+?{]/.test(this.rest)) this.refuse(`a ${this.rest[0]} that repeats nothing`);
    const named = this.namedClass();
    if (named !== undefined) return { source: `[${named}]` };
    const point = this.character();
    const cases = this.folded([[point, point]]);
    return { source: cases.length === 1 ? literal(point) : `[${sourceOf(cases)}]` };
  }

  private group(): Part {
    const outer = this.flags;
    const [, on = '', off = '', end] = this.take(/^\?([a-zA-Z]*)(?:-([a-zA-Z]*))?([:)])/) ?? [];
    const unknown = /[^is]/.exec(on + off);
    if (unknown) this.refuse(`the flag (?${unknown[0]})`);
    const isSet = (flag: 'i' | 's'): boolean => (outer[flag] || on.includes(flag)) && !off.includes(flag);
    this.flags = { i: isSet('i'), s: isSet('s') };
    if (end === ')') return { source: '', canBeEmpty: true, hasChoice: true };
    const opening = end ? '?:' : (this.take(/^\?(?:<?[=!]|<[a-zA-Z][a-zA-Z\d]*>)/)?.[0] ?? '');
    if (!opening && this.rest.startsWith('?')) this.refuse(`the group (${this.rest.slice(0, 2)}…)`);
    const inner = this.alternatives();
    if (!this.take(/^\)/)) this.refuse('a ( without its )');
    this.flags = outer;
    const source = `(${opening}${inner.source})`;
    const holdsCapture = inner.hasCapture;
    if (!/[=!]/.test(opening)) return { ...inner, source, holdsCapture, hasCapture: holdsCapture || opening !== '?:' };
    return holdsCapture ? this.refuse('a capture inside a look-around') : { source, canBeEmpty: true };
  }

  private characterClass(): string {
    let source = this.take(/^\^/)?.[0] ?? '';
    // The first character is a member even when it is a ].
    do {
      if (/^(?:\[|&&)/.test(this.rest)) this.refuse('a class inside a class (write a bracket as \\[)');
      if (this.rest === '') this.refuse('a [ without its ]');
      source += this.namedClass() ?? this.range();
    } while (!this.take(/^\]/));
    return `[${source}]`;
  }

  private range(): string {
    const first = this.character();
    return sourceOf(this.folded([[first, this.take(/^-(?![[\]])/) ? this.character() : first]]));
  }

  /** What goes between brackets for `\d`, `\p{Alpha}`, `\p{L}` and their like. */
  private namedClass(): string | undefined {
    const [all, letter = ''] = this.take(/^\\(?:([dwshv])|p(?:\{[^}]*\}|.))/i) ?? [];
    if (all === undefined) return undefined;
    const name = all.slice(2).replace(/[{}]/g, '');
    const isCased = /^(?:Lower|Upper|(?:Is)?L[ult])$/.test(name);
    if (isCased && this.flags.i) this.refuse(`${all} under (?i)`);
    const set = SHORT_CLASSES.get(letter.toLowerCase()) ?? POSIX_CLASSES.get(name);
    if (set) return sourceOf(/^\\[A-Z]/.test(all) ? complementOf(set) : set);
    const category = /^(?:Is)?([LMNPSZC][a-z]?)$/.exec(name)?.[1];
    return category ? `${all.slice(0, 2)}{${category}}` : this.refuse(`the class ${all}`);
  }

  private character(): number {
    const pair = this.take(/^\\u([dD][89abAB]\p{AHex}{2})\\u([dD][c-fC-F]\p{AHex}{2})/u);
    if (pair) return Buffer.from(`${pair[1]}${pair[2]}`, 'hex').swap16().toString('utf16le').codePointAt(0) ?? 0;
    const hex = this.take(/^\\(?:x\{(0*(?:10|\p{AHex})?\p{AHex}{1,4})\}|x(\p{AHex}{2})|u(\p{AHex}{4}))/u);
    if (hex) return Number.parseInt(hex.slice(1).join(''), 16);
    const octal = this.take(/^\\0([0-3][0-7]{2}|[0-7]{1,2})/)?.[1];
    if (octal) return Number.parseInt(octal, 8);
    const control = this.take(/^\\c([ -~])/)?.[1];
    if (control) return control.charCodeAt(0) ^ 64;
    const [, backslash, character = ''] = this.take(/^(\\?)(.?)/su) ?? [];
    if (character === '') this.refuse('an unfinished end');
    if (!backslash || !/[a-zA-Z\d]/.test(character)) return character.codePointAt(0) ?? 0;
    return CONTROLS[character] ?? this.refuse(`the escape \\${character}`);
  }

  /** Java's (?i) folds ASCII letters alone, which JavaScript's flag cannot do. */
  private folded(set: Ranges): Ranges {
    if (!this.flags.i) return set;
    const shifted = (start: number, by: number): Ranges =>
      set
        .map(([first, last]) => [Math.max(first, start) + by, Math.min(last, start + 25) + by] as const)
        .filter(([first, last]) => first <= last);
    return [...set, ...shifted(65, 32), ...shifted(97, -32)];
  }
}
