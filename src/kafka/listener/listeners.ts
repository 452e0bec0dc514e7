import { createServer, type Server, type Socket } from 'node:net';
import { createServer as createTlsServer, TLSSocket, type TlsOptions } from 'node:tls';
import type { Logger } from 'pino';
import { isEveryAddress, type KafkaEndpoint } from '../../config/sections/kafka-listener.js';
import { unmapped } from '../../model/address.js';
import { codeOf, messageOf } from '../../model/errors.js';
import { listen } from '../../model/listen.js';
import { kafkaScope } from '../../model/scope.js';
import type { AclService } from '../../services/acls.js';
import type { Core } from '../../services/core.js';
import type { SignInService } from '../../services/sign-in.js';
import { AclRequests } from './acl-requests.js';
import { Capacity } from './capacity.js';
import { type Address, ClusterRequests } from './cluster-requests.js';
import { Connection } from './connection.js';
import { SIGN_IN_MS } from './limits.js';
import { type Authenticate, Sasl } from './sasl.js';

export interface ListenerParts {
  readonly core: Core;
  readonly signIn: SignInService;
  readonly acls: AclService;
  readonly log: Logger;
  readonly maxConnections: number;
  readonly maxConnectionsPerIp: number;
  readonly maxIdleMs: number;
}

export interface Listener extends KafkaEndpoint {
  readonly clusterId: string;
  readonly advertised: Address | undefined;
  readonly tls: TlsOptions | undefined;
}

const CHECK_EVERY_MS = 500;

/**
 * The servers that answer Kafka's admin protocol. They hold their clients unread until `start` is called. The limits on
 * connections hold for all of them together.
 */
export class KafkaListeners {
  private readonly servers: Server[] = [];
  /** Every TCP connection with its client's address, also during a TLS handshake. */
  private readonly sockets = new Map<Socket, string>();
  private readonly connections = new Set<Connection>();
  private readonly capacity = new Capacity();
  private readonly checks: NodeJS.Timeout;
  private held: (() => void)[] | undefined = [];
  private hasWarned = false;
  private isClosing = false;

  constructor(private readonly parts: ListenerParts) {
    this.checks = setInterval(() => {
      this.hasWarned = false;
      for (const connection of this.connections) connection.check();
    }, CHECK_EVERY_MS);
  }

  /** Returns the port that was bound. */
  async open(listener: Listener): Promise<number> {
    const { log } = this.parts;
    const serve = (socket: Socket): void => this.serve(socket, listener);
    const secure = listener.tls && createTlsServer({ ...listener.tls, handshakeTimeout: SIGN_IN_MS }, serve);
    secure?.on('tlsClientError', (error, socket) => {
      // A probe of the port just hangs up.
      const level = codeOf(error) === 'ECONNRESET' ? 'debug' : 'info';
      log[level]({ reason: messageOf(error) }, "A Kafka client's TLS handshake failed");
      socket.destroy();
    });
    const take = (socket: Socket): void => {
      if (socket.destroyed) return;
      if (secure) secure.emit('connection', socket);
      else serve(socket);
    };
    const server = createServer({ noDelay: true, keepAlive: true }, (socket) => {
      if (!this.admit(socket)) socket.destroy();
      else if (!this.held) take(socket);
      else {
        socket.on('error', () => undefined);
        this.held.push(() => take(socket));
      }
    });
    const port = await listen(server, listener.host, listener.port, 'kafka.listeners');
    server.on('error', (err) => log.error({ err }, 'A Kafka listener could not take a connection'));
    this.servers.push(server);
    return port;
  }

  start(): void {
    for (const take of this.held ?? []) take();
    this.held = undefined;
  }

  /** Takes no more connections, and resolves when the requests in flight have been answered. */
  async close(): Promise<void> {
    this.isClosing = true;
    clearInterval(this.checks);
    const closed = this.servers.map((server) => new Promise((resolve) => server.close(resolve)));
    for (const connection of this.connections) connection.close();
    await Promise.all([...this.connections].map(({ ended }) => ended));
    for (const socket of this.sockets.keys()) socket.destroy();
    await Promise.all(closed);
  }

  private admit(socket: Socket): boolean {
    const { remoteAddress } = socket;
    if (remoteAddress === undefined) return false;
    const setting = this.limitReachedBy(remoteAddress);
    if (setting === undefined) {
      this.sockets.set(socket, remoteAddress);
      socket.once('close', () => this.sockets.delete(socket));
    } else if (!this.hasWarned) {
      this.hasWarned = true;
      this.parts.log.warn({ address: remoteAddress }, `Refused a Kafka connection: ${setting} has been reached`);
    }
    return setting === undefined;
  }

  private limitReachedBy(address: string): string | undefined {
    if (this.sockets.size >= this.parts.maxConnections) return 'kafka.max.connections';
    const own = [...this.sockets.values()].filter((other) => other === address);
    return own.length >= this.parts.maxConnectionsPerIp ? 'kafka.max.connections.per.ip' : undefined;
  }

  private serve(socket: Socket, listener: Listener): void {
    const { core, signIn, acls, maxIdleMs } = this.parts;
    // The connection learns of an error from its next read or write.
    socket.on('error', () => undefined);
    if (this.isClosing || socket.remoteAddress === undefined) {
      socket.destroy();
      return;
    }
    const address = unmapped(socket.remoteAddress);
    const log = this.parts.log.child({ address });
    const authenticate: Authenticate = (credentials, mechanism) =>
      signIn.authenticate(credentials, address, `${listener.scheme.toUpperCase()}/${mechanism}`);
    const connection = new Connection(socket, {
      sasl: new Sasl(authenticate, signIn, log),
      cluster: new ClusterRequests(core.live, listener.clusterId, listener.advertised ?? addressOf(socket, listener)),
      acls: new AclRequests(acls, kafkaScope(listener.clusterId), log),
      capacity: this.capacity,
      maxIdleMs,
      log,
    });
    this.connections.add(connection);
    connection.ended.then(() => this.connections.delete(connection));
  }
}

/** How this client reached the listener. A name that it asked TLS for is the one that the certificate fits. */
function addressOf(socket: Socket, { host, port }: Listener): Address {
  const asked = socket instanceof TLSSocket && 'servername' in socket ? socket.servername : undefined;
  const own = isEveryAddress(host) ? unmapped(socket.localAddress ?? '') : host;
  return { host: typeof asked === 'string' && asked !== '' ? asked : own, port: socket.localPort ?? port };
}
