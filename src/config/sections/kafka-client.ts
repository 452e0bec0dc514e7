import { quote } from '../../model/errors.js';
import { keyStoreSettings, trustStoreSettings } from '../key-stores.js';
import { integer, listOf, MAX_TIMER_MS, oneOf, type SettingTable, text, type Values } from '../setting.js';

export interface Address {
  readonly host: string;
  readonly port: number;
}

/** Like Kafka's clients, this passes over a `PROTOCOL://` in front. */
function parseAddress(value: string): Address {
  const parts = /^(?:\w+:\/\/)?(?:\[([0-9a-fA-F:.]+)\]|([\w.-]+)):(\d{1,5})$/.exec(value);
  const [host, port] = [parts?.[1] ?? parts?.[2], Number(parts?.[3])];
  if (!host || port < 1 || port > 65535) throw new Error(`${quote(value)} is not of the form host:port`);
  return { host, port };
}

export interface Login {
  readonly username: string;
  readonly password: string;
}

const ESCAPES: Readonly<Record<string, string>> = { n: '\n', r: '\r', t: '\t' };

function jaasLogin(value: string): Login {
  const pairs = value.matchAll(/([\w.]+)\s*=\s*(?:"((?:[^"\\]|\\.)*)"|'((?:[^'\\]|\\.)*)'|([^\s;"']+))/g);
  const options = new Map(
    [...pairs].map(([, key, double, single, bare]) => [
      key,
      bare ?? (double ?? single ?? '').replace(/\\(.)/g, (_, letter: string) => ESCAPES[letter] ?? letter),
    ]),
  );
  const [username, password] = [options.get('username'), options.get('password')];
  if (!/(Plain|Scram)LoginModule\s/.test(value) || !username || !password || options.size > 2) {
    throw new Error('write a PlainLoginModule or ScramLoginModule with username="…" and password="…" and nothing else');
  }
  return { username, password };
}

/** How to reach a Kafka cluster, under the names of Kafka's own client properties. */
export const KAFKA_CLIENT = {
  'bootstrap.servers': {
    description: 'The brokers to contact, as comma-separated `host:port`.',
    parse: listOf(parseAddress),
  },
  'security.protocol': {
    description: '`PLAINTEXT`, `SSL`, `SASL_PLAINTEXT` or `SASL_SSL`.',
    parse: oneOf('PLAINTEXT', 'SSL', 'SASL_PLAINTEXT', 'SASL_SSL'),
    default: 'PLAINTEXT',
  },
  'sasl.mechanism': {
    description: '`PLAIN`, `SCRAM-SHA-256` or `SCRAM-SHA-512`.',
    parse: oneOf('PLAIN', 'SCRAM-SHA-256', 'SCRAM-SHA-512'),
  },
  'sasl.jaas.config': {
    description: 'The login module with its `username` and `password`, as in a Kafka client.',
    parse: jaasLogin,
    secret: true,
  },
  ...trustStoreSettings(''),
  ...keyStoreSettings(''),
  'ssl.endpoint.identification.algorithm': {
    description:
      "`https` checks that a broker's certificate names its host. `none`, for Kafka's empty value, does not.",
    parse: oneOf('https', 'none'),
    default: 'https',
  },
  'client.id': { description: "The client's name in the brokers' logs and quotas.", parse: text, default: 'grantline' },
  'request.timeout.ms': {
    description: 'How long a broker may take to answer.',
    parse: integer(100, MAX_TIMER_MS),
    default: '30000',
  },
} as const satisfies SettingTable;

export type KafkaClientSettings = Values<typeof KAFKA_CLIENT>;
