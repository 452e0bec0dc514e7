import type { IncomingMessage, RequestListener, ServerResponse } from 'node:http';
import type { Socket } from 'node:net';
import { unreadBytesOf } from './open-requests.js';

const MAX_WAITING_BYTES = 4 * 1024 * 1024;
/** For a request and its answer, beside what they carry. */
const OVERHEAD_BYTES = 3 * 1024;

/**
 * Node hands over at once all the requests that a client has sent without waiting for answers, thousands from a single
 * read. Past the second, each waits here until the answer before it has gone. A connection with too many is closed.
 */
export function withPipelinesInTurn(serve: RequestListener): RequestListener {
  const queues = new WeakMap<Socket, { bytes: number }>();
  const enqueue = (request: IncomingMessage, response: ServerResponse): void => {
    const { socket } = request;
    const queue = queues.get(socket) ?? { bytes: 0 };
    queues.set(socket, queue);
    const bytes = OVERHEAD_BYTES + unreadBytesOf(request);
    // One is served ahead of its turn to answer.
    const waits = queue.bytes > 0;
    queue.bytes += bytes;
    if (queue.bytes > MAX_WAITING_BYTES) return void socket.destroy();
    response.once('socket', () => {
      queue.bytes -= bytes;
      if (waits) setImmediate(serve, request, response);
    });
    if (!waits) serve(request, response);
  };
  // A response has no socket while an earlier one is unfinished.
  return (request, response) => (response.socket ? serve(request, response) : enqueue(request, response));
}
