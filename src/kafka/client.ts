// Grantline as a client of a real cluster.
import { isIP } from 'node:net';
import type { Connection } from '@platformatic/kafka';
import type { Address } from '../config/sections/kafka-client.js';
import { codeOf } from '../model/errors.js';
import { showAddress } from './broker-list.js';
import type { ClientConfig } from './client-config.js';
import { disconnect, explain, type Library, loadLibrary } from './library.js';
import { SaslSession } from './sasl-session.js';

export { showAddress } from './broker-list.js';
export { type ClientConfig, clientConfigOf } from './client-config.js';
export { disconnect, explain, type Library, loadLibrary, withElementErrors } from './library.js';

/** How long one server may be silent before the next is tried beside it. */
const HEAD_START_MS = 1000;
const API_VERSIONS = 18;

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
  // Once for all servers, none of which is to blame if there is no token.
  const token = await config.tokens?.get(signal);
  const waiting = config.brokers.candidates();
  const attempts = new Map<Address, Attempt>();
  const problems: string[] = [];
  let headStart: NodeJS.Timeout | undefined;
  try {
    while (waiting.length > 0 || attempts.size > 0) {
      signal.throwIfAborted();
      const next = waiting.shift();
      if (next) attempts.set(next, attempt(library, config, next, token, signal));
      clearTimeout(headStart);
      const outcome = await Promise.race([
        ...[...attempts.values()].map((each) => each.outcome),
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
      config.brokers.failed(server);
      problems.push(problem);
    }
    throw new Error(`Cannot connect to ${problems.sort().join(' or ')}`);
  } finally {
    clearTimeout(headStart);
    for (const { connection } of attempts.values()) disconnect(connection);
  }
}

/** The same for one broker, such as a partition's leader. */
export async function connectTo(config: ClientConfig, server: Address, signal: AbortSignal): Promise<Connection> {
  const library = await loadLibrary();
  const token = await config.tokens?.get(signal);
  signal.throwIfAborted();
  const { connection, problem } = await attempt(library, config, server, token, signal).outcome;
  if (problem !== undefined) throw new Error(`Cannot connect to ${problem}`);
  return connection;
}

interface Attempt {
  readonly connection: Connection;
  /** Never rejects. With a problem, the connection has been ended. */
  readonly outcome: Promise<{ readonly server: Address; readonly connection: Connection; readonly problem?: string }>;
}

function attempt(
  library: Library,
  config: ClientConfig,
  server: Address,
  token: string | undefined,
  signal: AbortSignal,
): Attempt {
  const { tls, connectTimeout } = config.options;
  // TLS allows no IP address as a server name.
  const tlsServerName = tls !== undefined && isIP(server.host) === 0;
  const connection = new library.Connection(config.clientId, { ...config.options, sasl: undefined, tlsServerName });
  // The calls in flight fail with the same error.
  connection.on('error', () => disconnect(connection));

  async function open(): Promise<void> {
    const abort = (): void => void connection.socket.destroy(new Error('Stopped'));
    const connecting = connection.connect(server.host, server.port);
    signal.addEventListener('abort', abort);
    connection.socket.once('close', () => signal.removeEventListener('abort', abort));
    await connecting;
    await probe(library, connection);
    await new SaslSession(library, connection, config, signal).start(token);
  }

  let timer: NodeJS.Timeout | undefined;
  const timeout = new Promise((_, reject) => {
    timer = setTimeout(() => reject(new Error(`timed out after ${connectTimeout} ms`)), connectTimeout);
  });
  const outcome = Promise.race([open(), timeout])
    .finally(() => clearTimeout(timer))
    .then(
      () => ({ server, connection }),
      (error) => {
        disconnect(connection);
        return { server, connection, problem: `${showAddress(server)} (${explain(error)})` };
      },
    );
  return { connection, outcome };
}

/** The kernel of a frozen broker still takes connections, so only an answer shows that it lives. */
function probe(library: Library, connection: Connection): Promise<void> {
  return new Promise((resolve, reject) => {
    // In TLS 1.3, a broker turns a client's certificate down only after the handshake.
    connection.socket.prependOnceListener('error', (error) => {
      if (codeOf(error)?.startsWith('ERR_SSL')) reject(new Error(`${codeOf(error)}; check ssl.keystore.*`));
    });
    const answered = (error: Error | null): void =>
      error ? reject(new Error('it closed the connection at once; check security.protocol')) : resolve();
    connection.send(API_VERSIONS, 0, library.Writer.create, () => true, false, false, answered);
  });
}
