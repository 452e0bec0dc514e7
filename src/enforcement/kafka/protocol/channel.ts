import { setTimeout as sleep } from 'node:timers/promises';
import type { Connection } from '@platformatic/kafka';
import type { Address } from '../../../config/sections/kafka-client.js';
import { type ClientConfig, disconnect, explain, type Library, showAddress } from '../../../kafka/client.js';
import { encode } from '../../../kafka/listener/codec.js';
import { API_VERSIONS, type Api, versionOf } from '../../../kafka/listener/messages.js';
import { Reader } from '../../../kafka/listener/reader.js';
import { Writer } from '../../../kafka/listener/writer.js';
import { WriteRejected } from '../broker.js';

/** A request was sent and not answered. The connection is closed. */
export class NoAnswer extends Error {
  constructor(
    message: string,
    readonly isTimeout: boolean,
  ) {
    super(message);
  }
}

export interface Exchange<Response> {
  readonly response: Response;
  readonly elapsedMs: number;
}

/** Until when each client has been asked to send nothing. A quota belongs to the client, so it outlives a connection. */
const throttledUntil = new WeakMap<ClientConfig, number>();

/**
 * Requests over one connection, one at a time, as the broker serves them anyway. So each waits out the throttle time of
 * the answer before it, its time is its own, and a write that still waits when the connection ends was never sent.
 */
export class Channel {
  readonly address: Address;
  /** A shorter limit than `request.timeout.ms`, while it is set. */
  timeoutMs: number | undefined;
  private readonly closed = new AbortController();
  private last: Promise<unknown> = Promise.resolve();

  /** The connection must be one that ends when the sync stops, which also ends a wait for a quota. */
  constructor(
    private readonly library: Library,
    private readonly config: ClientConfig,
    private readonly connection: Connection,
  ) {
    this.address = { host: connection.host ?? '', port: connection.port ?? 0 };
    connection.socket.once('close', () => this.closed.abort());
  }

  get isOpen(): boolean {
    return !this.connection.socket.destroyed;
  }

  close(): void {
    disconnect(this.connection);
  }

  async ask<Request, Response extends object>(
    api: Api<Request, Response>,
    version: number,
    request: Request,
  ): Promise<Response> {
    return (await this.exchange(api, version, request, (reader) => api.response.read(reader))).response;
  }

  /** `read` must return the answer's `throttleMs`, if it has one, and may leave the rest to be read in steps. */
  exchange<Request, Response extends object>(
    api: Api<Request>,
    version: number,
    request: Request,
    read: (reader: Reader) => Response,
  ): Promise<Exchange<Response>> {
    // While it waits for its turn, so that it goes out as soon as the answer before it is in.
    const encoding = encode(new Writer(versionOf(api, version)), api.request, request);
    encoding.catch(nothing);
    const turn = this.last.then(async () => {
      const body = await encoding;
      await this.waitOutThrottle();
      if (!this.isOpen) {
        throw new (api.isWrite ? WriteRejected : Error)(`The connection to ${showAddress(this.address)} is closed`);
      }
      const sentAt = performance.now();
      const answer = await this.send(api, version, body);
      const answeredAt = performance.now();
      const response = read(new Reader(answer, versionOf(api, version)));
      if ('throttleMs' in response && typeof response.throttleMs === 'number') {
        throttledUntil.set(this.config, Math.max(this.resumeAt(), answeredAt + response.throttleMs));
      }
      return { response, elapsedMs: answeredAt - sentAt };
    });
    // Without the answer, which can be large.
    this.last = turn.then(nothing, nothing);
    return turn;
  }

  private resumeAt(): number {
    return throttledUntil.get(this.config) ?? 0;
  }

  private async waitOutThrottle(): Promise<void> {
    while (this.isOpen && this.resumeAt() > performance.now()) {
      await sleep(this.resumeAt() - performance.now(), undefined, { signal: this.closed.signal }).catch(nothing);
    }
  }

  private send(api: Api, version: number, body: readonly Buffer[]): Promise<Buffer> {
    const { isFlexible } = versionOf(api, version);
    const { library, timeoutMs } = this;
    return new Promise((resolve, reject) => {
      const fail = (error: unknown): void => {
        const isTimeout = error instanceof library.TimeoutError;
        const problem = isTimeout ? 'timed out' : `got no answer (${explain(error)})`;
        reject(new NoAnswer(`${api.name} on ${showAddress(this.address)} ${problem}`, isTimeout));
        // Further requests would only queue behind this one.
        this.close();
      };
      const timer = timeoutMs && setTimeout(() => fail(new library.TimeoutError('Request timed out')), timeoutMs);
      this.connection.send(
        api.key,
        version,
        () => body.reduce((writer, chunk) => writer.append(chunk), library.Writer.create()),
        (_id, _key, _version, reader) => Buffer.concat(reader.buffer.buffers),
        isFlexible,
        // An ApiVersions answer has the old header in every version.
        isFlexible && api.key !== API_VERSIONS.key,
        (error, answer) => {
          clearTimeout(timer);
          if (answer) resolve(answer);
          else fail(error);
        },
      );
    });
  }
}

const nothing = (): void => undefined;
