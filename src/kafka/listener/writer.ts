import type { Version } from './reader.js';

const FIRST_CHUNK_BYTES = 512;
const CHUNK_BYTES = 64 * 1024;

/** Writes Kafka's primitives into a list of chunks, so that a long answer is never copied as a whole. */
export class Writer {
  private readonly full: Buffer[] = [];
  private chunk: Buffer = Buffer.alloc(FIRST_CHUNK_BYTES);
  private position = 0;
  private chunksAtPause = 0;

  constructor(readonly version: Version) {}

  /** True once for each chunk that has been filled: the time to let other work run. */
  isPauseDue(): boolean {
    const isDue = this.full.length > this.chunksAtPause;
    this.chunksAtPause = this.full.length;
    return isDue;
  }

  takeFullChunks(): Buffer[] {
    this.chunksAtPause = 0;
    return this.full.splice(0);
  }

  /** All that have not been taken. */
  chunks(): Buffer[] {
    return [...this.full, this.chunk.subarray(0, this.position)];
  }

  int(size: 1 | 2 | 4, value: number): void {
    const start = this.reserve(size);
    this.chunk.writeIntBE(value, start, size);
  }

  raw(bytes: Buffer): void {
    const start = this.reserve(bytes.length);
    bytes.copy(this.chunk, start);
  }

  string(text: string | null): void {
    const size = text === null ? -1 : Buffer.byteLength(text);
    this.length(2, size);
    if (text === null) return;
    const start = this.reserve(size);
    this.chunk.write(text, start);
  }

  /** -1 is null. */
  length(classicSize: 2 | 4, length: number): void {
    if (this.version.isFlexible) this.varint(length + 1);
    else this.int(classicSize, length);
  }

  noTags(): void {
    if (this.version.isFlexible) this.varint(0);
  }

  private varint(value: number): void {
    let rest = value;
    for (; rest > 0x7f; rest >>>= 7) this.int(1, (rest & 0x7f) - 0x80);
    this.int(1, rest);
  }

  /** Returns where to write in `chunk`, which it may replace. */
  private reserve(size: number): number {
    if (this.position + size > this.chunk.length) {
      this.full.push(this.chunk.subarray(0, this.position));
      this.chunk = Buffer.alloc(Math.max(size, CHUNK_BYTES));
      this.position = 0;
    }
    this.position += size;
    return this.position - size;
  }
}
