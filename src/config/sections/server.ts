import { MAX_PASSWORD_LENGTH } from '../../model/limits.js';
import { kafkaScope } from '../../model/scope.js';
import {
  endpoint,
  flag,
  integer,
  listOf,
  MAX_TIMER_MS,
  metadataServer,
  oneOf,
  principals,
  type SettingTable,
  text,
} from '../setting.js';

function clusterId(value: string): string {
  kafkaScope(value);
  return value;
}

function origin(value: string): string {
  if (!URL.canParse(value) || new URL(value).origin !== value) {
    throw new Error(
      'write each origin as a browser sends it, such as https://ui.example.com, with no path or wildcard',
    );
  }
  return value;
}

export const SERVER = {
  listeners: {
    description: 'Where the HTTP API listens, as comma-separated URLs. Port 0 takes a free port.',
    parse: listOf(endpoint('http', 'https')),
    default: 'http://127.0.0.1:8090',
    aliases: [metadataServer('listeners')],
  },
  'advertised.listeners': {
    description: 'The URLs by which clients reach this node, for `activenodes` and for links. Unset, the listeners.',
    parse: listOf(endpoint('http', 'https')),
    aliases: [metadataServer('advertised.listeners')],
  },
  'cluster.id': {
    description: 'The ID of the home Kafka cluster.',
    parse: clusterId,
    default: 'cluster-1',
  },
  'admin.password': {
    description:
      'The password of the local super user `admin`. Unset, and with no outside user store, the first start generates one.',
    parse: text,
    secret: true,
  },
  'password.min.length': {
    description:
      "The fewest characters of a local user's new password, and of `admin.password`. Stored ones keep working.",
    parse: integer(1, MAX_PASSWORD_LENGTH),
    default: '1',
  },
  'super.users': {
    description: 'Users and groups that may do everything, separated by semicolons: `User:ann;Group:platform`.',
    parse: principals,
    default: '',
    aliases: ['super.users'],
  },
  'allow.everyone.if.no.acl.found': {
    description: "Allow everyone on a Kafka resource that no ACL covers. It never opens Grantline's own API.",
    parse: flag,
    default: 'false',
    aliases: ['allow.everyone.if.no.acl.found'],
  },
  'openapi.enable': {
    description: 'Serve Swagger UI and the OpenAPI document. Unset, on only when every listener is on loopback.',
    parse: flag,
    aliases: [metadataServer('openapi.enable')],
  },
  'cors.allowed.origins': {
    description: 'Comma-separated origins whose pages may call the API from a browser.',
    parse: listOf(origin),
    default: '',
  },
  'http.headers.timeout.ms': {
    description: 'How long a client may take to send the headers of a request.',
    parse: integer(100, MAX_TIMER_MS),
    default: '20000',
  },
  'http.request.timeout.ms': {
    description: 'How long a client may take to send a whole request.',
    parse: integer(100, MAX_TIMER_MS),
    default: '120000',
  },
  'log.level': {
    description: 'The least severe level that is logged. `debug` adds a line for every request.',
    parse: oneOf('debug', 'info', 'warn', 'error', 'silent'),
    default: 'info',
  },
  'log.format': {
    description: '`json`, `pretty`, or `auto` for pretty on a terminal and JSON elsewhere.',
    parse: oneOf('auto', 'json', 'pretty'),
    default: 'auto',
  },
} as const satisfies SettingTable;
