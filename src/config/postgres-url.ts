// Reads database.url as libpq does, and keeps the meaning that node-postgres gives to the URLs it takes.
// No message here quotes a part of the URL that could be a piece of a password.
import { isIP } from 'node:net';
import { OperatorError } from '../model/errors.js';
import {
  choiceOf,
  type Parameters,
  type PostgresSecurity,
  SECURITY_PARAMETERS,
  securityOf,
} from './postgres-security.js';
import type { Environment } from './sources.js';

export interface PostgresHost {
  /** A name, an IP address, or the folder of a Unix socket. */
  readonly host: string;
  readonly port: number;
  /** `hostaddr`: where to connect, while `host` is the name in the certificate. */
  readonly address?: string;
}

const SESSION_ATTRS = ['any', 'read-write', 'read-only', 'primary', 'standby', 'prefer-standby'] as const;

export interface PostgresUrl {
  readonly hosts: readonly PostgresHost[];
  readonly user?: string;
  readonly password?: string;
  readonly database?: string;
  readonly sessionAttrs: (typeof SESSION_ATTRS)[number];
  readonly connectTimeoutMs: number;
  readonly security: PostgresSecurity;
  /** The parameters that the driver takes as they are. */
  readonly passedOn: Readonly<Record<string, string>>;
  /** The parameters without an effect, as a message may name them. */
  readonly ignored: readonly string[];
}

const FORM = 'use postgres://user:password@host:5432/database, with / ? # @ and % in a password percent-encoded';
const DEFAULT_PORT = 5432;
const PASSED_ON = [
  'application_name',
  'fallback_application_name',
  'options',
  'statement_timeout',
  'lock_timeout',
  'idle_in_transaction_session_timeout',
  'query_timeout',
];
const READ = ['host', 'hostaddr', 'port', 'user', 'password', 'dbname', 'target_session_attrs', 'connect_timeout'];
/** Those of libpq that look as if they bore on security, and can be left out without harm. */
const HARMLESS = ['sslcompression', 'sslsni', 'gsslib', 'gssdelegation', 'passfile'];
const REFUSED: Readonly<Record<string, string>> = {
  service: "Grantline reads no service file; write the service's parameters into the URL",
  replication: 'Grantline needs an ordinary connection; remove it',
  requirepeer: "Grantline cannot check who owns a socket; remove it, and guard the socket's folder",
  sslcrldir: 'put the lists into one file, and name that in sslcrl',
};
const BEARS_ON_SECURITY = /ssl|tls|^s\w{0,3}[-_]?mode?$|cert|verif|crypt|secur|gss|auth|channel|bind|passw|pwd|attr/i;

export const isSocketFolder = (host: string): boolean => host.startsWith('/');

export function parsePostgresUrl(text: string, env: Environment = process.env): PostgresUrl {
  const parameters = parametersOf(text);
  const ignored = [...parameters.keys()].filter((name) => !hasEffect(name)).map((name) => passOver(name, text));
  const seconds = parameters.get('connect_timeout') ?? '0';
  if (!/^-?\d+$/.test(seconds)) throw new Error('connect_timeout is a whole number of seconds');
  return {
    hosts: hostsOf(parameters, env),
    user: parameters.get('user'),
    password: parameters.get('password'),
    database: parameters.get('dbname'),
    sessionAttrs: choiceOf(parameters, 'target_session_attrs', SESSION_ATTRS) ?? 'any',
    connectTimeoutMs: Number(seconds) > 0 ? Number(seconds) * 1000 : Number.POSITIVE_INFINITY,
    security: securityOf(parameters, env),
    passedOn: Object.fromEntries([...parameters].filter(([name]) => PASSED_ON.includes(name))),
    ignored,
  };
}

/** For everything but a backup. */
export function requirePrimary({ sessionAttrs }: PostgresUrl): void {
  if (sessionAttrs !== 'standby' && sessionAttrs !== 'read-only') return;
  throw new OperatorError(
    `database.url has target_session_attrs=${sessionAttrs}, which only a backup can use; write read-write`,
  );
}

