import { quote } from '../model/errors.js';
import { type Principal, parseUserOrGroup } from '../model/principal.js';

/** Reads a setting's text, or throws an error that says what would be right. */
export type Parser<T> = (text: string) => T;

export interface Setting<T> {
  readonly description: string;
  readonly parse: Parser<T>;
  /** As it would be written in a file. */
  readonly default?: string;
  /** The Metadata Service's or the broker's own keys for this setting, most preferred first. */
  readonly aliases?: readonly string[];
  /** What an empty value in a Kafka client's own file stands for. Anywhere else it counts as unset. */
  readonly whenEmpty?: string;
  /** Never printed. Such a setting can also be read from the file named by `<key>.file`. */
  readonly secret?: boolean;
}

export type SettingTable = Readonly<Record<string, Setting<unknown>>>;

/** The parsed values of a table. A setting without a default may be undefined. */
export type Values<Table extends SettingTable> = {
  readonly [Key in keyof Table]: Table[Key] extends { readonly default: string }
    ? ReturnType<Table[Key]['parse']>
    : ReturnType<Table[Key]['parse']> | undefined;
};

/** For a key of the Metadata Service that has no setting here: why its value cannot be honoured, if so. */
export type Refusals = Readonly<Record<string, (value: string) => string | undefined>>;

export const metadataServer = (key: string): string => `confluent.metadata.server.${key}`;

export const text: Parser<string> = (value) => value;

export const flag: Parser<boolean> = (value) => oneOf('true', 'false')(value) === 'true';

export function oneOf<const Word extends string>(...words: readonly Word[]): Parser<Word> {
  return (value) => {
    const word = words.find((candidate) => candidate.toLowerCase() === value.toLowerCase());
    if (word === undefined) throw new Error(`use ${words.join(' or ')}`);
    return word;
  };
}

/** Node's timers fire at once beyond this many milliseconds. */
export const MAX_TIMER_MS = 2 ** 31 - 1;

export function integer(min: number, max: number = Number.MAX_SAFE_INTEGER): Parser<number> {
  return (value) => {
    const number = /^-?\d+$/.test(value) ? Number(value) : Number.NaN;
    if (!(number >= min && number <= max)) {
      throw new Error(
        `use a whole number ${max === Number.MAX_SAFE_INTEGER ? `of ${min} or more` : `from ${min} to ${max}`}`,
      );
    }
    return number;
  };
}

/** Items are trimmed and empty ones dropped, as Kafka does. */
export function listOf<T>(item: Parser<T>, separator: string | RegExp = ','): Parser<readonly T[]> {
  return (value) =>
    value
      .split(separator)
      .map((part) => part.trim())
      .filter((part) => part !== '')
      .map(item);
}

/** Separated by semicolons, since a certificate's name holds commas. */
export const principals: Parser<readonly Principal[]> = listOf(parseUserOrGroup, ';');

export interface Endpoint {
  /** In lower case, without the colon. */
  readonly scheme: string;
  /** Without brackets. Empty for every address. */
  readonly host: string;
  readonly port: number;
}

/** `scheme://host:port`, as Kafka writes listeners. Port 0 takes any free port. */
export function endpoint(...schemes: readonly string[]): Parser<Endpoint> {
  return (value) => {
    const parts = /^(\w+):\/\/(?:\[([0-9a-fA-F:.]+)\]|([\w.-]*)):(\d{1,5})\/?$/.exec(value);
    const scheme = parts?.[1]?.toLowerCase();
    const port = Number(parts?.[4]);
    if (!scheme || !schemes.some((known) => known.toLowerCase() === scheme) || port > 65535) {
      throw new Error(
        `${quote(value)} is not of the form ${schemes.map((known) => `${known}://host:port`).join(' or ')}`,
      );
    }
    return { scheme, host: parts?.[2] ?? parts?.[3] ?? '', port };
  };
}

export function isLoopback(host: string): boolean {
  return host === 'localhost' || host === '::1' || /^127(\.\d+){3}$/.test(host);
}

export function urlOf({ scheme, host, port }: Endpoint): string {
  return `${scheme}://${host.includes(':') ? `[${host}]` : host}:${port}`;
}
