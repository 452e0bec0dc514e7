import type { Caller } from '../model/caller.js';
import { userPrincipal } from '../model/principal.js';
import type { Accounts } from './accounts.js';
import { type ClientCertificate, certificateBearer } from './certificates.js';
import { invalidToken } from './claims.js';
import type { GroupLists } from './group-lists.js';
import type { Impersonation } from './impersonation.js';
import type { NameMapper } from './mapping-rules.js';
import type { Login, PasswordChecker } from './password-checker.js';
import type { ProviderTokens } from './provider-tokens.js';
import type { Tokens } from './tokens.js';
import { VerifiedTokens } from './verified-tokens.js';

export type Credentials =
  /** OAuth clients differ on percent-encoding, so `decoded` is tried when the login as it was sent is wrong. */
  | (Login & { readonly kind: 'password'; readonly decoded?: Login })
  | { readonly kind: 'token'; readonly token: string }
  /** One that the TLS handshake has verified. */
  | { readonly kind: 'certificate'; readonly certificate: ClientCertificate };

export interface Verifiers {
  readonly passwords: PasswordChecker;
  readonly tokens: Tokens;
  readonly providerTokens: ProviderTokens | undefined;
  readonly groupLists: GroupLists;
  readonly certificateNames: NameMapper;
  readonly impersonation: Impersonation;
}

/** Turns credentials into a caller. Rejects as `unauthenticated` or `throttled`, or as `unavailable` when it cannot tell. */
export class Authenticator {
  /** Only tokens that `admit` has taken, so that what they claim is stored before they skip it. */
  private readonly admitted = new VerifiedTokens();
  /** Tokens of open connections that have dropped out of `admitted`. They sign nobody in. */
  private readonly connected = new VerifiedTokens();

  constructor(
    private readonly accounts: Accounts,
    private readonly verifiers: Verifiers,
  ) {}

  async authenticate(credentials: Credentials, address: string | undefined): Promise<Caller> {
    switch (credentials.kind) {
      case 'token':
        return this.recognize(credentials, address) ?? this.admitToken(credentials.token, address);
      case 'certificate':
        return this.accounts.admit(
          certificateBearer(credentials.certificate, this.verifiers.certificateNames),
          address,
        );
      case 'password': {
        const { name, origin } = await this.verifiers.passwords.check(credentials, credentials.decoded, address);
        return this.accounts.admit({ principal: userPrincipal(name), origin, signedInAt: Date.now() }, address);
      }
    }
  }

  /** The same at once, for a token whose signature has been checked before. Undefined for anything else. */
  recognize(credentials: Credentials, address: string | undefined): Caller | undefined {
    const known = credentials.kind === 'token' ? this.admitted.get(credentials.token) : undefined;
    return known?.isStillGood() ? this.accounts.confirm(known.bearer, address) : undefined;
  }

  /** For a token that was accepted earlier. Throws when it is one of ours, and its key or its time has ended since. */
  confirmKeyOf(token: string): void {
    const { tokens, providerTokens } = this.verifiers;
    const known = this.admitted.get(token) ?? this.connected.get(token);
    if (known?.isStillGood() || providerTokens?.isForeign(token)) return;
    this.connected.set(token, tokens.verify(token));
  }

  private async admitToken(token: string, address: string | undefined): Promise<Caller> {
    const { tokens, providerTokens, groupLists, impersonation } = this.verifiers;
    const verified = providerTokens?.isForeign(token) ? await providerTokens.verify(token) : tokens.verify(token);
    const { impersonator, principal } = verified.bearer;
    // The lists may have changed since the token was issued.
    if (impersonator && impersonation.lackOf(impersonator, principal)) {
      throw invalidToken('is of an impersonation that is no longer allowed');
    }
    const bearer = await groupLists.load(verified.bearer);
    const caller = await this.accounts.admit(bearer, address);
    this.admitted.set(token, { ...verified, bearer });
    return caller;
  }
}
