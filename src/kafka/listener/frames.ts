import { ProtocolError } from './reader.js';

const SIZE_BYTES = 4;
const NOTHING: Buffer = Buffer.alloc(0);

/** Takes frames from a stream piece by piece, so that the start of one can decide whether the rest is worth keeping. */
export class FrameReader {
  private unread = NOTHING;

  /** `nextChunk` gives undefined at the end of the stream. It is told whether a frame has begun. */
  constructor(private readonly nextChunk: (isInFrame: boolean) => Promise<Buffer | undefined>) {}

  /** The size of the next frame, or undefined at the end of the stream. */
  async nextSize(limit: number): Promise<number | undefined> {
    if (this.unread.length === 0) this.unread = (await this.nextChunk(false)) ?? NOTHING;
    if (this.unread.length === 0) return undefined;
    const start = await this.read(SIZE_BYTES);
    const size = start.readUInt32BE();
    if (size <= limit) return size;
    const isTlsHello = start[0] === 0x16 && start[1] === 0x03;
    throw isTlsHello
      ? new ProtocolError('The client speaks TLS, but this listener is SASL_PLAINTEXT')
      : frameTooLarge(size, limit);
  }

  /** The next `size` bytes, after a copy of `start`. */
  async read(size: number, start: Buffer = NOTHING): Promise<Buffer> {
    const bytes = Buffer.allocUnsafe(start.length + size);
    let filled = start.copy(bytes);
    while (filled < bytes.length) filled += (await this.take(bytes.length - filled)).copy(bytes, filled);
    return bytes;
  }

  async skip(size: number): Promise<void> {
    for (let left = size; left > 0; ) left -= (await this.take(left)).length;
  }

  private async take(most: number): Promise<Buffer> {
    const chunk = this.unread.length > 0 ? this.unread : await this.nextChunk(true);
    if (!chunk) throw new ProtocolError('The connection ended in the middle of a frame');
    // An idle connection must not keep hold of its last chunk.
    this.unread = chunk.length > most ? chunk.subarray(most) : NOTHING;
    return chunk.subarray(0, most);
  }
}

export const frameTooLarge = (size: number, limit: number): ProtocolError =>
  new ProtocolError(`A frame of ${size} bytes is over the limit of ${limit}`);

/** What goes in front of a frame. */
export function sizePrefix(size: number): Buffer {
  const prefix = Buffer.alloc(SIZE_BYTES);
  prefix.writeInt32BE(size);
  return prefix;
}
