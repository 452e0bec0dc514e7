import type { Socket } from 'node:net';
import type { Logger } from 'pino';
import type { Caller } from '../../model/caller.js';
import { codeOf, GrantlineError, messageOf } from '../../model/errors.js';
import type { AclRequests, WhenRoom } from './acl-requests.js';
import type { Capacity } from './capacity.js';
import type { ClusterRequests } from './cluster-requests.js';
import { frameTooLarge } from './frames.js';
import {
  DRAIN_MS,
  MAX_FRAME_BYTES,
  MAX_FRAME_BYTES_BEFORE_SIGN_IN,
  SIGN_IN_MS,
  SMALL_BATCH_SIZE,
  SMALL_FRAME_BYTES,
  STALL_MS,
} from './limits.js';
import {
  API_VERSIONS,
  CREATE_ACLS,
  DELETE_ACLS,
  DESCRIBE_ACLS,
  DESCRIBE_CLUSTER,
  METADATA,
  SASL_AUTHENTICATE,
  SASL_HANDSHAKE,
  type WriteApi,
} from './messages.js';
import { ProtocolError } from './reader.js';
import { Request } from './request.js';
import type { Sasl } from './sasl.js';
import { type Answer, Transport } from './transport.js';

export interface ConnectionParts {
  readonly sasl: Sasl;
  readonly cluster: ClusterRequests;
  readonly acls: AclRequests;
  readonly capacity: Capacity;
  readonly maxIdleMs: number;
  readonly log: Logger;
}

interface WriteStart {
  readonly caller: Caller;
  readonly start: Buffer;
  readonly unreadBytes: number;
}

/** An ACL's place in the sorted list and among the resources. The ACL itself is the policy's. */
const BYTES_PER_LISTED_ACL = 16;
/** For the result of an ACL or a filter, which may have a message of its own. */
const BYTES_PER_ELEMENT = 512;

/** One client. As on a broker, its requests are answered one at a time, and the next is not read until then. */
export class Connection {
  /** Resolves when the socket is closed and no request is in flight. It never rejects. */
  readonly ended: Promise<void>;
  private readonly transport: Transport;
  private deadline = performance.now() + SIGN_IN_MS;
  private isAnswering = false;
  private isClosing = false;

  constructor(
    private readonly socket: Socket,
    private readonly parts: ConnectionParts,
  ) {
    this.transport = new Transport(socket, parts.capacity);
    this.ended = this.serve()
      .catch((error) => this.report(error))
      .finally(() => socket.destroy());
  }

  /** Closes the connection if it has stalled, or if its time, its token or its account has run out. */
  check(): void {
    const { sasl, maxIdleMs } = this.parts;
    if (this.isClosing) return;
    if (this.transport.isStalled) {
      this.report(new ProtocolError(`The client stalled for ${STALL_MS} ms in the middle of a request or an answer`));
      this.isClosing = true;
      this.socket.destroy();
      return;
    }
    try {
      sasl.confirm();
    } catch (error) {
      this.report(error);
      this.close();
    }
    if (performance.now() < this.deadline) return;
    if (sasl.isSignedIn) this.parts.log.debug(`Closed a Kafka connection that was idle for ${maxIdleMs} ms`);
    else this.report(new ProtocolError(`The client did not authenticate within ${SIGN_IN_MS} ms`));
    this.close();
  }

  /** A request in flight is answered first. */
  close(): void {
    this.isClosing = true;
    if (!this.isAnswering) {
      this.socket.destroy();
      return;
    }
    const timer = setTimeout(() => this.socket.destroy(), DRAIN_MS);
    this.ended.then(() => clearTimeout(timer));
  }

  private async serve(): Promise<void> {
    const { sasl } = this.parts;
    while (!this.isClosing) {
      const size = await this.transport.frames.nextSize(this.frameLimit());
      if (size === undefined) return;
      await this.serveFrame(size).finally(() => this.transport.release());
      this.noteActivity();
      this.isAnswering = false;
      if (sasl.failure !== undefined) throw new ProtocolError(sasl.failure);
    }
  }

  private frameLimit(): number {
    const { isSignedIn, expectsToken, expectsBareMessage } = this.parts.sasl;
    if (isSignedIn) return expectsBareMessage ? SMALL_FRAME_BYTES : MAX_FRAME_BYTES;
    return expectsToken ? SMALL_FRAME_BYTES : MAX_FRAME_BYTES_BEFORE_SIGN_IN;
  }

  private async serveFrame(size: number): Promise<void> {
    const start = await this.transport.frames.read(Math.min(size, SMALL_FRAME_BYTES));
    // A client may have sent thousands of requests at once.
    await this.parts.capacity.nextStep();
    if (this.isClosing) return;
    if (start.length === size) this.beginAnswering();
    const answer = await this.answer(start, size - start.length);
    return answer && this.transport.send(answer);
  }

