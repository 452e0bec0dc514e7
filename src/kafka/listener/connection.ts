import type { Socket } from 'node:net';
import type { Logger } from 'pino';
import { codeOf, GrantlineError, messageOf } from '../../model/errors.js';
import type { AclRequests } from './acl-requests.js';
import type { ClusterRequests } from './cluster-requests.js';
import { framed, framesOf } from './frames.js';
import { DRAIN_MS, MAX_FRAME_BYTES, MAX_FRAME_BYTES_BEFORE_SIGN_IN, SIGN_IN_MS } from './limits.js';
import {
  API_VERSIONS,
  CREATE_ACLS,
  DELETE_ACLS,
  DESCRIBE_ACLS,
  DESCRIBE_CLUSTER,
  METADATA,
  SASL_AUTHENTICATE,
  SASL_HANDSHAKE,
} from './messages.js';
import { ProtocolError } from './reader.js';
import { Request } from './request.js';
import type { Sasl } from './sasl.js';

export interface ConnectionParts {
  readonly sasl: Sasl;
  readonly cluster: ClusterRequests;
  readonly acls: AclRequests;
  readonly maxIdleMs: number;
  readonly log: Logger;
}

/** One client. As on a broker, its requests are answered one at a time, and the next is not read until then. */
export class Connection {
  /** Resolves when the socket is closed and no request is in flight. It never rejects. */
  readonly ended: Promise<void>;
  private deadline = performance.now() + SIGN_IN_MS;
  private isAnswering = false;
  private isClosing = false;

  constructor(
    private readonly socket: Socket,
    private readonly parts: ConnectionParts,
  ) {
    this.ended = this.serve()
      .catch((error) => this.report(error))
      .finally(() => socket.destroy());
  }

  /** Closes the connection if its time, its token or its account has run out. */
  check(): void {
    const { sasl, maxIdleMs } = this.parts;
    if (this.isClosing) return;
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
    const limit = (): number => (sasl.isSignedIn ? MAX_FRAME_BYTES : MAX_FRAME_BYTES_BEFORE_SIGN_IN);
    for await (const frame of framesOf(this.socket, limit)) {
      if (this.isClosing) return;
      this.isAnswering = true;
      this.noteActivity();
      const response = await this.answer(frame);
      if (response) await this.send(framed(response));
      this.noteActivity();
      this.isAnswering = false;
      if (sasl.failure !== undefined) throw new ProtocolError(sasl.failure);
      if (this.isClosing) return;
    }
  }

  /** Nothing puts off the deadline for authenticating. */
  private noteActivity(): void {
    if (this.parts.sasl.isSignedIn) this.deadline = performance.now() + this.parts.maxIdleMs;
  }

  private async answer(frame: Buffer): Promise<Buffer[] | undefined> {
    const { sasl, cluster, acls, log } = this.parts;
    const caller = sasl.confirm();
    if (sasl.expectsBareMessage) {
      const { authBytes } = await sasl.authenticate(frame);
      // This old form has no way to refuse but to hang up.
      return sasl.failure === undefined ? [authBytes] : undefined;
    }
    const request = new Request(frame);
    const { api, version } = request;
    log.debug({ api: api.name, version, principal: caller?.principal }, 'Kafka request');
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
        return request.answer(DESCRIBE_ACLS, (filter) => acls.describe(caller, filter));
      case CREATE_ACLS:
        return request.answer(CREATE_ACLS, ({ creations }) => acls.create(caller, creations));
      case DELETE_ACLS:
        return request.answer(DELETE_ACLS, ({ filters }) => acls.delete(caller, filters));
      default:
        throw new Error(`${api.name} is advertised, but has no handler`);
    }
  }

  /** Resolves once the system has taken the last byte, so that a client that does not read holds one answer at most. */
  private send(chunks: readonly Buffer[]): Promise<void> {
    const { socket } = this;
    return new Promise((resolve, reject) => {
      const done = (error?: Error | null): void => (error ? reject(error) : resolve());
      socket.cork();
      for (const [index, chunk] of chunks.entries())
        socket.write(chunk, index === chunks.length - 1 ? done : undefined);
      socket.uncork();
    });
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
