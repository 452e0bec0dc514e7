import type { Logger } from 'pino';
import type { Credentials } from '../../identity/authenticator.js';
import type { Caller } from '../../model/caller.js';
import { quote, unauthenticated } from '../../model/errors.js';
import { nameOf } from '../../model/principal.js';
import type { SignInService } from '../../services/sign-in.js';
import { claimOf, MECHANISMS, type Mechanism } from './mechanisms.js';
import type { ResponseOf, SASL_AUTHENTICATE, SASL_HANDSHAKE } from './messages.js';
import { ERRORS, failureOf, SUCCESS } from './outcomes.js';

export type Authenticate = (credentials: Credentials, mechanism: Mechanism) => Promise<Caller>;

interface Session {
  readonly caller: Caller;
  readonly token: string | undefined;
}

const NO_SESSION = { authBytes: Buffer.alloc(0), sessionLifetimeMs: 0n };

/** Who is at the other end of one connection. */
export class Sasl {
  /** Why the exchange failed. There is no second try on a connection. */
  failure: string | undefined;
  private session: Session | undefined;
  private exchange: { readonly mechanism: Mechanism; readonly isBare: boolean } | undefined;

  constructor(
    private readonly signIn: Authenticate,
    private readonly sessions: Pick<SignInService, 'confirm'>,
    private readonly log: Logger,
  ) {}

  get isSignedIn(): boolean {
    return this.session !== undefined;
  }

  get expectsToken(): boolean {
    return this.exchange?.mechanism === 'OAUTHBEARER';
  }

  /** After version 0 of the handshake, the next frame is the SASL message itself, with no request around it. */
  get expectsBareMessage(): boolean {
    return this.exchange?.isBare ?? false;
  }

  /** The caller as it is now, once there is one. Throws when its token or its account has ended. */
  confirm(): Caller | undefined {
    return this.session && this.sessions.confirm(this.session.caller, this.session.token);
  }

  handshake(asked: string, version: number): ResponseOf<typeof SASL_HANDSHAKE> {
    const refuse = (errorCode: number, failure: string): ResponseOf<typeof SASL_HANDSHAKE> => {
      this.failure = failure;
      return { errorCode, mechanisms: MECHANISMS };
    };
    if (this.exchange) return refuse(ERRORS.ILLEGAL_SASL_STATE, 'A second SaslHandshake came before SaslAuthenticate');
    const mechanism = MECHANISMS.find((known) => known === asked);
    if (!mechanism) {
      const failure = `The SASL mechanism ${quote(asked)} is not offered; use ${MECHANISMS.join(' or ')}`;
      return refuse(ERRORS.UNSUPPORTED_SASL_MECHANISM, failure);
    }
    this.exchange = { mechanism, isBare: version === 0 };
    return { errorCode: ERRORS.NONE, mechanisms: MECHANISMS };
  }

  async authenticate(message: Buffer): Promise<ResponseOf<typeof SASL_AUTHENTICATE>> {
    const mechanism = this.exchange?.mechanism;
    this.exchange = undefined;
    if (!mechanism) return this.refuse(ERRORS.ILLEGAL_SASL_STATE, 'Send SaslHandshake before SaslAuthenticate');
    try {
      this.session = await this.identify(mechanism, message);
    } catch (error) {
      // The one code whose message clients show. It spares OAUTHBEARER its error challenge, which has no room for one.
      const { errorMessage } = failureOf(error, this.log);
      return this.refuse(ERRORS.SASL_AUTHENTICATION_FAILED, `Authentication failed: ${errorMessage}`);
    }
    const { expiresAt } = this.session.caller;
    // Clients authenticate again before the lifetime is over. 0 is no limit.
    const lifetimeMs = expiresAt === undefined ? 0 : Math.max(1, Math.floor(expiresAt - Date.now()));
    return { ...SUCCESS, ...NO_SESSION, sessionLifetimeMs: BigInt(lifetimeMs) };
  }

  private async identify(mechanism: Mechanism, message: Buffer): Promise<Session> {
    const { credentials, authorizationId } = claimOf(mechanism, message);
    // Ahead of the password, so that the audit trail shows no sign-in that then came to nothing.
    if (credentials.kind === 'password') checkActsAsItself(authorizationId, credentials.name);
    const caller = await this.signIn(credentials, mechanism);
    if (credentials.kind === 'token') checkActsAsItself(authorizationId, nameOf(caller.principal));
    const owner = this.session?.caller.principal;
    if (owner !== undefined && owner !== caller.principal) {
      throw unauthenticated(`This connection belongs to ${quote(owner)}; open another for ${quote(caller.principal)}`);
    }
    return { caller, token: credentials.kind === 'token' ? credentials.token : undefined };
  }

  private refuse(errorCode: number, errorMessage: string): ResponseOf<typeof SASL_AUTHENTICATE> {
    this.failure = errorMessage;
    return { errorCode, errorMessage, ...NO_SESSION };
  }
}

function checkActsAsItself(authorizationId: string, name: string): void {
  if (authorizationId === '' || authorizationId === name) return;
  throw unauthenticated(`The authorization id ${quote(authorizationId)} is not the user's name; leave it empty`);
}
