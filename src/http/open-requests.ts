// A request that waits, for its body, for a write or for its answer to be read, holds memory all the while.
import type { IncomingMessage, ServerResponse } from 'node:http';
import { GrantlineError } from '../model/errors.js';
import { HEAP_BYTES } from '../model/heap.js';

/** For a connection, a request and its answer, beside what they carry. */
const OVERHEAD_BYTES = 16 * 1024;
const MAX_BYTES = HEAP_BYTES / 4;
const MAX_BYTES_A_SENDER = MAX_BYTES / 4;
/** What a sender may still hold when others have used up the rest. */
const ASSURED_BYTES = 256 * 1024;
const MAX_ANSWER_BYTES = 1024 * 1024;

/** The URL and the headers. */
export function headBytesOf({ url = '', rawHeaders }: IncomingMessage): number {
  // Each name and value is a string of its own, and is listed twice.
  return rawHeaders.reduce((sum, text) => sum + text.length + 48, url.length);
}

/** Counts what the unfinished requests of each sender hold. A sender is a principal, or without one an address. */
export class OpenRequests {
  private readonly bySender = new Map<string, number>();
  private total = 0;

  /** Throws `throttled` for a sender that holds too much already. */
  admit(sender: string, request: IncomingMessage, response: ServerResponse): OpenRequest {
    const held = this.bySender.get(sender) ?? 0;
    if (held > (this.total > MAX_BYTES ? ASSURED_BYTES : MAX_BYTES_A_SENDER)) {
      const message = 'Too many of your requests are unfinished; send fewer at once, and read their answers';
      throw new GrantlineError('throttled', message, { retryAfterSeconds: 1 });
    }
    const open = new OpenRequest(request, response, (bytes) => this.add(sender, bytes));
    open.add(OVERHEAD_BYTES + headBytesOf(request));
    return open;
  }

  private add(sender: string, bytes: number): void {
    const held = (this.bySender.get(sender) ?? 0) + bytes;
    if (held === 0) this.bySender.delete(sender);
    else this.bySender.set(sender, held);
    this.total += bytes;
  }
}

/** It counts until it has been handled and its answer has gone, since a handler goes on when its client leaves. */
export class OpenRequest {
  /** Resolves when the answer has been sent or the connection has ended. */
  readonly closed: Promise<void>;
  private readonly releases: (() => void)[] = [];
  private bytes = 0;

  constructor(
    { socket }: IncomingMessage,
    response: ServerResponse,
    private readonly count: (bytes: number) => void,
  ) {
    this.closed = new Promise((resolve) => {
      if (socket.destroyed) return resolve();
      const close = (): void => {
        socket.off('close', close);
        resolve();
      };
      response.once('close', close);
      // An answer that is pipelined behind another is not told of the connection's end.
      if (!response.socket) socket.once('close', close);
    });
  }

  add(bytes: number): void {
    this.bytes += bytes;
    this.count(bytes);
  }

  /** One long answer must not shut out its caller's other requests. One in pieces holds the list that it is made from. */
  addAnswer(content: string | object | undefined): void {
    this.add(Math.min(typeof content === 'object' ? Infinity : 2 * (content?.length ?? 0), MAX_ANSWER_BYTES));
  }

  whenHandled(release: () => void): void {
    this.releases.push(release);
  }

  handled(): void {
    for (const release of this.releases) release();
    void this.closed.then(() => this.add(-this.bytes));
  }
}
