import type { Socket } from 'node:net';
import type { Budget, Release } from '../../model/budget.js';
import type { Capacity } from './capacity.js';
import { FrameReader, sizePrefix } from './frames.js';
import { STALL_MS } from './limits.js';
import { ProtocolError } from './reader.js';

/** A response without its size. Each call encodes it anew, a chunk at a time. */
export type Answer = () => Iterable<Buffer>;

/** A longer answer is encoded twice, first only for its size, so that it is never in memory as a whole. */
const KEPT_ANSWER_BYTES = 128 * 1024;
const MAX_ANSWER_BYTES = 2 ** 31 - 1;

/** The bytes of one connection, in steps that it shares with all others, and the memory that its request holds. */
export class Transport {
  readonly frames: FrameReader;
  private waitingSince: number | undefined;
  private releaseMemory: Release | undefined;

  constructor(
    private readonly socket: Socket,
    private readonly capacity: Capacity,
  ) {
    const chunks: AsyncIterator<Buffer> = socket[Symbol.asyncIterator]();
    this.frames = new FrameReader(async (isInFrame) => {
      if (!isInFrame) return (await chunks.next()).value;
      await capacity.nextStep();
      return (await this.waitForClient(chunks.next())).value;
    });
  }

  /** Whether the client has stopped in the middle of a frame or of an answer. */
  get isStalled(): boolean {
    return this.waitingSince !== undefined && performance.now() - this.waitingSince >= STALL_MS;
  }

  /** Waits for room, and holds it until `release`. At most once for a request. */
  hold(memory: Budget, holder: string, bytes: number): Promise<void> {
    const { socket } = this;
    const { granted, release } = memory.take(holder, bytes);
    this.releaseMemory = release;
    return new Promise((resolve, reject) => {
      const giveUp = (): void => reject(new ProtocolError('The connection ended while its request waited for memory'));
      if (socket.destroyed) return giveUp();
      socket.once('close', giveUp);
      granted.then(() => {
        socket.off('close', giveUp);
        resolve();
      });
    });
  }

  release(): void {
    this.releaseMemory?.();
    this.releaseMemory = undefined;
  }

  /** Resolves once the system has taken the last byte. */
  async send(answer: Answer): Promise<void> {
    const kept: Buffer[] = [];
    let size = 0;
    for (const chunk of answer()) {
      size += chunk.length;
      if (size > MAX_ANSWER_BYTES) throw new ProtocolError('The answer is over the 2 GiB that a frame can hold');
      if (size <= KEPT_ANSWER_BYTES) kept.push(chunk);
      else await this.capacity.nextStep();
    }
    // Not awaited here, so that a short answer's values are let go while the client keeps it waiting.
    if (size <= KEPT_ANSWER_BYTES) return this.write(Buffer.concat([sizePrefix(size), ...kept]));
    await this.write(sizePrefix(size));
    for (const chunk of answer()) {
      await this.write(chunk);
      await this.capacity.nextStep();
    }
  }

  private write(bytes: Buffer): Promise<void> {
    return this.waitForClient(
      new Promise((resolve, reject) => this.socket.write(bytes, (error) => (error ? reject(error) : resolve()))),
    );
  }

  private async waitForClient<T>(progress: Promise<T>): Promise<T> {
    this.waitingSince = performance.now();
    try {
      return await progress;
    } finally {
      this.waitingSince = undefined;
    }
  }
}
