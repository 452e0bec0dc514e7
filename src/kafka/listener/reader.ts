// The client library's Reader trusts its peer: it reads past the end, mends bad UTF-8 and cannot skip tagged fields.
import { isUtf8 } from 'node:buffer';
import { MAX_ARRAY_LENGTH, MAX_STRING_BYTES, MAX_TAGGED_FIELDS } from './limits.js';

/** Bytes that are no request. They end their connection, since nothing after them can be trusted. */
export class ProtocolError extends Error {
  override readonly name = 'ProtocolError';
}

export interface Version {
  readonly number: number;
  /** Lengths are varints, and every struct ends with tagged fields. */
  readonly isFlexible: boolean;
}

/** Reads Kafka's primitives. No length is believed before it has been checked against the bytes that are there. */
export class Reader {
  constructor(
    private readonly buffer: Buffer,
    readonly version: Version,
    private position: number = 0,
  ) {}

  get remaining(): number {
    return this.buffer.length - this.position;
  }

  /** A reader that goes on from here in another encoding. */
  as(version: Version): Reader {
    return new Reader(this.buffer, version, this.position);
  }

  int(size: 1 | 2 | 4): number {
    return this.buffer.readIntBE(this.advance(size), size);
  }

  raw(size: number): Buffer {
    return this.buffer.subarray(this.advance(size), this.position);
  }

  nullableString(): string | null {
    const size = this.length(2, MAX_STRING_BYTES);
    if (size === null) return null;
    const start = this.advance(size);
    const text = this.buffer.toString('utf8', start, this.position);
    // Mended text would name something else than the client meant.
    if (text.includes('\uFFFD') && !isUtf8(this.buffer.subarray(start, this.position))) {
      throw new ProtocolError('A string is not UTF-8');
    }
    return text;
  }

  string(): string {
    return required(this.nullableString());
  }

  bytes(): Buffer {
    return this.raw(required(this.length(4, this.remaining)));
  }

  nullableCount(limit: number): number | null {
    return this.length(4, limit);
  }

  /** `unreadBytes` is how much of the frame has yet to arrive. */
  count(limit: number = MAX_ARRAY_LENGTH, unreadBytes: number = 0): number {
    return required(this.length(4, limit, unreadBytes));
  }

  /** `visit` gets a reader for each tagged field. */
  skipTags(visit?: (tag: number, field: Reader) => void): void {
    if (!this.version.isFlexible) return;
    const count = this.varint();
    if (count > MAX_TAGGED_FIELDS) {
      throw new ProtocolError(`${count} tagged fields are over the limit of ${MAX_TAGGED_FIELDS}`);
    }
    for (let left = count; left > 0; left--) {
      const tag = this.varint();
      const start = this.advance(this.varint());
      visit?.(tag, new Reader(this.buffer.subarray(start, this.position), this.version));
    }
  }

  private length(classicSize: 2 | 4, limit: number, unreadBytes: number = 0): number | null {
    const length = this.version.isFlexible ? this.varint() - 1 : this.int(classicSize);
    if (length === -1) return null;
    if (length < 0 || length > this.remaining + unreadBytes)
      throw new ProtocolError(`A length of ${length} does not fit its frame`);
    if (length > limit) throw new ProtocolError(`A length of ${length} is over the limit of ${limit}`);
    return length;
  }

  private varint(): number {
    let value = 0;
    for (let shift = 0; shift < 35; shift += 7) {
      const byte = this.int(1);
      value += (byte & 0x7f) * 2 ** shift;
      if (byte >= 0) return value;
    }
    throw new ProtocolError('A varint has more than five bytes');
  }

  /** Returns where the bytes begin. */
  private advance(size: number): number {
    if (size > this.remaining) throw new ProtocolError('The frame ends in the middle of a field');
    this.position += size;
    return this.position - size;
  }
}

function required<T>(value: T | null): T {
  if (value === null) throw new ProtocolError('A required field is null');
  return value;
}
