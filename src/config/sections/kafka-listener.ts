import { quote } from '../../model/errors.js';
import { kafkaScope } from '../../model/scope.js';
import { type Endpoint, endpoint, integer, listOf, type SettingTable } from '../setting.js';

export interface KafkaEndpoint extends Endpoint {
  /** Absent for the home cluster. */
  readonly clusterId?: string;
}

const saslEndpoint = endpoint('SASL_PLAINTEXT', 'SASL_SSL');

export const isEveryAddress = (host: string): boolean => host === '' || host === '0.0.0.0' || host === '::';

function listener(value: string): KafkaEndpoint {
  const [, url, path] = /^(\w+:\/\/[^/]*)\/([^/]+)$/.exec(value) ?? [];
  if (url === undefined || path === undefined) return saslEndpoint(value);
  const clusterId = percentDecoded(path);
  kafkaScope(clusterId);
  return { ...saslEndpoint(url), clusterId };
}

function percentDecoded(path: string): string {
  try {
    return decodeURIComponent(path);
  } catch {
    throw new Error(`the cluster ID ${quote(path)} is not percent-encoded UTF-8; write % as %25`);
  }
}

function advertised(value: string): Endpoint {
  const parsed = saslEndpoint(value);
  if (isEveryAddress(parsed.host) || parsed.port === 0) {
    throw new Error(`no client can connect to ${quote(value)}; give the host and the port that clients use`);
  }
  return parsed;
}

export const KAFKA_LISTENER = {
  'kafka.listeners': {
    description:
      "Where Kafka's admin protocol is answered, as comma-separated URLs: `SASL_PLAINTEXT://host:port` or `SASL_SSL://host:port`. A listener serves the home cluster, or the one whose ID ends its URL: `SASL_SSL://0.0.0.0:9096/cluster-2`.",
    parse: listOf(listener),
    default: '',
  },
  'kafka.advertised.listeners': {
    description:
      'The URLs by which Kafka clients reach the listeners, one for each and in the same order. Needed behind a proxy or a mapped port. Unset, the address that the client connected to.',
    parse: listOf(advertised),
  },
  'kafka.max.connections': {
    description: 'How many connections all Kafka listeners hold together. A further one is closed at once.',
    parse: integer(1),
    default: '1000',
  },
  'kafka.max.connections.per.ip': {
    description: 'How many of those connections one client address may hold.',
    parse: integer(1),
    default: '250',
  },
  'kafka.connections.max.idle.ms': {
    description: 'How long an authenticated Kafka connection may go without a complete request.',
    parse: integer(1000),
    default: '600000',
  },
} as const satisfies SettingTable;
