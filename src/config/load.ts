import { messageOf, OperatorError, quote } from '../model/errors.js';
import { decodeText } from '../model/text.js';
import { OTHER_CLIENT_PROPERTIES } from './client-properties.js';
import { AUDIT_KAFKA_PREFIX } from './sections/audit.js';
import { KAFKA_CLIENT } from './sections/kafka-client.js';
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
  /** For each properties file that holds secrets, by its path: their keys. */
  readonly secretsInFiles: ReadonlyMap<string, readonly string[]>;
  /** Keys that play no part here. Their values may be secrets, so they are left out. */
  readonly ignored: readonly Ignored[];
}

export interface Ignored extends Omit<Given, 'value'> {
  /** Only for a Kafka client's property, which was meant for Grantline, unlike the rest of a server.properties. */
  readonly reason?: string;
}

const COMMAND_CONFIG = 'command.config';
const TLS_TUNING = [
  'ssl.protocol',
  'ssl.enabled.protocols',
  'ssl.cipher.suites',
  'ssl.endpoint.identification.algorithm',
];
const MASK = '********';

/** Reads the environment and an optional properties file. Throws an OperatorError that names the first bad setting. */
export function loadConfiguration(env: Environment, file?: string): Configuration {
  const reader = new Reader(readEnvironment(env), file);
  const values = reader.readWithClient(TABLE, AUDIT_KAFKA_PREFIX) as Values<typeof TABLE>;
  const sync = new Map<string, SyncSettings>();
  for (const name of reader.syncNames()) {
    const prefix = `sync.${name}.`;
    const entries = Object.entries(reader.readWithClient(syncTable(name), prefix));
    sync.set(
      name,
      Object.fromEntries(entries.map(([key, value]) => [key.slice(prefix.length), value])) as SyncSettings,
    );
  }
  const { understood, secretsInFiles } = reader;
  return { settings: { ...values, sync }, understood, secretsInFiles, ignored: reader.leftOver() };
}

class Reader {
  readonly understood = new Map<string, Given>();
  readonly secretsInFiles = new Map<string, string[]>();
  private readonly file: ReadonlyMap<string, Given>;
  /** What the files in `command.config` give, by the key of the setting. */
  private readonly fromClientFiles = new Map<string, Given>();
  private readonly paths = new Map<Given, string>();
  private readonly ignored: Ignored[] = [];
  private readonly taken = new Set<Given>();
  private readonly keys: string[] = [];

  constructor(
    private readonly env: ReadonlyMap<string, Given>,
    path: string | undefined,
  ) {
    this.file = path === undefined ? new Map() : this.readFile(path);
  }

  /** Reads a table that has the settings of a Kafka client under `prefix`. */
  readWithClient(table: SettingTable, prefix: string): Record<string, unknown> {
    this.keys.push(...Object.keys(table));
    const clientFile = this.find(prefix + COMMAND_CONFIG, KAFKA_CLIENT[COMMAND_CONFIG]);
    if (clientFile) this.readClientFile(clientFile, prefix);
    for (const key of Object.keys(OTHER_CLIENT_PROPERTIES)) {
      for (const given of [this.env.get(envNameOf(prefix + key)), this.file.get(FILE_PREFIX + prefix + key)]) {
        if (given) this.passOver(key, given);
      }
    }
    const values = Object.fromEntries(Object.entries(table).map(([key, setting]) => [key, this.value(key, setting)]));
    if (String(values[`${prefix}security.protocol`]).endsWith('PLAINTEXT')) {
      for (const key of TLS_TUNING) {
        const given = this.understood.get(prefix + key);
        if (given) this.ignore(given, 'security.protocol has no TLS');
        this.understood.delete(prefix + key);
      }
    }
    return values;
  }

  /** The NAMEs of `sync.NAME.*`. A variable belongs to the file's NAME that it spells, if there is one. */
  syncNames(): string[] {
    const names = new Map<string, string>();
    for (const key of this.file.keys()) {
      const name = /^grantline\.sync\.([\w-]+)\./.exec(key)?.[1];
      if (name) names.set(envNameOf(name), names.get(envNameOf(name)) ?? name);
    }
    const suffixes = Object.keys({ ...SYNC, ...OTHER_CLIENT_PROPERTIES }).map((key) =>
      envNameOf(key).slice(ENV_PREFIX.length),
    );
    const variable = new RegExp(`^${ENV_PREFIX}SYNC_(\\w+?)_(${suffixes.join('|')})(_FILE)?$`);
    for (const key of this.env.keys()) {
      const name = variable.exec(key)?.[1]?.toLowerCase();
      if (name && !names.has(envNameOf(name))) names.set(envNameOf(name), name);
    }
    return [...names.values()].sort();
  }

