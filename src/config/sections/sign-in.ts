import { isIP } from 'node:net';
import { quote } from '../../model/errors.js';
import { parseUser } from '../../model/principal.js';
import { integer, listOf, metadataServer, oneOf, type Refusals, type SettingTable, text } from '../setting.js';
import { SINGLE_SIGN_ON } from './single-sign-on.js';
import { TLS } from './tls.js';

/** A year. */
const MAX_LIFETIME_MS = 366 * 86_400_000;

/** No group: a list that named one would protect or admit nobody, without a word. */
const users = listOf(parseUser, ';');

function addressRange(value: string): string {
  const [, address = '', length] = /^([^/%]*)(?:\/([1-9]\d*))?$/.exec(value) ?? [];
  if (!isIP(address) || Number(length ?? 1) > (isIP(address) === 4 ? 32 : 128)) {
    throw new Error(`${quote(value)} is not an IP address or a range such as 10.0.0.0/8`);
  }
  return value;
}

export const SIGN_IN = {
  'token.key.path': {
    description:
      'A PEM file with the RSA private key that signs tokens. Unset, the first start makes and stores a key.',
    parse: text,
    aliases: [metadataServer('token.key.path')],
  },
  'token.verify.key.paths': {
    description: 'Comma-separated PEM files with keys that are published and trusted but do not sign, for a rotation.',
    parse: listOf(text),
    default: '',
  },
  'token.signature.algorithm': {
    description: 'How tokens are signed. Only `RS256` exists.',
    parse: oneOf('RS256'),
    default: 'RS256',
    aliases: [metadataServer('token.signature.algorithm')],
  },
  'token.issuer': {
    description: "The `iss` claim of tokens. Confluent's components expect the default.",
    parse: text,
    default: 'Confluent',
  },
  'token.audience': {
    description: "The `aud` claim of tokens from the OAuth endpoints, comma-separated: the brokers' expected audience.",
    parse: listOf(text),
    default: 'kafka',
  },
  'token.max.lifetime.ms': {
    description: 'How long a token is valid.',
    parse: integer(1000, MAX_LIFETIME_MS),
    default: '3600000',
    aliases: [metadataServer('token.max.lifetime.ms')],
  },
  'token.max.renewal.ms': {
    description: 'How long after a sign-in its token can be renewed without the password.',
    parse: integer(1000),
    default: '86400000',
  },
  'password.cache.ms': {
    description: 'How long a right password is taken without checking it again. 0 checks every time.',
    parse: integer(0, 3_600_000),
    default: '30000',
  },
  'password.failures.max': {
    description: 'Wrong passwords for one name from one address, in one window, before that pair gets 429.',
    parse: integer(1),
    default: '10',
  },
  'password.failures.per.address.max': {
    description: 'Wrong passwords from one address, in one window, before names that are new there get 429.',
    parse: integer(1),
    default: '100',
  },
  'password.failures.window.ms': {
    description: 'How long wrong passwords are counted, from the first one.',
    parse: integer(1000),
    default: '60000',
  },
  'trusted.proxies': {
    description: 'Comma-separated addresses or CIDR ranges of the proxies whose `X-Forwarded-*` headers count.',
    parse: listOf(addressRange),
    default: '',
  },
  'impersonation.super.users': {
    description: "Users who may get a token in another's name, separated by semicolons: `User:rest-proxy`.",
    parse: users,
    default: '',
    aliases: [metadataServer('impersonation.super.users')],
  },
  'impersonation.protected.users': {
    description: 'Users whom nobody may impersonate, separated by semicolons. `User:admin` is always protected.',
    parse: users,
    default: '',
    aliases: [metadataServer('impersonation.protected.users')],
  },
  ...TLS,
  ...SINGLE_SIGN_ON,
} as const satisfies SettingTable;

const only =
  (wanted: string, reason: string) =>
  (value: string): string | undefined =>
    value.toLowerCase() === wanted.toLowerCase() ? undefined : `${reason}; use ${wanted}`;

export const SIGN_IN_REFUSALS: Refusals = {
  [metadataServer('authentication.method')]: only('BEARER', 'Grantline always authenticates its callers'),
  [metadataServer('token.auth.enable')]: only('true', 'Grantline always accepts its own tokens'),
  [metadataServer('authentication.roles')]: (value) =>
    /^\*\*?$/.test(value) ? undefined : 'Grantline admits every account and goes by role bindings; remove this key',
  [metadataServer('listener.name.NAME.ssl.*')]: () =>
    `all of Grantline's listeners share one TLS setup; move this key to ${metadataServer('ssl.*')}`,
};
