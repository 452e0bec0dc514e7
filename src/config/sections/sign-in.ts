import { integer, metadataServer, oneOf, type Refusals, type SettingTable, text } from '../setting.js';
import { TLS } from './tls.js';

export const SIGN_IN = {
  'token.key.path': {
    description:
      'A PEM file with the RSA private key that signs tokens. Unset, the first start makes and stores a key.',
    parse: text,
    aliases: [metadataServer('token.key.path')],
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
  'token.max.lifetime.ms': {
    description: 'How long a token is valid.',
    parse: integer(1000),
    default: '3600000',
    aliases: [metadataServer('token.max.lifetime.ms')],
  },
  'token.max.renewal.ms': {
    description: 'How long after a sign-in its token can be renewed without the password.',
    parse: integer(1000),
    default: '86400000',
  },
  ...TLS,
} as const satisfies SettingTable;

export const SIGN_IN_REFUSALS: Refusals = {
  [metadataServer('authentication.method')]: (value) =>
    value.toUpperCase() === 'BEARER' ? undefined : 'Grantline always authenticates its callers; use BEARER',
};
