import { ADMIN } from '../model/local-user.js';
import { type Principal, userPrincipal } from '../model/principal.js';

/** Who may act in whose name. */
export class Impersonation {
  private readonly protectedUsers: ReadonlySet<string>;

  constructor(
    private readonly impersonators: readonly Principal[],
    protectedUsers: readonly Principal[],
  ) {
    // In any letter case, since a directory may take another spelling for the same user.
    this.protectedUsers = new Set([userPrincipal(ADMIN), ...protectedUsers].map((user) => user.toLowerCase()));
  }

  /** What this impersonation would need, or undefined when it is allowed. */
  lackOf(impersonator: Principal, target: Principal): string | undefined {
    if (!this.impersonators.includes(impersonator)) return 'an entry in impersonation.super.users';
    if (!this.protectedUsers.has(target.toLowerCase())) return undefined;
    return `a target that is neither ${ADMIN} nor in impersonation.protected.users`;
  }
}
