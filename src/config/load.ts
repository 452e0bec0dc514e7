import { messageOf, OperatorError, quote } from '../model/errors.js';
import { decodeText } from '../model/text.js';
import { SYNC } from './sections/sync.js';
import type { Setting, SettingTable, Values } from './setting.js';
import {
  ENV_PREFIX,
  type Environment,
  envNameOf,
  FILE_PREFIX,
  type Given,
  readEnvironment,
  readNamedFile,
  readPropertiesFile,
} from './sources.js';
import { REFUSALS, type Settings, type SyncSettings, syncTable, TABLE } from './table.js';

export interface Configuration {
  readonly settings: Settings;
  /** The settings that were given, by key, with the values of secrets left out. */
  readonly understood: ReadonlyMap<string, Given>;
  /** The keys of the file whose values are secrets. */
  readonly secretsInFile: readonly string[];
  /** Keys of the file that play no part here. Their values may be secrets, so they are left out. */
  readonly ignored: readonly Omit<Given, 'value'>[];
}

const MASK = '********';

/** Reads the environment and an optional properties file. Throws an OperatorError that names the first bad setting. */
export function loadConfiguration(env: Environment, file?: string): Configuration {
  const reader = new Reader(readEnvironment(env), file === undefined ? new Map() : readPropertiesFile(file));
  const values = reader.read(TABLE) as Values<typeof TABLE>;
  const sync = new Map<string, SyncSettings>();
  for (const name of reader.syncNames()) {
    const entries = Object.entries(reader.read(syncTable(name)));
    const prefix = `sync.${name}.`;
    sync.set(
      name,
      Object.fromEntries(entries.map(([key, value]) => [key.slice(prefix.length), value])) as SyncSettings,
    );
  }
  const { understood, secretsInFile } = reader;
  return { settings: { ...values, sync }, understood, secretsInFile, ignored: reader.leftOver() };
}

class Reader {
  readonly understood = new Map<string, Given>();
  readonly secretsInFile: string[] = [];
  private readonly taken = new Set<Given>();
  private readonly keys: string[] = [];

  constructor(
    private readonly env: ReadonlyMap<string, Given>,
    private readonly file: ReadonlyMap<string, Given>,
  ) {}

  read(table: SettingTable): Record<string, unknown> {
    this.keys.push(...Object.keys(table));
    return Object.fromEntries(Object.entries(table).map(([key, setting]) => [key, this.value(key, setting)]));
  }

  /** The NAMEs of `sync.NAME.*`. A variable belongs to the file's NAME that it spells, if there is one. */
  syncNames(): string[] {
    const names = new Map<string, string>();
    for (const key of this.file.keys()) {
      const name = /^grantline\.sync\.([\w-]+)\./.exec(key)?.[1];
      if (name) names.set(envNameOf(name), names.get(envNameOf(name)) ?? name);
    }
    const suffixes = Object.keys(SYNC).map((key) => envNameOf(key).slice(ENV_PREFIX.length));
    const variable = new RegExp(`^${ENV_PREFIX}SYNC_(\\w+?)_(${suffixes.join('|')})(_FILE)?$`);
    for (const key of this.env.keys()) {
      const name = variable.exec(key)?.[1]?.toLowerCase();
      if (name && !names.has(envNameOf(name))) names.set(envNameOf(name), name);
    }
    return [...names.values()].sort();
  }

  /** Stops at a key of ours that no setting took, and at a foreign one that cannot be honoured. */
  leftOver(): Omit<Given, 'value'>[] {
    const rest = [...this.env.values(), ...this.file.values()].filter((given) => !this.taken.has(given));
    for (const { name, value, place } of rest) {
      if (/^grantline[._]/i.test(name)) {
        throw new OperatorError(`Unknown setting ${name} in ${place}; ${this.adviceFor(name, this.env.has(name))}`);
      }
      const key = name.replace(/(?<=\.listener\.name\.)[^.]+\.ssl\..*/, 'NAME.ssl.*');
      const reason = Object.hasOwn(REFUSALS, key) && value.trim() !== '' ? REFUSALS[key]?.(value.trim()) : undefined;
      if (reason) throw new OperatorError(`Cannot honour ${name} in ${place}: ${reason}`);
    }
    return rest.map(({ name, place }) => ({ name, place }));
  }

