// Signs in to one server, with the TLS and the kind of authentication that database.url asks for.
import { Socket } from 'node:net';
import { TLSSocket } from 'node:tls';
import pg from 'pg';
import { type PostgresSecurity, type PostgresTls, tlsOptionsOf } from '../config/postgres-security.js';
import { isSocketFolder, type PostgresHost, type PostgresUrl } from '../config/postgres-url.js';
import { codeOf, messageOf } from '../model/errors.js';
import { bare, NO_SIGN_IN, problem, TLS_FAILED } from './postgres-errors.js';

const { INT8, NUMERIC } = pg.types.builtins;
const TYPES = new pg.TypeOverrides();
for (const type of [INT8, NUMERIC]) TYPES.setTypeParser(type, Number);

const AUTH_REQUESTS = {
  authenticationCleartextPassword: 'password',
  authenticationMD5Password: 'md5',
  authenticationSASL: 'scram-sha-256',
};

/** Connects to a given address, while the driver uses the host's name for the certificate and the password file. */
class AddressedSocket extends Socket {
  constructor(private readonly target: PostgresHost) {
    super();
  }

  override connect(): this {
    const { host, address = host, port } = this.target;
    return isSocketFolder(address) ? super.connect(`${address}/.s.PGSQL.${port}`) : super.connect(port, address);
  }
}

const tlsFor = ({ security }: PostgresUrl, { host, address = host }: PostgresHost): PostgresTls | undefined =>
  isSocketFolder(address) ? undefined : security.tls;

export function clientFor(url: PostgresUrl, target: PostgresHost, timeoutMs: number): pg.Client {
  const tls = tlsFor(url, target);
  const config = {
    fallback_application_name: 'grantline',
    ...url.passedOn,
    host: target.host,
    port: target.port,
    user: url.user,
    password: url.password,
    database: url.database,
    ssl: tls ? tlsOptionsOf(tls) : false,
    ...(tls?.isDirect && { sslnegotiation: 'direct' as const }),
    enableChannelBinding: tls !== undefined && url.security.channelBinding !== 'disable',
    keepAlive: true,
    keepAliveInitialDelayMillis: timeoutMs,
    types: TYPES,
    stream: () => new AddressedSocket(target),
  };
  return new pg.Client(config);
}

/** Rejects with the cause, and with what to do about it where that is not plain. */
export async function signIn(client: pg.Client, url: PostgresUrl, target: PostgresHost): Promise<void> {
  const { connection } = client;
  let refusal: Error | undefined;
  let isProven = true;
  let isAsked = false;
  for (const [request, method] of Object.entries(AUTH_REQUESTS)) {
    // These come before the driver's own listeners, which would send the password.
    connection.on(request, ({ mechanisms = [] }: { mechanisms?: string[] }) => {
      [isAsked, isProven] = [true, method !== 'scram-sha-256'];
      refusal ??= refusalOf(url.security, method, mechanisms.includes('SCRAM-SHA-256-PLUS'));
      if (refusal) connection.stream.destroy();
    });
  }
  connection.on('authenticationSASLFinal', () => {
    isProven = true;
  });
  try {
    await client.connect();
  } catch (error) {
    throw refusal ?? explained(error, client, tlsFor(url, target));
  }
  if (!isAsked || !isProven) refusal ??= refusalOf(url.security, 'none', false);
  if (refusal) throw refusal;
}

function refusalOf(security: PostgresSecurity, method: string, offersBinding: boolean): Error | undefined {
  if (!security.authMethods.includes(method)) {
    return problem(NO_SIGN_IN, `the server's authentication method is ${method}, which require_auth rules out`);
  }
  if (security.channelBinding !== 'require' || offersBinding) return undefined;
  return problem(NO_SIGN_IN, 'the server offers no channel binding, which channel_binding=require asks for');
}

function explained(error: unknown, client: pg.Client, tls: PostgresTls | undefined): Error {
  const message = messageOf(error);
  if (error instanceof pg.DatabaseError) {
    const needsTls = !tls && /no encryption|SSL off|SSL required/.test(message);
    return needsTls ? problem(NO_SIGN_IN, `${message}; if it takes only TLS, add sslmode=verify-full`) : bare(error);
  }
  if (/password must be a/.test(message)) return problem('28P01', 'the server asks for a password, and none is given');
  if (/does not support SSL/.test(message)) {
    return problem(
      TLS_FAILED,
      'the server has no TLS, and Grantline never falls back to plain text; for that, write sslmode=disable',
    );
  }
  const { stream } = client.connection;
  if (stream instanceof TLSSocket && stream.authorizationError && tls?.verifies !== 'nothing') {
    const advice =
      codeOf(error) === 'ERR_TLS_CERT_ALTNAME_INVALID'
        ? 'use a host name that the certificate has, with hostaddr if need be'
        : 'if a private authority issued it, name that in sslrootcert=/path/ca.pem';
    const difference = tls?.stricterThan
      ? `. Unlike psql, Grantline verifies the certificate under sslmode=${tls.stricterThan}; sslmode=no-verify encrypts without that check`
      : '';
    return problem(TLS_FAILED, `its TLS certificate is not trusted (${message.trim()}); ${advice}${difference}`);
  }
  return /^ERR_(SSL|TLS)/.test(codeOf(error) ?? '') ? problem(TLS_FAILED, `TLS fails (${codeOf(error)})`) : bare(error);
}