const hasEffect = (name: string): boolean => [READ, PASSED_ON, SECURITY_PARAMETERS].some((all) => all.includes(name));

/** Every part of the URL under its name in libpq. The query wins over the rest, and an empty value is none. */
function parametersOf(text: string): Parameters {
  const [, user, password, hosts = '', dbname, query = ''] =
    /^postgres(?:ql)?:\/\/(?:([^:/?]*)(?::([^/?]*|[^/@]*))?@)?([^/?#@]*)(?:\/([^?#@]*))?(?:\?(.*))?$/i.exec(text) ??
    refuse();
  // In host:5432?password=a@b, psql would take the end of the password for the host.
  if (/\?\w+=/.test(password ?? '')) refuse();
  const endpoints = hosts.split(',').map((one) => /^(?:\[(.+)\]|([^:[\]]*))(?::(\d*))?$/.exec(one) ?? refuse());
  const host = endpoints.map(([, bracketed, plain]) => bracketed ?? plain).join();
  const port = endpoints.map((endpoint) => endpoint[3]).join();
  const parameters = new Map<string, string>();
  for (const [name, value] of Object.entries({ user, password, host, port, dbname })) {
    if (value) parameters.set(name, decoded(value));
  }
  for (const pair of query.replaceAll('+', ' ').split('&')) {
    const [name = '', ...value] = pair.split('=').map(decoded);
    // A bare / or ? ends a password early, and the rest of it then passes for a parameter.
    if (pair.includes('@') && !hasEffect(name)) refuse();
    if (value.join('=') !== '') parameters.set(name, value.join('='));
    else if (name !== '' && (value.length === 0 || !hasEffect(name))) parameters.set(name, '');
  }
  for (const [name, value] of parameters) {
    if (!name.endsWith('password') && /password=/i.test(value))
      throw new Error('put ? before the first parameter, and & between them');
    if (value.includes('\0')) throw new Error('it must not hold %00');
  }
  return parameters;
}

function refuse(): never {
  throw new Error(FORM);
}

/** Where a % starts no escape, node-postgres takes it as it stands. */
function decoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text.replace(/%[0-7]\d/g, decodeURIComponent);
  }
}

function passOver(name: string, url: string): string {
  // It may be the rest of a password with a bare & in it.
  const mayBeSecret = /password=.*/.exec(url)?.[0].includes(`&${name}`);
  const shown = /^[\w.-]{1,40}$/.test(name) && !mayBeSecret ? `the parameter ${name}` : 'an unknown parameter';
  if (Object.hasOwn(REFUSED, name)) throw new Error(`cannot honour ${name}: ${REFUSED[name]}`);
  if (BEARS_ON_SECURITY.test(name) && !HARMLESS.includes(name)) {
    throw new Error(`${shown} is not one of PostgreSQL's, and seems to bear on security; correct or remove it`);
  }
  return shown;
}

function hostsOf(parameters: Parameters, env: Environment): PostgresHost[] {
  const addresses = parameters.get('hostaddr')?.split(',');
  const names = (parameters.get('host') ?? (addresses ? undefined : env.PGHOST))?.split(',') ?? addresses ?? [''];
  const ports = (parameters.get('port') ?? env.PGPORT ?? '').split(',');
  if (ports.length > 1 && ports.length !== names.length) throw new Error('give one port, or one for each host');
  if (addresses && (addresses.length !== names.length || addresses.some((one) => one !== '' && !isIP(one)))) {
    throw new Error('hostaddr needs one IP address for each host');
  }
  return names.map((name, index) => {
    const port = ports[ports.length > 1 ? index : 0] || String(DEFAULT_PORT);
    if (!/^\d+$/.test(port) || Number(port) < 1 || Number(port) > 65535) throw new Error('a port is from 1 to 65535');
    const address = addresses?.[index] || undefined;
    return { host: name || address || 'localhost', port: Number(port), address };
  });
}