  private adviceFor(name: string, isVariable: boolean): string {
    const letters = (text: string): string => text.toLowerCase().replace(/[^a-z]|s(?=[._]|$)/g, '');
    const near = this.keys.find((key) => letters(FILE_PREFIX + key) === letters(name));
    if (near) return `did you mean ${isVariable ? envNameOf(near) : FILE_PREFIX + near}?`;
    return '`grantline serve --help` lists the settings';
  }

  private value(key: string, setting: Setting<unknown>): unknown {
    const given = this.find(key, setting);
    if (!given) return setting.default === undefined ? undefined : setting.parse(setting.default);
    const text = textOf(given, setting.secret);
    // Taken as it stands, such a placeholder would become a password that anyone who has seen the file knows.
    if (/\$\{[\w-]+:[^}]*\}/.test(text)) {
      const advice = setting.secret ? `, or name a file that holds it in ${FILE_PREFIX}${key}.file` : '';
      throw new OperatorError(
        `${given.name} in ${given.place} refers to a Kafka config provider, which Grantline cannot call; set ${envNameOf(key)}${advice}`,
      );
    }
    if (setting.secret && this.file.get(given.name) === given) this.secretsInFile.push(given.name);
    this.understood.set(key, { ...given, value: setting.secret ? MASK : text });
    try {
      return setting.parse(text);
    } catch (error) {
      const where = `${given.name} in ${given.place}`;
      // The parser's own message may quote the URL too.
      if (!setting.secret && /:\/\/\S*:\S*@/.test(text)) {
        throw new OperatorError(`Bad value for ${where}: a URL here must hold no name or password`);
      }
      throw new OperatorError(`Bad value${setting.secret ? '' : ` ${quote(text)}`} for ${where}: ${messageOf(error)}`);
    }
  }

  private find(key: string, { secret, aliases = [] }: Setting<unknown>): Given | undefined {
    const inEnv = (name: string): Given | undefined => this.take(this.env.get(envNameOf(name)), secret);
    const inFile = (name: string): Given | undefined => this.take(this.file.get(FILE_PREFIX + name), secret);
    const own = [inEnv, inFile].map((source) => {
      const direct = source(key);
      const pointer = secret ? source(`${key}.file`) : undefined;
      if (direct && pointer) throw new OperatorError(`Set ${direct.name} or ${pointer.name}, not both`);
      return { given: direct ?? pointer, isPointer: pointer !== undefined };
    });
    const foreign = aliases.map((alias) => ({ given: this.take(this.file.get(alias), secret), isPointer: false }));
    const first = [...own, ...foreign].find(({ given }) => given !== undefined);
    if (!first?.given || !first.isPointer) return first?.given;
    return { ...first.given, value: readSecret(first.given) };
  }

  /** An empty value is none, or a variable that a template left blank would switch off what the file demands. */
  private take(given: Given | undefined, isSecret: boolean | undefined): Given | undefined {
    if (given) this.taken.add(given);
    return given && textOf(given, isSecret) !== '' ? given : undefined;
  }
}

/** Kafka trims every value; a password keeps its spaces. */
function textOf({ value }: Given, isSecret: boolean | undefined): string {
  return isSecret ? value : value.trim();
}

function readSecret(pointer: Given): string {
  const path = pointer.value.trim();
  const secret = decodeText(readNamedFile(path, pointer.name), 'latin1').replace(/[\r\n]+$/, '');
  if (secret === '') throw new OperatorError(`${path} (${pointer.name}) is empty`);
  return secret;
}
