// Grantline as a client of a real cluster.
import { X509Certificate } from 'node:crypto';
import { isIP } from 'node:net';
import type { Connection, ConnectionOptions } from '@platformatic/kafka';
import { readKeyStore, readTrustStore } from '../config/key-stores.js';
import type { Address, KafkaClientSettings } from '../config/sections/kafka-client.js';
import { messageOf, OperatorError } from '../model/errors.js';
import { type Principal, userPrincipal } from '../model/principal.js';

export type Library = typeof import('@platformatic/kafka');

/** On first use, so that a server without a cluster never loads it. */
export const loadLibrary = (): Promise<Library> => import('@platformatic/kafka');

export interface ClientConfig {
  readonly servers: readonly Address[];
  readonly clientId: string;
  readonly options: ConnectionOptions;
  /** As whom a broker without mapping rules knows this client. */
  readonly principal: Principal;
}

const CONNECT_TIMEOUT_MS = 10_000;

export const showAddress = ({ host, port }: Address): string => `${host.includes(':') ? `[${host}]` : host}:${port}`;

/** Refuses settings that would go unused, since the operator would believe the connection to be safer than it is. */
export function clientConfigOf(settings: KafkaClientSettings, prefix: string): ClientConfig {
  const { 'bootstrap.servers': servers, 'security.protocol': protocol } = settings;
  const { 'sasl.mechanism': mechanism, 'sasl.jaas.config': login } = settings;
  const [hasSasl, hasTls] = [protocol.startsWith('SASL'), protocol.endsWith('SSL')];
  const [keys, trust] = [readKeyStore(settings, '', prefix), readTrustStore(settings, '', prefix)];
  const refuse = (problem: string): Error => new OperatorError(`${prefix}security.protocol is ${protocol}, ${problem}`);
  if (!servers?.length) throw new OperatorError(`${prefix}bootstrap.servers is missing; give at least one host:port`);
  if (hasSasl && !(mechanism && login))
    throw refuse(`which needs ${prefix}sasl.mechanism and ${prefix}sasl.jaas.config`);
  if (!hasSasl && (mechanism || login)) throw refuse(`so ${prefix}sasl.* would go unused; use SASL_${protocol}`);
  if (!hasTls && (keys || trust)) throw refuse(`so ${prefix}ssl.* would go unused; use SSL or SASL_SSL`);

  const checksHost = settings['ssl.endpoint.identification.algorithm'] === 'https';
  const requestTimeout = settings['request.timeout.ms'];
  const options: ConnectionOptions = {
    requestTimeout,
    connectTimeout: Math.min(requestTimeout, CONNECT_TIMEOUT_MS),
    ...(mechanism && { sasl: { mechanism, ...login } }),
    ...(hasTls && {
      // As in Java, a trust store may hold the issuing authority without its root.
      tls: {
        ...keys,
        ...trust,
        allowPartialTrustChain: true,
        ...(!checksHost && { checkServerIdentity: () => undefined }),
      },
      // TLS allows no IP address as a server name.
      tlsServerName: servers.every(({ host }) => isIP(host) === 0),
    }),
  };
  const subject = keys && new X509Certificate(keys.cert).subject.split('\n').reverse().join(',');
  const principal = userPrincipal(login?.username ?? subject ?? 'ANONYMOUS');
  return { servers, clientId: settings['client.id'], options, principal };
}

/** A connection to the first of the servers that takes one. Aborting `signal` ends it, and every call on it. */
export async function connectToAny(config: ClientConfig, signal: AbortSignal): Promise<Connection> {
  const { Connection } = await loadLibrary();
  const problems: string[] = [];
  // Starting anywhere, so that a broker that takes connections and then fails is not the only one ever asked.
  const start = Math.floor(Math.random() * config.servers.length);
  for (const server of [...config.servers.slice(start), ...config.servers.slice(0, start)]) {
    signal.throwIfAborted();
    const connection = new Connection(config.clientId, config.options);
    // The calls in flight fail with the same error.
    connection.on('error', () => disconnect(connection));
    const abort = (): void => void connection.socket.destroy(new Error('Stopped'));
    try {
      const connecting = connection.connect(server.host, server.port);
      signal.addEventListener('abort', abort);
      connection.socket.once('close', () => signal.removeEventListener('abort', abort));
      await connecting;
      return connection;
    } catch (error) {
      disconnect(connection);
      problems.push(`${showAddress(server)} (${explain(error)})`);
    }
  }
  throw new Error(`Cannot connect to ${problems.sort().join(' or ')}`);
}

/** At once: the library's own `close` waits for a peer that may be gone. */
export function disconnect(connection: Connection): void {
  connection.close(() => undefined);
  connection.socket?.destroy();
}

/** The library wraps its errors several times, and the innermost says what happened. */
export function explain(error: unknown): string {
  if (!(error instanceof Error)) return messageOf(error);
  const inner = error instanceof AggregateError ? error.errors.findLast(Boolean) : error.cause;
  if (inner && error.name !== 'GrantlineError') return explain(inner);
  if (!('apiId' in error)) return error.message;
  const detail = 'serverErrorMessage' in error && error.serverErrorMessage;
  return `${error.apiId}: ${typeof detail === 'string' && detail.length < 500 ? detail : error.message}`;
}

/** The answer to a call, also when some of its elements hold an error. */
export async function withElementErrors<Response>(call: Promise<Response>): Promise<Response> {
  try {
    return await call;
  } catch (error) {
    if (error instanceof (await loadLibrary()).ResponseError) return error.response;
    throw error;
  }
}
