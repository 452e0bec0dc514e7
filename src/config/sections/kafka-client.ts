import { quote } from '../../model/errors.js';
import { jaasLogin, tokenUrl } from '../jaas.js';
import { keyStoreSettings, trustStoreSettings } from '../key-stores.js';
import { flag, integer, listOf, MAX_TIMER_MS, oneOf, type SettingTable, text, type Values } from '../setting.js';
import { cipherSuites, protocols } from './tls.js';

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

/** How to reach a Kafka cluster, under the names of Kafka's own client properties. */
export const KAFKA_CLIENT = {
  'command.config': {
    description:
      "A client.properties file, as Kafka's tools take. Its keys have no prefix, and settings given here win.",
    parse: text,
  },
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
    description: '`PLAIN`, `SCRAM-SHA-256`, `SCRAM-SHA-512` or `OAUTHBEARER`.',
    parse: oneOf('PLAIN', 'SCRAM-SHA-256', 'SCRAM-SHA-512', 'OAUTHBEARER'),
  },
  'sasl.jaas.config': {
    description:
      'The login module, as in a Kafka client: with `username` and `password`, or with `clientId`, `clientSecret`, `scope` and `extension_*`.',
    parse: jaasLogin,
    secret: true,
  },
  'sasl.oauthbearer.token.endpoint.url': {
    description: "An OAuth token endpoint, such as Grantline's own `/oauth/kafka/token`, or a `file:` URL of a token.",
    parse: tokenUrl,
  },
  'sasl.oauthbearer.client.credentials.client.id': {
    description: "The OAuth client's ID, in place of the login module's `clientId`.",
    parse: text,
  },
  'sasl.oauthbearer.client.credentials.client.secret': {
    description: "The OAuth client's secret, in place of the login module's `clientSecret`.",
    parse: text,
    secret: true,
  },
  'sasl.oauthbearer.scope': {
    description: "The scope to ask for, in place of the login module's `scope`.",
    parse: text,
  },
  'sasl.oauthbearer.header.urlencode': {
    description: 'Whether the client ID and secret are form-encoded for the token endpoint.',
    parse: flag,
    default: 'false',
  },
  'sasl.oauthbearer.sub.claim.name': {
    description: 'The claim of a token that the brokers take for the user name.',
    parse: text,
    default: 'sub',
  },
  ...trustStoreSettings(''),
  ...keyStoreSettings(''),
  'ssl.endpoint.identification.algorithm': {
    description:
      "`https` checks that a broker's certificate names its host. `none` does not, nor does an empty value in `command.config`.",
    parse: oneOf('https', 'none'),
    default: 'https',
    whenEmpty: 'none',
  },
  'ssl.protocol': {
    description: '`TLSv1.2` rules out TLS 1.3. `TLSv1.3` and `TLS` leave the choice to `ssl.enabled.protocols`.',
    parse: oneOf('TLSv1.2', 'TLSv1.3', 'TLS'),
    default: 'TLSv1.3',
  },
  'ssl.enabled.protocols': {
    description: 'The versions of TLS to offer the brokers, comma-separated. Those before 1.2 are passed over.',
    parse: protocols,
    default: 'TLSv1.2,TLSv1.3',
  },
  'ssl.cipher.suites': {
    description:
      "The cipher suites to offer the brokers, by Java's or OpenSSL's names. Those that Node lacks are passed over. Unset, Node's.",
    parse: cipherSuites,
  },
  'client.id': { description: "The client's name in the brokers' logs and quotas.", parse: text, default: 'grantline' },
  'request.timeout.ms': {
    description: 'How long a broker may take to answer.',
    parse: integer(100, MAX_TIMER_MS),
    default: '30000',
  },
} as const satisfies SettingTable;

export type KafkaClientSettings = Values<typeof KAFKA_CLIENT>;

export function tokenUrlOf(settings: KafkaClientSettings): URL | undefined {
  const login = settings['sasl.jaas.config'];
  return settings['sasl.oauthbearer.token.endpoint.url'] ?? (login?.kind === 'token' ? login.url : undefined);
}
