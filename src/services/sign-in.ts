import { securityMetadata, signInFact } from '../audit/facts.js';
import { superUserOf } from '../engine/decide.js';
import type { Authenticator, Credentials } from '../identity/authenticator.js';
import { refuseKafkaToken } from '../identity/claims.js';
import type { Impersonation } from '../identity/impersonation.js';
import type { Token, Tokens, TokenTerms } from '../identity/tokens.js';
import type { Caller } from '../model/caller.js';
import { GrantlineError, invalid, isKind } from '../model/errors.js';
import { EVERYONE, nameOf, type Principal, parseUser, userPrincipal } from '../model/principal.js';
import { Refusal } from './access.js';
import type { Core } from './core.js';

const MECHANISMS = { password: 'BASIC', token: 'BEARER', certificate: 'SSL' };
const IMPERSONATION = 'IMPERSONATION';
const LONGEST_RECORDED_NAME = 256;

function claimedName(credentials: Credentials): string {
  if (credentials.kind === 'token') return '';
  const name = credentials.kind === 'password' ? credentials.name : credentials.certificate.subject;
  return name.slice(0, LONGEST_RECORDED_NAME);
}

export class SignInService {
  constructor(
    private readonly core: Core,
    private readonly authenticator: Authenticator,
    private readonly tokens: Tokens,
    private readonly impersonation: Impersonation,
  ) {}

  /**
   * Who is calling, for any edge. Every use of a password or certificate and every refusal is recorded; the use of a
   * good token is no new sign-in. `mechanism` is the edge's own word for the audit trail, such as `SASL_SSL/PLAIN`.
   */
  async authenticate(credentials: Credentials, address: string | undefined, mechanism?: string): Promise<Caller> {
    const how = mechanism ?? MECHANISMS[credentials.kind];
    try {
      if (credentials.kind === 'token') refuseKafkaToken(credentials.token);
      const caller = await this.authenticator.authenticate(credentials, address);
      if (credentials.kind !== 'token') this.recordSuccess(caller, how, claimedName(credentials));
      return caller;
    } catch (error) {
      this.recordFailure(error, address, how, claimedName(credentials));
      throw error;
    }
  }

  /** The caller at once, for a token that has been seen before and still holds. All else is for `authenticate`. */
  recognize(credentials: Credentials, address: string | undefined): Caller | undefined {
    try {
      return this.authenticator.recognize(credentials, address);
    } catch {
      // `authenticate` will refuse it too, and record that.
      return undefined;
    }
  }

  /** The caller as it is now, for a connection that signed in earlier. Throws when its token or its account has ended. */
  confirm(caller: Caller, token: string | undefined): Caller {
    const current = this.core.accounts.confirm(caller);
    if (token !== undefined) this.authenticator.confirmKeyOf(token);
    return current;
  }

  issueToken(caller: Caller, terms?: TokenTerms): Token {
    const token = this.tokens.issue(caller, terms);
    const isRenewal = caller.expiresAt !== undefined;
    if (isRenewal) this.recordSuccess(caller, MECHANISMS.token);
    return token;
  }

  isSuperUser(caller: Caller): boolean {
    return superUserOf(this.core.live.current(), caller) !== undefined;
  }

  /** A token of the target's that names the caller, and ends no later than the caller's own sign-in. */
  impersonate(caller: Caller, target: Principal): Token {
    const { accounts, trail, home } = this.core;
    if (parseUser(target) === EVERYONE) throw invalid('The user name * stands for everyone in ACLs');
    const name = nameOf(target);
    const record = (failure?: string): void =>
      trail.record({ ...signInFact(home, caller, IMPERSONATION, name, failure), principal: target });
    const lack = this.lackForImpersonation(caller, target);
    if (lack) {
      const refusal = new Refusal(caller, lack, securityMetadata(home, 'Impersonate', 'users'));
      record(refusal.message);
      refusal.isRecorded = true;
      throw refusal;
    }
    const token = this.tokens.issue({
      principal: target,
      origin: accounts.originOf(name),
      signedInAt: caller.signedInAt,
      endsAt: caller.endsAt,
      impersonator: caller.principal,
      impersonatorOrigin: caller.origin,
    });
    record();
    return token;
  }

  /** Takes claims out of a valid token of this service. Whoever holds that token can already act by it. */
  async sanitize(caller: Caller, token: string, claims: readonly string[]): Promise<Token> {
    try {
      await this.authenticate({ kind: 'token', token }, caller.address);
      return this.tokens.without(token, claims);
    } catch (error) {
      // A 401 would tell the caller that its own credentials are bad.
      throw isKind(error, 'unauthenticated') ? invalid(`accessToken: ${error.message}`) : error;
    }
  }

  recordSuccess(caller: Caller, mechanism: string, identifier: string = nameOf(caller.principal)): void {
    this.core.trail.record(signInFact(this.core.home, caller, mechanism, identifier));
  }

  recordFailure(error: unknown, address: string | undefined, mechanism: string, name: string = ''): void {
    if (!(error instanceof GrantlineError)) return;
    const anonymous = { principal: userPrincipal('ANONYMOUS'), address };
    // The name is only a claim, so it must not pass for an excluded principal.
    this.core.trail.record({
      ...signInFact(this.core.home, anonymous, mechanism, name, error.message),
      principal: name ? userPrincipal(name) : anonymous.principal,
    });
  }

  private lackForImpersonation(caller: Caller, target: Principal): string | undefined {
    if (caller.impersonator) return 'a sign-in that is not itself an impersonation';
    const lack = this.impersonation.lackOf(caller.principal, target);
    if (lack) return lack;
    const { accounts } = this.core;
    const name = nameOf(target);
    if (caller.origin.kind !== 'local' && accounts.localUser(name)) return 'a local account, because the target is one';
    return accounts.isDisabled(name) ? 'a target that the directory has not disabled' : undefined;
  }
}