  /** Stops at a key of ours that no setting took, and at a foreign one that cannot be honoured. */
  leftOver(): Ignored[] {
    const rest = [...this.env.values(), ...this.file.values()].filter((given) => !this.taken.has(given));
    for (const { name, value, place } of rest) {
      if (/^grantline[._]/i.test(name)) {
        throw new OperatorError(`Unknown setting ${name} in ${place}; ${this.adviceFor(name, this.env.has(name))}`);
      }
      const key = name.replace(/(?<=\.listener\.name\.)[^.]+\.ssl\..*/, 'NAME.ssl.*');
      const reason = Object.hasOwn(REFUSALS, key) && value.trim() !== '' ? REFUSALS[key]?.(value.trim()) : undefined;
      if (reason) throw new OperatorError(`Cannot honour ${name} in ${place}: ${reason}`);
    }
    return [...this.ignored, ...rest.map(({ name, place }) => ({ name, place }))];
  }

  private readFile(path: string, namedBy?: string): Map<string, Given> {
    const properties = readPropertiesFile(path, namedBy);
    for (const given of properties.values()) this.paths.set(given, path);
    return properties;
  }

  private readClientFile(pointer: Given, prefix: string): void {
    for (const [key, given] of this.readFile(pointer.value.trim(), pointer.name)) {
      if (key !== COMMAND_CONFIG && Object.hasOwn(KAFKA_CLIENT, key)) this.fromClientFiles.set(prefix + key, given);
      else if (Object.hasOwn(OTHER_CLIENT_PROPERTIES, key)) this.passOver(key, given);
      else if (/^[\w-]+(\.[\w-]+)+$|^[a-z]{1,12}$/.test(key)) {
        const advice = Object.hasOwn(SYNC, key) ? `write it as ${FILE_PREFIX}sync.NAME.${key}` : 'correct or remove it';
        throw new OperatorError(`Unknown client property ${key} in ${given.place}; ${advice}`);
      } else {
        // It may be a piece of a secret.
        throw new OperatorError(`${given.place} holds no client property; a value goes on only after a backslash`);
      }
    }
  }

  /** For a key of OTHER_CLIENT_PROPERTIES. */
  private passOver(key: string, given: Given): void {
    const verdict = OTHER_CLIENT_PROPERTIES[key]?.(given.value.trim());
    if (!verdict) return;
    if ('refused' in verdict) {
      throw new OperatorError(`Cannot honour ${given.name} in ${given.place}: ${verdict.refused}`);
    }
    this.taken.add(given);
    this.ignore(given, verdict.ignored);
  }

  private ignore({ name, place }: Given, reason: string): void {
    this.ignored.push({ name, place, reason });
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
    const path = setting.secret ? this.paths.get(given) : undefined;
    if (path !== undefined) {
      this.secretsInFiles.set(path, [...new Set([...(this.secretsInFiles.get(path) ?? []), given.name])]);
    }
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

  private find(key: string, setting: Setting<unknown>): Given | undefined {
    const { secret, aliases = [] } = setting;
    const inEnv = (name: string): Given | undefined => this.take(this.env.get(envNameOf(name)), setting);
    const inFile = (name: string): Given | undefined => this.take(this.file.get(FILE_PREFIX + name), setting);
    const own = [inEnv, inFile].map((source) => {
      const direct = source(key);
      const pointer = secret ? source(`${key}.file`) : undefined;
      if (direct && pointer) throw new OperatorError(`Set ${direct.name} or ${pointer.name}, not both`);
      return { given: direct ?? pointer, isPointer: pointer !== undefined };
    });
    const foreign = [...aliases.map((alias) => this.file.get(alias)), this.fromClientFiles.get(key)].map((given) => ({
      given: this.take(given, setting),
      isPointer: false,
    }));
    const first = [...own, ...foreign].find(({ given }) => given !== undefined);
    if (!first?.given || !first.isPointer) return first?.given;
    return { ...first.given, value: readSecret(first.given) };
  }

  /** An empty value is none, or a variable that a template left blank would switch off what the file demands. */
  private take(given: Given | undefined, { secret, whenEmpty }: Setting<unknown>): Given | undefined {
    if (!given) return undefined;
    this.taken.add(given);
    if (textOf(given, secret) !== '') return given;
    if (whenEmpty === undefined) return undefined;
    if ([...this.fromClientFiles.values()].includes(given)) return { ...given, value: whenEmpty };
    this.ignore(given, `an empty value counts as unset; for Kafka's empty value, write ${whenEmpty}`);
    return undefined;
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
