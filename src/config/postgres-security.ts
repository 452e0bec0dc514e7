// The parameters of database.url that say how a connection is encrypted, and how the server may ask for the password.
import { existsSync } from 'node:fs';
import {
  type ConnectionOptions,
  createSecureContext,
  type SecureContext,
  type SecureContextOptions,
  type SecureVersion,
} from 'node:tls';
import { isDeepStrictEqual } from 'node:util';
import { messageOf, OperatorError } from '../model/errors.js';
import { type Environment, readNamedFile } from './sources.js';

export type Parameters = ReadonlyMap<string, string>;

/** `host` is libpq's verify-full, and `issuer` its verify-ca. */
type Verification = 'host' | 'issuer' | 'nothing';

export interface PostgresTls {
  readonly verifies: Verification;
  /** Set where psql would check less under this `sslmode`. */
  readonly stricterThan?: string;
  readonly isDirect: boolean;
  readonly files: Readonly<Record<'sslrootcert' | 'sslcert' | 'sslkey' | 'sslcrl', string | undefined>>;
  readonly options: Pick<ConnectionOptions, 'passphrase' | 'minVersion' | 'maxVersion'>;
}

export interface PostgresSecurity {
  /** Undefined for plain text. A Unix socket never has TLS. */
  readonly tls: PostgresTls | undefined;
  readonly channelBinding: 'disable' | 'prefer' | 'require';
  /** How the server may have the node prove who it is. */
  readonly authMethods: readonly string[];
}

export const SECURITY_PARAMETERS: readonly string[] = [
  'sslmode',
  'ssl',
  'requiressl',
  'uselibpqcompat',
  'sslrootcert',
  'sslcert',
  'sslcertmode',
  'sslkey',
  'sslpassword',
  'sslcrl',
  'sslnegotiation',
  'ssl_min_protocol_version',
  'ssl_max_protocol_version',
  'gssencmode',
  'channel_binding',
  'require_auth',
];
const SSL_MODES = ['disable', 'allow', 'prefer', 'require', 'verify-ca', 'verify-full', 'no-verify'] as const;
type SslMode = (typeof SSL_MODES)[number];
/** The values of node-postgres's own parameter `ssl`. */
const SSL_SWITCH: Readonly<Record<string, SslMode>> = {
  true: 'verify-full',
  1: 'verify-full',
  false: 'disable',
  0: 'disable',
  'no-verify': 'no-verify',
};
const TLS_VERSIONS: readonly SecureVersion[] = ['TLSv1', 'TLSv1.1', 'TLSv1.2', 'TLSv1.3'];
const AUTH_METHODS = ['none', 'password', 'md5', 'scram-sha-256', 'gss', 'sspi', 'oauth'];
/** Where Debian and Alpine, Red Hat, SUSE, and macOS and the BSDs keep the authorities that they trust. */
const SYSTEM_BUNDLES = [
  '/etc/ssl/certs/ca-certificates.crt',
  '/etc/pki/tls/certs/ca-bundle.crt',
  '/etc/ssl/ca-bundle.pem',
  '/etc/ssl/cert.pem',
];

export function choiceOf<T extends string>(parameters: Parameters, name: string, all: readonly T[]): T | undefined {
  const value = parameters.get(name);
  const choice = all.find((one) => one === value);
  if (value === undefined || choice) return choice;
  throw new Error(`${name}${/^[\w.-]{1,20}$/.test(value) ? `=${value}` : ''} is not one of ${all.join(', ')}`);
}

export function securityOf(parameters: Parameters, env: Environment): PostgresSecurity {
  choiceOf(parameters, 'gssencmode', ['disable', 'prefer']);
  const tls = tlsOf(parameters, env);
  const channelBinding = choiceOf(parameters, 'channel_binding', ['disable', 'prefer', 'require']) ?? 'disable';
  if (channelBinding === 'require' && !tls)
    throw new Error('channel_binding=require needs TLS; add sslmode=verify-full');
  return { tls, channelBinding, authMethods: authMethodsOf(parameters.get('require_auth')) };
}

