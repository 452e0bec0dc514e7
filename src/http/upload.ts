import type { IncomingMessage, ServerResponse } from 'node:http';
import { promisify } from 'node:util';
import { brotliDecompress, gunzip, inflate, type ZlibOptions } from 'node:zlib';
import { codeOf, messageOf, quote } from '../model/errors.js';
import { Pace } from '../model/pace.js';
import { Turns } from '../model/turns.js';
import { HttpError } from './errors.js';

type Unpack = (bytes: Buffer, options: ZlibOptions) => Promise<Buffer>;

// Brotli takes a window of up to 16 MiB, however little it is asked to give.
const brotliTurns = new Turns();
const UNPACKERS: ReadonlyMap<string, Unpack> = new Map<string, Unpack>([
  ['gzip', promisify(gunzip)],
  ['deflate', promisify(inflate)],
  ['br', (bytes, options) => brotliTurns.take(() => promisify(brotliDecompress)(bytes, options))],
]);

/** Past this a body in chunks gets all the room that it may need, since copying more would hold up other requests. */
const LONGEST_COPY = 1024 * 1024;
/** By how much one read can pass a limit. */
const OVERSHOOT = 128 * 1024;

export const aborted = (): HttpError => new HttpError(400, 'The body cannot be read: request aborted');

/** A request's body, which is read and unpacked only as far as it is asked for. */
export class Upload {
  /** Undefined for a body in chunks. */
  readonly declaredLength: number | undefined;
  private readonly unpack: Unpack | undefined;
  private buffer: Buffer = Buffer.alloc(0);
  private length = 0;
  private wake: (() => void) | undefined;
  private isWhole = false;

  constructor(
    private readonly request: IncomingMessage,
    private readonly response: ServerResponse,
  ) {
    const { headers } = request;
    this.declaredLength = headers['transfer-encoding'] ? undefined : Number(headers['content-length'] ?? 0);
    const encoding = headers['content-encoding']?.toLowerCase() || 'identity';
    this.unpack = UNPACKERS.get(encoding);
    if (!this.unpack && encoding !== 'identity') {
      const known = [...UNPACKERS.keys()].join(', ');
      throw new HttpError(415, `The Content-Encoding must be one of ${known}, not ${quote(encoding)}`);
    }
  }

  /** The most memory that `within` will hold. */
  sizeWithin(maxBytes: number): number {
    return this.unpack ? maxBytes : Math.min(this.declaredLength ?? maxBytes, maxBytes);
  }

  /** Whether the body, as sent, has ended within so many bytes. */
  async endsWithin(maxBytes: number): Promise<boolean> {
    const { request } = this;
    const pace = new Pace();
    while (!this.isWhole && this.length <= maxBytes) {
      if (request.destroyed && !request.readableEnded) throw aborted();
      const chunk: Buffer | null = request.read();
      if (chunk) this.append(chunk, maxBytes);
      this.isWhole = (request.complete && request.readableLength === 0) || this.length === this.declaredLength;
      if (!this.isWhole && !chunk) await this.moreArrives();
      else if (pace.isDue()) await pace.rest();
    }
    return this.length <= maxBytes;
  }

  /** The unpacked body, or undefined if it is longer. It can then be asked for again, with a higher limit. */
  async within(maxBytes: number): Promise<Buffer | undefined> {
    if ((this.declaredLength ?? 0) > maxBytes || !(await this.endsWithin(maxBytes))) return undefined;
    const sent = this.buffer.subarray(0, this.length);
    if (!this.unpack || sent.length === 0) return sent;
    try {
      // In a single chunk, which need not be copied again.
      return await this.unpack(sent, { maxOutputLength: maxBytes, chunkSize: maxBytes + 1 });
    } catch (error) {
      if (codeOf(error) === 'ERR_BUFFER_TOO_LARGE') return undefined;
      throw new HttpError(400, `The body cannot be read: ${messageOf(error)}`);
    }
  }

  private moreArrives(): Promise<void> {
    const { request, response } = this;
    if (!this.wake) {
      // Only now, so that a client who asks first never sends a body that is refused.
      if (request.headers.expect && request.httpVersion === '1.1') response.writeContinue();
      const wake = (): void => this.wake?.();
      request.on('readable', wake).on('close', wake);
    }
    return new Promise((resolve) => {
      this.wake = resolve;
    });
  }

  /** Copied, since a body in chunks of one byte would otherwise take a hundred times its size. */
  private append(chunk: Buffer, maxBytes: number): void {
    const length = this.length + chunk.length;
    if (length > this.buffer.length) {
      const guess = length > LONGEST_COPY ? Infinity : 2 * length;
      const likely = Math.min(this.declaredLength ?? guess, maxBytes + OVERSHOOT);
      const larger = Buffer.allocUnsafe(Math.max(length, likely));
      this.buffer.copy(larger, 0, 0, this.length);
      this.buffer = larger;
    }
    chunk.copy(this.buffer, this.length);
    this.length = length;
  }
}
