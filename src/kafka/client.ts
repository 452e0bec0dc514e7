// Grantline as a client of a real cluster.
import { X509Certificate } from 'node:crypto';
import { isIP } from 'node:net';
import type { Connection, ConnectionOptions } from '@platformatic/kafka';
import { readKeyStore, readTrustStore } from '../config/key-stores.js';
import type { Address, KafkaClientSettings } from '../config/sections/kafka-client.js';
import { messageOf, OperatorError } from '../model/errors.js';
import { type Principal, userPrincipal } from '../model/principal.js';
import { BrokerList, showAddress } from './broker-list.js';

export { showAddress };

export type Library = typeof import('@platformatic/kafka');

/** On first use, so that a server without a cluster never loads it. */
export const loadLibrary = (): Promise<Library> => import('@platformatic/kafka');

export interface ClientConfig {
  /** The bootstrap servers. */
  readonly servers: readonly Address[];
  readonly brokers: BrokerList;
  readonly clientId: string;
  readonly options: ConnectionOptions;
  /** As whom a broker without mapping rules knows this client. */
  readonly principal: Principal;
}

const CONNECT_TIMEOUT_MS = 10_000;
/** How long one server may be silent before the next is tried beside it. */
const HEAD_START_MS = 1000;
const API_VERSIONS = 18;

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
  return { servers, brokers: new BrokerList(servers), clientId: settings['client.id'], options, principal };
}

/** Replaces the brokers that `connectToAny` falls back on. Also for a list that was stored before a restart. */
export function rememberBrokers(config: ClientConfig, addresses: readonly Address[]): void {
  config.brokers.learn(addresses);
}

/** The last list that `rememberBrokers` was given. */
export function knownBrokers(config: ClientConfig): readonly Address[] {
  return config.brokers.learnt;
}

/** Makes the server of a faulty or lagging connection the last choice for a while. Does not end the connection. */
export function avoidBroker(config: ClientConfig, { host, port }: Pick<Connection, 'host' | 'port'>): void {
  if (host !== undefined && port !== undefined) config.brokers.avoid({ host, port });
}

/** A connection to the first server that answers a request. Aborting `signal` ends it, and every call on it. */
export async function connectToAny(config: ClientConfig, signal: AbortSignal): Promise<Connection> {
  const library = await loadLibrary();
  const waiting = config.brokers.candidates();
  const attempts = new Map<Address, { connection: Connection; outcome: Promise<Outcome> }>();
  const problems: string[] = [];
  let headStart: NodeJS.Timeout | undefined;
  try {
    while (waiting.length > 0 || attempts.size > 0) {
      signal.throwIfAborted();
      const next = waiting.shift();
      if (next) {
        const connection = newConnection(library, config, next);
        const outcome = open(library, connection, config, next, signal).then(
          () => ({ server: next, connection }),
          (error) => ({ server: next, connection, problem: explain(error) }),
        );
        attempts.set(next, { connection, outcome });
      }
      clearTimeout(headStart);
      const outcome = await Promise.race([
        ...[...attempts.values()].map((attempt) => attempt.outcome),
        new Promise<undefined>((resolve) => {
          if (waiting.length > 0) headStart = setTimeout(() => resolve(undefined), HEAD_START_MS);
        }),
      ]);
      signal.throwIfAborted();
      if (!outcome) continue;
      const { server, connection, problem } = outcome;
      if (problem === undefined) {
        const started = [...attempts.keys()];
        for (const overtaken of started.slice(0, started.indexOf(server))) config.brokers.failed(overtaken);
        attempts.delete(server);
        config.brokers.worked(server);
        return connection;
      }
      attempts.delete(server);
      disconnect(connection);
      config.brokers.failed(server);
      problems.push(`${showAddress(server)} (${problem})`);
    }
    throw new Error(`Cannot connect to ${problems.sort().join(' or ')}`);
  } finally {
    clearTimeout(headStart);
    for (const { connection } of attempts.values()) disconnect(connection);
  }
}

interface Outcome {
  readonly server: Address;
  readonly connection: Connection;
  readonly problem?: string;
}

function newConnection(library: Library, config: ClientConfig, { host }: Address): Connection {
  // TLS allows no IP address as a server name.
  const tlsServerName = config.options.tls !== undefined && isIP(host) === 0;
  const connection = new library.Connection(config.clientId, { ...config.options, tlsServerName });
  // The calls in flight fail with the same error.
  return connection.on('error', () => disconnect(connection));
}

async function open(
  library: Library,
  connection: Connection,
  config: ClientConfig,
  { host, port }: Address,
  signal: AbortSignal,
): Promise<void> {
  const abort = (): void => void connection.socket.destroy(new Error('Stopped'));
  const connecting = connection.connect(host, port);
  signal.addEventListener('abort', abort);
  connection.socket.once('close', () => signal.removeEventListener('abort', abort));
  await connecting;
  // The kernel of a frozen broker still takes connections, so only an answer shows that it lives.
  await new Promise<void>((resolve, reject) => {
    const timer = setTimeout(() => reject(new Error('Request timed out')), config.options.connectTimeout);
    const answered = (error: Error | null): void => {
      clearTimeout(timer);
      if (!error) resolve();
      else if (error instanceof library.TimeoutError) reject(error);
      else reject(new Error('it closed the connection at once; check security.protocol'));
    };
    connection.send(API_VERSIONS, 0, library.Writer.create, () => true, false, false, answered);
  });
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
