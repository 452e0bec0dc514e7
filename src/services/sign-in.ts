import { signInFact } from '../audit/facts.js';
import type { Authenticator, Credentials } from '../identity/authenticator.js';
import type { Token, Tokens } from '../identity/tokens.js';
import type { Caller } from '../model/caller.js';
import { GrantlineError } from '../model/errors.js';
import { nameOf, userPrincipal } from '../model/principal.js';
import type { Core } from './core.js';

const MECHANISMS = { password: 'BASIC', token: 'BEARER' };
const LONGEST_RECORDED_NAME = 256;

export class SignInService {
  constructor(
    private readonly core: Core,
    private readonly authenticator: Authenticator,
    private readonly tokens: Tokens,
  ) {}

  /**
   * Who is calling, for any edge. Every use of a password and every refusal is recorded; the use of a good token is
   * no new sign-in. `mechanism` is the edge's own word for the audit trail, such as `SASL_SSL/PLAIN`.
   */
  async authenticate(credentials: Credentials, address: string | undefined, mechanism?: string): Promise<Caller> {
    const { trail, home } = this.core;
    const how = mechanism ?? MECHANISMS[credentials.kind];
    const typed = credentials.kind === 'password' ? credentials.name.slice(0, LONGEST_RECORDED_NAME) : '';
    try {
      const caller = await this.authenticator.authenticate(credentials, address);
      if (credentials.kind === 'password') trail.record(signInFact(home, caller, how, typed));
      return caller;
    } catch (error) {
      if (error instanceof GrantlineError) {
        // The name is only a claim, so it must not pass for an excluded principal.
        trail.record({
          ...signInFact(home, { principal: userPrincipal('ANONYMOUS'), address }, how, typed, error.message),
          principal: userPrincipal(typed || 'ANONYMOUS'),
        });
      }
      throw error;
    }
  }

  issueToken(caller: Caller): Token {
    const token = this.tokens.issue(caller);
    const isRenewal = caller.expiresAt !== undefined;
    if (isRenewal)
      this.core.trail.record(signInFact(this.core.home, caller, MECHANISMS.token, nameOf(caller.principal)));
    return token;
  }
}
