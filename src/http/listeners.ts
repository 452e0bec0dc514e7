import { createServer, type IncomingMessage, type RequestListener, type Server, type ServerResponse } from 'node:http';
import { createServer as createTlsServer } from 'node:https';
import type { TlsOptions } from 'node:tls';
import type { Endpoint } from '../config/setting.js';
import { listen } from '../model/listen.js';
import { MESSAGE_CLASSES } from './messages.js';
import { withPipelinesInTurn } from './pipelining.js';

/** How long a shutdown waits for the requests in flight. */
const DRAIN_MS = 25_000;
/** Room for the longest names in a URL, percent-encoded, beside a token with many groups. */
const MAX_HEADER_BYTES = 128 * 1024;
/** Longer than the 60 seconds of common load balancers, so that they close first and never send into a closing socket. */
const KEEP_ALIVE_MS = 65_000;
/** Ends a connection whose client has stopped reading. */
const SILENCE_MS = 600_000;

export interface Timeouts {
  readonly headersMs: number;
  readonly requestMs: number;
}

/** The HTTP servers. They are bound before the rest starts, and hold requests until `serve` is called. */
export class Listeners {
  readonly bound: Endpoint[] = [];
  private readonly servers: Server[] = [];
  private readonly held: [IncomingMessage, ServerResponse][] = [];
  private app: RequestListener | undefined;
  private isClosing = false;

  constructor(private readonly timeouts: Timeouts) {}

  async open(endpoint: Endpoint, tls: TlsOptions | undefined): Promise<void> {
    const onRequest = withPipelinesInTurn((request, response) => this.onRequest(request, response));
    const { headersMs, requestMs } = this.timeouts;
    const options = {
      ...MESSAGE_CLASSES,
      maxHeaderSize: MAX_HEADER_BYTES,
      headersTimeout: Math.min(headersMs, requestMs),
      requestTimeout: requestMs,
      keepAliveTimeout: KEEP_ALIVE_MS,
      connectionsCheckingInterval: 500,
    };
    const server = tls
      ? createTlsServer({ ...tls, ...options, handshakeTimeout: headersMs }, onRequest)
      : createServer(options, onRequest);
    server.setTimeout(SILENCE_MS);
    // Without this Node would invite the body itself, before the sender's rights are known.
    server.on('checkContinue', onRequest);
    const port = await listen(server, endpoint.host, endpoint.port, 'listeners');
    this.servers.push(server);
    this.bound.push({ ...endpoint, port });
  }

  serve(app: RequestListener): void {
    this.app = app;
    for (const [request, response] of this.held.splice(0)) app(request, response);
  }

  /** Takes no more connections, and resolves when the requests in flight have been answered. */
  async close(): Promise<void> {
    this.isClosing = true;
    const each = (act: (server: Server) => void) => (): void => this.servers.forEach(act);
    // A kept-alive connection turns idle only once its answer is out.
    const sweep = setInterval(
      each((server) => server.closeIdleConnections()),
      20,
    );
    const deadline = setTimeout(
      each((server) => server.closeAllConnections()),
      this.app ? DRAIN_MS : 0,
    );
    await Promise.all(this.servers.map((server) => new Promise((resolve) => server.close(resolve))));
    clearInterval(sweep);
    clearTimeout(deadline);
  }

  private onRequest(request: IncomingMessage, response: ServerResponse): void {
    if (this.isClosing) response.setHeader('Connection', 'close');
    if (this.app) this.app(request, response);
    else this.held.push([request, response]);
  }
}