function tlsOf(parameters: Parameters, env: Environment): PostgresTls | undefined {
  const sendsCertificate = choiceOf(parameters, 'sslcertmode', ['disable', 'allow']) !== 'disable';
  const files = {
    sslrootcert: parameters.get('sslrootcert'),
    sslcert: sendsCertificate ? parameters.get('sslcert') : undefined,
    sslkey: sendsCertificate ? parameters.get('sslkey') : undefined,
    sslcrl: parameters.get('sslcrl'),
  };
  const isDirect = choiceOf(parameters, 'sslnegotiation', ['postgres', 'direct']) === 'direct';
  const isImplied = isDirect || choiceOf(parameters, 'requiressl', ['0', '1']) === '1';
  const given = choiceOf(parameters, 'sslmode', SSL_MODES);
  const switched = SSL_SWITCH[choiceOf(parameters, 'ssl', Object.keys(SSL_SWITCH)) ?? ''];
  const hasFiles = ['sslrootcert', 'sslcert', 'sslkey'].some((name) => parameters.has(name));
  const mode = given ?? (hasFiles ? 'verify-full' : switched) ?? (isImplied ? 'verify-full' : modeInEnvironment(env));
  const isAsLibpq = choiceOf(parameters, 'uselibpqcompat', ['true', 'false']) === 'true' && given !== undefined;
  const verifies = verificationOf(mode, isAsLibpq, files.sslrootcert !== undefined);
  if (files.sslrootcert === 'system' && (mode === 'disable' || verifies !== 'host')) {
    throw new Error('sslrootcert=system needs sslmode=verify-full');
  }
  if (mode === 'disable') return undefined;
  const options = {
    passphrase: parameters.get('sslpassword'),
    // Never below the oldest version that Node.js takes by itself.
    minVersion: choiceOf(parameters, 'ssl_min_protocol_version', TLS_VERSIONS) === 'TLSv1.3' ? 'TLSv1.3' : undefined,
    maxVersion: choiceOf(parameters, 'ssl_max_protocol_version', TLS_VERSIONS),
  } as const;
  const stricterThan = verifies === 'host' && mode !== 'verify-full' ? mode : undefined;
  return { verifies, stricterThan, isDirect, files, options };
}

function modeInEnvironment({ PGSSLMODE }: Environment): SslMode {
  const mode = choiceOf(new Map(PGSSLMODE ? [['PGSSLMODE', PGSSLMODE]] : []), 'PGSSLMODE', SSL_MODES);
  return mode === undefined || mode === 'allow' ? 'disable' : mode;
}

/** Every mode of libpq but `disable` checks the host, unless the URL asks for libpq's weaker meaning. */
function verificationOf(mode: SslMode, isAsLibpq: boolean, hasAuthority: boolean): Verification {
  if (!isAsLibpq) return mode === 'no-verify' ? 'nothing' : 'host';
  if (mode === 'verify-ca' && !hasAuthority) throw new Error('sslmode=verify-ca needs sslrootcert');
  if (mode === 'verify-ca' || mode === 'require') return hasAuthority ? 'issuer' : 'nothing';
  return mode === 'prefer' ? 'nothing' : 'host';
}

function authMethodsOf(text: string | undefined): string[] {
  if (text === undefined) return AUTH_METHODS;
  const isNegated = text.startsWith('!');
  const listed = text.split(',');
  const spelt = (method: string): string => (isNegated ? `!${method}` : method);
  if (!listed.every((one) => AUTH_METHODS.map(spelt).includes(one))) {
    throw new Error(`require_auth lists some of ${AUTH_METHODS.join(', ')}, either all with ! or none`);
  }
  return AUTH_METHODS.filter((method) => listed.includes(spelt(method)) !== isNegated);
}

/** Reads the files anew each time, so that a renewed certificate needs no restart. */
export function tlsOptionsOf({ verifies, files, options }: PostgresTls): ConnectionOptions {
  const read = (name: keyof typeof files): Buffer | undefined =>
    files[name] === undefined ? undefined : readNamedFile(files[name], `${name} in database.url`);
  const ca = files.sslrootcert === 'system' ? systemAuthorities() : read('sslrootcert');
  const context = { ...options, ca, cert: read('sslcert'), key: read('sslkey'), crl: read('sslcrl') };
  try {
    return {
      secureContext: secureContextOf(context),
      rejectUnauthorized: verifies !== 'nothing',
      ...(verifies === 'issuer' && { checkServerIdentity: () => undefined }),
    };
  } catch (error) {
    throw new OperatorError(`Cannot use sslcert, sslkey, sslpassword or sslcrl in database.url: ${messageOf(error)}`);
  }
}

let lastContext: { readonly options: SecureContextOptions; readonly context: SecureContext } | undefined;

/** Parsing a system's bundle takes about 30 ms, which is too long to hold up requests for each connection. */
function secureContextOf(options: SecureContextOptions): SecureContext {
  if (!lastContext || !isDeepStrictEqual(lastContext.options, options)) {
    lastContext = { options, context: createSecureContext(options) };
  }
  return lastContext.context;
}

/** Undefined, which means those that Node.js comes with, where the system has no such file. */
function systemAuthorities(): Buffer[] | undefined {
  const { SSL_CERT_FILE, NODE_EXTRA_CA_CERTS } = process.env;
  const bundle = SSL_CERT_FILE || SYSTEM_BUNDLES.find((path) => existsSync(path));
  if (!bundle) return undefined;
  const paths = NODE_EXTRA_CA_CERTS ? [bundle, NODE_EXTRA_CA_CERTS] : [bundle];
  return paths.map((path) => readNamedFile(path, 'sslrootcert=system in database.url'));
}
