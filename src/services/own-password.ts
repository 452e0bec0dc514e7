import { hashPassword, randomId } from '../identity/password.js';
import { Throttle } from '../identity/throttle.js';
import type { Token } from '../identity/tokens.js';
import type { Caller } from '../model/caller.js';
import { conflict, forbidden, invalid, isKind, quote } from '../model/errors.js';
import { ADMIN } from '../model/local-user.js';
import { nameOf } from '../model/principal.js';
import type { Core } from './core.js';
import {
  checkPassword,
  type PasswordSettings,
  type PasswordWarning,
  passwordWarnings,
  requireNoImpersonation,
} from './password-rules.js';
import type { SignInService } from './sign-in.js';

export interface PasswordChange {
  readonly currentPassword: string;
  readonly newPassword: string;
}

const MAX_CHANGES_A_DAY = 10;
const DAY_MS = 86_400_000;

/** Lets a local user change its own password. It is the one write that needs no role. */
export class OwnPasswordService {
  /** Each change costs a hash, and stays in the change log for good. */
  private readonly changesByUser = new Throttle(MAX_CHANGES_A_DAY, DAY_MS, 'password changes in one day');

  constructor(
    private readonly core: Core & { readonly settings: PasswordSettings },
    private readonly signIn: SignInService,
  ) {}

  /** Ends all of the user's tokens, and gives a new one. */
  async change(
    caller: Caller,
    { currentPassword, newPassword }: PasswordChange,
  ): Promise<{ token: Token; warnings: PasswordWarning[] }> {
    const { changes, settings, home } = this.core;
    const name = nameOf(caller.principal);
    const attempt = { caller, action: 'ChangePassword' };
    changes.precheck(attempt, () => requireNoImpersonation(caller, home));
    this.requireLocalPassword(caller);
    checkPassword('newPassword', newPassword, settings);
    if (newPassword === currentPassword) throw invalid('newPassword must differ from currentPassword');

    const signedIn = await this.signInWith(caller, currentPassword);
    this.changesByUser.check(name);
    this.changesByUser.count(name);
    const credential = { secret: await hashPassword(newPassword), credentialId: randomId() };
    // The commit confirms the caller, so it fails if the account or its password has changed meanwhile.
    await changes.commit({ ...attempt, caller: signedIn }, (policy) => {
      const before = policy.users.get(name);
      return {
        right: () => undefined,
        edits: before ? [{ kind: 'user', before, after: { ...before, ...credential } }] : [],
      };
    });
    return {
      token: this.signIn.issueToken({ ...signedIn, origin: { kind: 'local', credentialId: credential.credentialId } }),
      warnings: passwordWarnings(name, newPassword, settings),
    };
  }

  private requireLocalPassword({ principal, origin }: Caller): void {
    if (origin.kind !== 'local') {
      throw conflict(
        `${quote(principal)} is no local user, so Grantline keeps no password for it; ${ADVICE[origin.kind]}`,
      );
    }
    if (nameOf(principal) === ADMIN && this.core.settings['admin.password'] !== undefined) {
      throw conflict(
        `The password of ${ADMIN} comes from admin.password; change that setting on every node, and restart`,
      );
    }
  }

  /** As a sign-in, so that guesses are throttled and recorded together with all others. */
  private async signInWith(caller: Caller, password: string): Promise<Caller> {
    const credentials = { kind: 'password', name: nameOf(caller.principal), password } as const;
    try {
      return await this.signIn.authenticate(credentials, caller.address, 'PASSWORD_CHANGE');
    } catch (error) {
      // A 401 would tell the caller that its token is bad.
      throw isKind(error, 'unauthenticated') ? forbidden('The current password is wrong') : error;
    }
  }
}

const ADVICE = {
  'user-store': 'change it in the directory, or ask whoever keeps the user file',
  provider: 'change it at the identity provider',
  vouched: 'it signs in with a certificate',
};
