import type { Caller, Origin } from '../model/caller.js';
import { unauthenticated } from '../model/errors.js';
import { MAX_NAME_LENGTH, MAX_PASSWORD_LENGTH } from '../model/limits.js';
import { nameOf, userPrincipal } from '../model/principal.js';
import type { Accounts } from './accounts.js';
import { matchesHash } from './password.js';
import type { Tokens } from './tokens.js';

export type Credentials =
  | { readonly kind: 'password'; readonly name: string; readonly password: string }
  | { readonly kind: 'token'; readonly token: string };

/** Turns credentials into a caller. Rejects as `unauthenticated`, or as `unavailable` when it cannot tell. */
export class Authenticator {
  constructor(
    private readonly accounts: Accounts,
    private readonly tokens: Tokens,
  ) {}

  async authenticate(credentials: Credentials, address: string | undefined): Promise<Caller> {
    if (credentials.kind === 'token') {
      const bearer = this.tokens.verify(credentials.token);
      return { ...bearer, groups: this.accounts.groupsOf(nameOf(bearer.principal), bearer.origin), address };
    }
    const account = await this.accountOf(credentials.name, credentials.password);
    if (!account) throw unauthenticated('The user name or the password is wrong');
    const { name, origin } = account;
    const groups = this.accounts.groupsOf(name, origin);
    return { principal: userPrincipal(name), groups, origin, signedInAt: Date.now(), address };
  }

  private async accountOf(typed: string, password: string): Promise<{ name: string; origin: Origin } | undefined> {
    // A directory takes an empty password as an anonymous bind, which succeeds.
    if (typed === '' || password === '') return undefined;
    if (typed.length > MAX_NAME_LENGTH || password.length > MAX_PASSWORD_LENGTH) return undefined;
    const { userStore } = this.accounts;
    const local = this.accounts.localUser(typed);
    if (local || !userStore) {
      const isRight = await matchesHash(password, local?.secret);
      return isRight && local
        ? { name: typed, origin: { kind: 'local', credentialId: local.credentialId } }
        : undefined;
    }
    const name = await userStore.verifyPassword(typed, password);
    return name === undefined || this.accounts.localUser(name) ? undefined : { name, origin: { kind: 'user-store' } };
  }
}
