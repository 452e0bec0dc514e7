import type { IncomingMessage, RequestListener, ServerResponse } from 'node:http';
import type { Socket } from 'node:net';

/**
 * Serves the requests that were read in one turn of the event loop together, at the end of that turn. Reading, deciding
 * and writing then each run for all of them in a row, while their code and data are in the processor's cache, and a
 * client is woken once for several answers. No request waits for one that has not arrived.
 */
export function inCohorts(serve: RequestListener): RequestListener {
  const waiting: [IncomingMessage, ServerResponse][] = [];
  const kept = new WeakSet<Socket>();
  const serveAll = (): void => {
    for (const [request, response] of waiting.splice(0)) serve(request, response);
  };
  return (request, response) => {
    const { socket } = request;
    if (kept.has(socket)) {
      if (waiting.push([request, response]) === 1) setImmediate(serveAll);
      return;
    }
    // A connection's first request cannot wait: its client may have closed its side already, which over TLS ends the
    // connection in this very turn. A socket forgets its client's address then, unless it has been asked for it.
    if (socket.remoteAddress !== undefined) kept.add(socket);
    serve(request, response);
  };
}
