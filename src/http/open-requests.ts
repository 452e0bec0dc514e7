// A request that waits, for its body, for a write or for its answer to be read, holds memory all the while.
import type { IncomingMessage, ServerResponse } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Budget, Release } from '../model/budget.js';
import { GrantlineError } from '../model/errors.js';
import { HEAP_BYTES } from '../model/heap.js';
import { Turns } from '../model/turns.js';
import { aborted } from './upload.js';

/** For a connection, a request and its answer, beside what they carry. */
const OVERHEAD_BYTES = 16 * 1024;
const MAX_BYTES = HEAP_BYTES / 4;
const MAX_BYTES_A_SENDER = MAX_BYTES / 4;
/** What a sender may still hold when others have used up the rest. */
const ASSURED_BYTES = 256 * 1024;
const MAX_ANSWER_BYTES = 1024 * 1024;
/** Node stops reading a connection at a longer body that nobody takes. */
const MAX_BUFFERED_BODY_BYTES = 64 * 1024;
/** How long requests wait for room while none of their sender's gets any. */
const MAX_WAIT_MS = 5000;
const RETRY_MS = 1;

/** The URL and the headers. */
export function headBytesOf({ url = '', rawHeaders }: IncomingMessage): number {
  // Each name and value is a string of its own, and is listed twice.
  return rawHeaders.reduce((sum, text) => sum + text.length + 48, url.length);
}

/** What a request carries while nobody reads it. */
export function unreadBytesOf(request: IncomingMessage): number {
  const { 'transfer-encoding': chunked, 'content-length': length = 0 } = request.headers;
  return headBytesOf(request) + Math.min(chunked ? Infinity : Number(length), MAX_BUFFERED_BODY_BYTES);
}

/** One sender's requests that wait, unread, for its earlier ones to finish. */
interface Queue {
  readonly turns: Turns;
  bytes: number;
  movedAt: number;
}

function tooMany(): GrantlineError {
  const message = 'Too many of your requests are unfinished; send fewer at once, and read their answers';
  return new GrantlineError('throttled', message, { retryAfterSeconds: 1 });
}

/** Counts what the unfinished requests of each sender hold. A sender is a principal, or without one an address. */
export class OpenRequests {
  private readonly bySender = new Map<string, number>();
  private readonly queues = new Map<string, Queue>();
  private total = 0;

  /** Throws `throttled` for a sender that holds too much already. */
  admit(sender: string, request: IncomingMessage, response: ServerResponse): OpenRequest {
    if (!this.hasRoom(sender)) throw tooMany();
    const open = new OpenRequest(request, response, (bytes) => this.add(sender, bytes));
    open.add(OVERHEAD_BYTES + headBytesOf(request));
    return open;
  }

  /** The same, but a burst waits for room. It is refused only when as much again waits, or nothing finishes. */
  admitOrWait(sender: string, request: IncomingMessage, response: ServerResponse): OpenRequest | Promise<OpenRequest> {
    return this.hasRoom(sender) ? this.admit(sender, request, response) : this.admitLater(sender, request, response);
  }

  private async admitLater(sender: string, request: IncomingMessage, response: ServerResponse): Promise<OpenRequest> {
    const queue = this.queues.get(sender) ?? { turns: new Turns(), bytes: 0, movedAt: performance.now() };
    if (queue.bytes > this.share) throw tooMany();
    const bytes = OVERHEAD_BYTES + unreadBytesOf(request);
    this.queues.set(sender, queue);
    queue.bytes += bytes;
    this.total += bytes;
    try {
      return await queue.turns.take(async () => {
        // At least once, so that the request before this one has counted its body.
        do await sleep(RETRY_MS);
        while (!this.hasRoom(sender) && performance.now() - queue.movedAt < MAX_WAIT_MS);
        const open = this.admit(sender, request, response);
        queue.movedAt = performance.now();
        return open;
      });
    } finally {
      queue.bytes -= bytes;
      this.total -= bytes;
      if (queue.bytes === 0) this.queues.delete(sender);
    }
  }

  private get share(): number {
    return this.total > MAX_BYTES ? ASSURED_BYTES : MAX_BYTES_A_SENDER;
  }

  private hasRoom(sender: string): boolean {
    return (this.bySender.get(sender) ?? 0) <= this.share;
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
  private readonly closed: Promise<void>;
  private readonly releases: Release[] = [];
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

  /** It is held until the request has been handled, at the latest. The wait ends if the sender leaves. */
  async reserve(budget: Budget, holder: string, amount: number): Promise<Release> {
    const { granted, release } = budget.take(holder, amount);
    this.releases.push(release);
    if (await Promise.race([granted, this.closed.then(() => 'closed')])) throw aborted();
    return release;
  }

  handled(): void {
    for (const release of this.releases) release();
    void this.closed.then(() => this.add(-this.bytes));
  }
}
