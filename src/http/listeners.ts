import { createServer, type IncomingMessage, type RequestListener, type Server, type ServerResponse } from 'node:http';
import { createServer as createTlsServer } from 'node:https';
import type { TlsOptions } from 'node:tls';
import type { Endpoint } from '../config/setting.js';
import { listen } from '../model/listen.js';

/** How long a shutdown waits for the requests in flight. */
const DRAIN_MS = 25_000;

/** The HTTP servers. They are bound before the rest starts, and hold requests until `serve` is called. */
export class Listeners {
  readonly bound: Endpoint[] = [];
  private readonly servers: Server[] = [];
  private readonly held: [IncomingMessage, ServerResponse][] = [];
  private app: RequestListener | undefined;
  private isClosing = false;

  async open(endpoint: Endpoint, tls: TlsOptions | undefined): Promise<void> {
    const onRequest: RequestListener = (request, response) => this.onRequest(request, response);
    const server = tls ? createTlsServer(tls, onRequest) : createServer(onRequest);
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
