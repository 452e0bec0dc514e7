// SASL sign-in and re-authentication (KIP-368). The library's own starts on a timer, in the middle of other requests,
// and that timer overflows for long sessions. A broker ends an expired session only when a request arrives, so like
// Kafka's clients we need no timer: a request that finds the session half over renews it first.
import { setTimeout as sleep } from 'node:timers/promises';
import type { Connection, SASLOptions } from '@platformatic/kafka';
import type { ClientConfig } from './client-config.js';
import { disconnect, explain, type Library } from './library.js';
import { claimsOf } from './token-cache.js';

const SASL_HANDSHAKE = 17;
const SASL_AUTHENTICATE = 36;
/** A broker refuses a re-authentication within a second of the last. */
const SHORTEST_INTERVAL_MS = 1050;

export class SaslSession {
  private renewAt = Number.POSITIVE_INFINITY;
  private lastHandshakeAt = Number.NEGATIVE_INFINITY;
  private queue = Promise.resolve();

  constructor(
    private readonly library: Library,
    private readonly connection: Connection,
    private readonly config: ClientConfig,
    private readonly signal: AbortSignal,
  ) {}

  /** Signs in, if the configuration has SASL. From then on, the connection's `send` keeps the session alive. */
  async start(token: string | undefined): Promise<void> {
    await this.authenticate(token);
    if (this.renewAt === Number.POSITIVE_INFINITY) return;
    const send: Connection['send'] = this.connection.send.bind(this.connection);
    this.connection.send = (key, version, payload, parser, hasRequestTags, hasResponseTags, callback) => {
      const sendTo = (answered: typeof callback): void =>
        send(key, version, payload, parser, hasRequestTags, hasResponseTags, answered);
      if (key === SASL_HANDSHAKE || key === SASL_AUTHENTICATE) return sendTo(callback);
      // One at a time, as the broker reads them. A request that waited there behind a slow one could outlast the session.
      this.queue = this.queue
        .then(() => this.renewIfDue())
        .then(
          () =>
            new Promise((next) =>
              sendTo((error, response) => {
                next();
                callback(error, response);
              }),
            ),
          (error) => {
            disconnect(this.connection);
            callback(new this.library.NetworkError(`Cannot re-authenticate: ${explain(error)}`));
          },
        );
    };
  }

  private async renewIfDue(): Promise<void> {
    if (this.connection.socket.destroyed || performance.now() < this.renewAt) return;
    const tooEarlyMs = this.lastHandshakeAt + SHORTEST_INTERVAL_MS - performance.now();
    if (tooEarlyMs > 0) await sleep(tooEarlyMs, undefined, { signal: this.signal });
    await this.authenticate(await this.config.tokens?.get(this.signal));
  }

  private async authenticate(token: string | undefined): Promise<void> {
    const { sasl } = this.config.options;
    if (!sasl) return;
    const startedAt = performance.now();
    await this.handshake(sasl);
    this.lastHandshakeAt = performance.now();
    const lifetimeMs = Number(await (token === undefined ? this.sendPassword(sasl) : this.sendToken(sasl, token)));
    this.renewAt = lifetimeMs > 0 ? startedAt + lifetimeMs / 2 : Number.POSITIVE_INFINITY;
  }

  private async handshake({ mechanism }: SASLOptions): Promise<void> {
    try {
      await this.library.saslHandshakeV1.api.async(this.connection, mechanism);
    } catch (error) {
      if (!(error instanceof this.library.ResponseError)) throw error;
      const offered: string[] = error.response.mechanisms;
      const advice = offered.length > 0 ? `It offers ${offered.join(', ')}` : 'Check security.protocol';
      throw new Error(`${explain(error)} ${advice}`);
    }
  }

  /** Returns the session's lifetime in milliseconds, or 0 for no limit. */
  private async sendPassword({ mechanism, username = '', password = '' }: SASLOptions): Promise<bigint> {
    const { saslAuthenticateV2, saslPlain, saslScramSha } = this.library;
    const { api } = saslAuthenticateV2;
    const hash = mechanism === 'SCRAM-SHA-256' ? 'SHA-256' : 'SHA-512';
    const answer = await (mechanism === 'PLAIN'
      ? saslPlain.authenticate(api, this.connection, username, password)
      : saslScramSha.authenticate(api, this.connection, hash, username, password));
    return answer.sessionLifetimeMs;
  }

  private async sendToken({ oauthBearerExtensions = {} }: SASLOptions, token: string): Promise<bigint> {
    const { saslAuthenticateV2, saslOAuthBearer, ResponseError } = this.library;
    const { authBytes, sessionLifetimeMs } = await saslOAuthBearer
      .authenticate(saslAuthenticateV2.api, this.connection, token, oauthBearerExtensions)
      .catch((error: unknown) => {
        if (!(error instanceof ResponseError)) throw error;
        this.config.tokens?.forget(token);
        throw new Error(explain(error).replaceAll(token, '********'));
      });
    const { exp } = claimsOf(token);
    const hasExpired = typeof exp === 'number' && exp * 1000 <= Date.now();
    // Kafka refuses a token with a challenge and no error code. One that has only just expired it accepts, for no time.
    if (authBytes.length === 0 && !(hasExpired && sessionLifetimeMs === 0n)) return sessionLifetimeMs;
    this.config.tokens?.forget(token);
    if (hasExpired) throw new Error('the token has expired');
    const status = /"status"\s*:\s*"(\w{1,50})"/.exec(authBytes.toString())?.[1] ?? 'no reason given';
    throw new Error(`it refuses the token (${status}); check the issuer, audience and keys that it expects`);
  }
}
