import { getCiphers, type SecureContextOptions } from 'node:tls';
import { OperatorError, quote } from '../../model/errors.js';
import { keyStoreSettings, trustStoreSettings } from '../key-stores.js';
import { listOf, metadataServer, oneOf, type SettingTable, text } from '../setting.js';

type TlsVersion = 'TLSv1.2' | 'TLSv1.3';

const alias = (key: string): string[] => [metadataServer(key)];

/** The older key `ssl.client.auth` says true or false. */
function clientAuthentication(value: string): 'NONE' | 'REQUESTED' | 'REQUIRED' {
  return oneOf('NONE', 'REQUESTED', 'REQUIRED')(value.replace(/^true$/i, 'REQUIRED').replace(/^false$/i, 'NONE'));
}

/** From Java's name to OpenSSL's. The suites of TLS 1.3 have the same name in both. */
function openSslNameOf(suite: string): string {
  const name = suite.includes('_WITH_')
    ? suite.replace(/^TLS_(RSA_)?|WITH_|_CBC|(?<=POLY1305)_SHA256|(?<=AES)_/g, '').replaceAll('_', '-')
    : suite;
  return name.toUpperCase();
}

/** A broker's list may hold suites that only Java has. To offer fewer is safe. */
export function cipherSuites(value: string): readonly string[] {
  const known = new Set(getCiphers().map((name) => name.toUpperCase()));
  const suites = listOf(openSslNameOf)(value).filter((name) => known.has(name));
  if (suites.length === 0) throw new Error(`Node has no cipher suite ${quote(value)}`);
  return suites;
}

/** Likewise for the retired versions, which older files list beside the others. */
export function protocols(value: string): readonly TlsVersion[] {
  const versions = listOf(text)(value).filter((version) => !/^(TLSv1(\.1)?|SSLv\w+)$/i.test(version));
  if (versions.length === 0) throw new Error('use TLSv1.2 or TLSv1.3');
  return versions.map(oneOf('TLSv1.2', 'TLSv1.3'));
}

/** Node's options for `ssl.enabled.protocols` and `ssl.cipher.suites`. An error puts `prefix` before those keys. */
export function tlsLimitsOf(
  enabled: readonly TlsVersion[],
  suites: readonly string[] | undefined,
  prefix = '',
): Pick<SecureContextOptions, 'ciphers' | 'minVersion' | 'maxVersion'> {
  // Node would otherwise fill in its own suites for the version that the list leaves out.
  const versions = enabled
    .filter((version) => !suites || suites.some((suite) => suite.startsWith('TLS_') === (version === 'TLSv1.3')))
    .sort();
  if (versions.length === 0) {
    throw new OperatorError(`${prefix}ssl.cipher.suites has no suite for ${prefix}ssl.enabled.protocols`);
  }
  return { ciphers: suites?.join(':'), minVersion: versions[0], maxVersion: versions.at(-1) };
}

export const TLS = {
  ...keyStoreSettings('', alias),
  ...trustStoreSettings('', alias),
  'ssl.client.authentication': {
    description:
      'Whether a client may (`REQUESTED`) or must (`REQUIRED`) show a certificate from the trust store. ' +
      'Without other credentials, the certificate says who is calling.',
    parse: clientAuthentication,
    default: 'NONE',
    aliases: ['ssl.client.authentication', 'ssl.client.auth'].map(metadataServer),
  },
  'ssl.enabled.protocols': {
    description: 'The versions of TLS that listeners speak, comma-separated. Those before 1.2 are passed over.',
    parse: protocols,
    default: 'TLSv1.2,TLSv1.3',
    aliases: alias('ssl.enabled.protocols'),
  },
  'ssl.cipher.suites': {
    description:
      "The cipher suites that listeners offer, comma-separated, by Java's or OpenSSL's names. Those that Node lacks are passed over. Unset, Node's.",
    parse: cipherSuites,
    aliases: alias('ssl.cipher.suites'),
  },
  'ssl.principal.mapping.rules': {
    description: "How the subject of a caller's certificate becomes a user name, in Kafka's syntax.",
    parse: text,
    default: 'DEFAULT',
    aliases: alias('auth.ssl.principal.mapping.rules'),
  },
  'broker.ssl.principal.mapping.rules': {
    description: "The brokers' own rules for certificates, for `principals:map`. Unset, `ssl.principal.mapping.rules`.",
    parse: text,
    aliases: ['ssl.principal.mapping.rules'],
  },
  'sasl.kerberos.principal.to.local.rules': {
    description: "The brokers' rules for Kerberos names, for `principals:map`.",
    parse: text,
    default: 'DEFAULT',
    aliases: ['sasl.kerberos.principal.to.local.rules'],
  },
  'kerberos.default.realm': {
    description: "The `default_realm` of the brokers' krb5.conf, which the Kerberos rule `DEFAULT` needs.",
    parse: text,
  },
} as const satisfies SettingTable;
