import type { Caller } from '../model/caller.js';
import { userPrincipal } from '../model/principal.js';
import type { Accounts } from './accounts.js';
import { type ClientCertificate, certificateBearer } from './certificates.js';
import { type Bearer, invalidToken } from './claims.js';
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
  readonly certificateNames: NameMapper;
  readonly impersonation: Impersonation;
  /** Called when a token is first seen here. */
  readonly onToken: (bearer: Bearer) => void;
}

/** Turns credentials into a caller. Rejects as `unauthenticated` or `throttled`, or as `unavailable` when it cannot tell. */
export class Authenticator {
  private readonly verified = new VerifiedTokens();

  constructor(
    private readonly accounts: Accounts,
    private readonly verifiers: Verifiers,
  ) {}

  async authenticate(credentials: Credentials, address: string | undefined): Promise<Caller> {
    return (
      this.recognize(credentials, address) ?? this.accounts.confirm(await this.bearerOf(credentials, address), address)
    );
  }

  /** The same at once, for a token whose signature has been checked before. Undefined for anything else. */
  recognize(credentials: Credentials, address: string | undefined): Caller | undefined {
    const known = credentials.kind === 'token' ? this.verified.get(credentials.token) : undefined;
    return known?.isKeyTrusted() ? this.accounts.confirm(known.bearer, address) : undefined;
  }

  /** For a token that was accepted earlier. Throws when it is one of ours, and its key has been revoked since. */
  confirmKeyOf(token: string): void {
    const { tokens, providerTokens } = this.verifiers;
    if (this.verified.get(token)?.isKeyTrusted() || providerTokens?.isIssuerOf(token)) return;
    this.verified.set(token, tokens.verify(token));
  }

  private async bearerOf(credentials: Credentials, address: string | undefined): Promise<Bearer> {
    switch (credentials.kind) {
      case 'token':
        return this.verify(credentials.token);
      case 'certificate':
        return certificateBearer(credentials.certificate, this.verifiers.certificateNames);
      case 'password': {
        const { name, origin } = await this.verifiers.passwords.check(credentials, credentials.decoded, address);
        return { principal: userPrincipal(name), origin, signedInAt: Date.now() };
      }
    }
  }

  private async verify(token: string): Promise<Bearer> {
    const { tokens, providerTokens, impersonation, onToken } = this.verifiers;
    const verified = providerTokens?.isIssuerOf(token) ? await providerTokens.verify(token) : tokens.verify(token);
    const { impersonator, principal } = verified.bearer;
    // The lists may have changed since the token was issued.
    if (impersonator && impersonation.lackOf(impersonator, principal)) {
      throw invalidToken('is of an impersonation that is no longer allowed');
    }
    onToken(verified.bearer);
    this.verified.set(token, verified);
    return verified.bearer;
  }
}
