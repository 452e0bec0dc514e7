import { ProtocolError } from './reader.js';

const SIZE_BYTES = 4;

/**
 * Splits a stream into frames, without their sizes. `limit` is asked for each frame, once the one before has been
 * dealt with. Memory follows the bytes that have arrived, never the size that was announced.
 */
export async function* framesOf(stream: AsyncIterable<Buffer>, limit: () => number): AsyncGenerator<Buffer> {
  let buffer: Buffer = Buffer.alloc(0);
  let filled = 0;
  for await (const chunk of stream) {
    if (filled + chunk.length > buffer.length) {
      buffer = Buffer.concat([buffer.subarray(0, filled)], Math.max(filled + chunk.length, 2 * filled));
    }
    filled += chunk.copy(buffer, filled);
    while (filled >= SIZE_BYTES) {
      const size = buffer.readUInt32BE();
      if (size > limit()) throw new ProtocolError(tooLarge(buffer, size, limit()));
      const end = SIZE_BYTES + size;
      if (filled < end) break;
      const frame = buffer.subarray(SIZE_BYTES, end);
      filled -= end;
      // An idle connection must not keep hold of its last frame.
      buffer = filled === 0 ? Buffer.alloc(0) : buffer.subarray(end);
      yield frame;
    }
  }
  if (filled > 0) throw new ProtocolError('The connection ended in the middle of a frame');
}

function tooLarge(start: Buffer, size: number, limit: number): string {
  const isTlsHello = start[0] === 0x16 && start[1] === 0x03;
  return isTlsHello
    ? 'The client speaks TLS, but this listener is SASL_PLAINTEXT'
    : `A frame of ${size} bytes is over the limit of ${limit}`;
}

/** The chunks with their size in front. */
export function framed(chunks: readonly Buffer[]): Buffer[] {
  const size = Buffer.alloc(SIZE_BYTES);
  size.writeInt32BE(chunks.reduce((sum, chunk) => sum + chunk.length, 0));
  return [size, ...chunks];
}