  /** For a request that has arrived whole. */
  private beginAnswering(): void {
    this.isAnswering = true;
    this.noteActivity();
  }

  /** Nothing puts off the deadline for authenticating. */
  private noteActivity(): void {
    if (this.parts.sasl.isSignedIn) this.deadline = performance.now() + this.parts.maxIdleMs;
  }

  private async answer(start: Buffer, unreadBytes: number): Promise<Answer | undefined> {
    const { sasl, cluster, acls, log } = this.parts;
    const caller = sasl.confirm();
    if (sasl.expectsBareMessage) {
      const { authBytes } = await sasl.authenticate(start);
      // This old form has no way to refuse but to hang up.
      return sasl.failure === undefined ? () => [authBytes] : undefined;
    }
    const request = new Request(start);
    const { api, version } = request;
    log.debug({ api: api.name, version, principal: caller?.principal }, 'Kafka request');
    if (unreadBytes > 0 && api !== CREATE_ACLS && api !== DELETE_ACLS) {
      throw frameTooLarge(start.length + unreadBytes, SMALL_FRAME_BYTES);
    }
    switch (api) {
      case API_VERSIONS:
        return request.answerApiVersions();
      case SASL_HANDSHAKE:
        return request.answer(SASL_HANDSHAKE, ({ mechanism }) => sasl.handshake(mechanism, version));
      case SASL_AUTHENTICATE:
        return request.answer(SASL_AUTHENTICATE, ({ authBytes }) => sasl.authenticate(authBytes));
    }
    if (!caller) {
      throw new ProtocolError(
        `${api.name} came before authentication; the client's security.protocol must be a SASL one`,
      );
    }
    switch (api) {
      case METADATA:
        return request.answer(METADATA, (body) => cluster.metadata(caller, body));
      case DESCRIBE_CLUSTER:
        return request.answer(DESCRIBE_CLUSTER, (body) => cluster.describe(caller, body));
      case DESCRIBE_ACLS:
        return request.answer(DESCRIBE_ACLS, (filter) => acls.describe(caller, filter, this.whenRoomFor(caller)));
      case CREATE_ACLS:
        return this.answerWrite(CREATE_ACLS, { caller, start, unreadBytes }, (all) => acls.create(caller, all));
      case DELETE_ACLS:
        return this.answerWrite(DELETE_ACLS, { caller, start, unreadBytes }, (all) => acls.delete(caller, all));
      default:
        throw new Error(`${api.name} is advertised, but has no handler`);
    }
  }

  private whenRoomFor({ principal }: Caller): WhenRoom {
    const { capacity } = this.parts;
    const { memory, turns } = capacity.longListings;
    return async (size, list) => {
      await this.transport.hold(memory, principal, size * BYTES_PER_LISTED_ACL);
      return turns.take(() => capacity.nextStep().then(list));
    };
  }

  /** A large write is read only once the caller is known to have the right, and there is room for it. */
  private async answerWrite<Element, Response>(
    api: WriteApi<Element, Response>,
    { caller, start, unreadBytes }: WriteStart,
    commit: (elements: readonly Element[]) => Promise<NoInfer<Response>>,
  ): Promise<Answer> {
    const { transport } = this;
    const answerWhole = async (request: Request): Promise<Answer> =>
      request.respond(api, await commit(await request.elements(api)));
    const request = new Request(start);
    const count = request.count(unreadBytes);
    if (unreadBytes === 0 && count <= SMALL_BATCH_SIZE) return answerWhole(request);

    const refusal = this.parts.acls.refusalOf(caller, api.name, count);
    if (refusal) {
      await transport.frames.skip(unreadBytes);
      return request.respond<unknown>(api, refusal);
    }
    const { memory, turns } = this.parts.capacity.largeWrites;
    await transport.hold(memory, caller.principal, start.length + unreadBytes + count * BYTES_PER_ELEMENT);
    const frame = await transport.frames.read(unreadBytes, start);
    this.beginAnswering();
    return turns.take(() => answerWhole(new Request(frame)));
  }

  private report(error: unknown): void {
    const { log } = this.parts;
    if (error instanceof ProtocolError || error instanceof GrantlineError) {
      log.info({ reason: error.message }, 'Closed a Kafka connection');
    } else if (this.socket.destroyed && codeOf(error) !== undefined) {
      log.debug({ reason: messageOf(error) }, 'A Kafka connection ended');
    } else {
      log.error({ err: error }, 'A Kafka connection failed');
    }
  }
}
