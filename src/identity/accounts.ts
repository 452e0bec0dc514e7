import type { Caller, Origin } from '../model/caller.js';
import { quote, unauthenticated } from '../model/errors.js';
import type { LocalUser } from '../model/local-user.js';
import { Groups } from '../model/packed/groups.js';
import {
  type GroupSet,
  groupPrincipal,
  isUser,
  NO_GROUPS,
  nameOf,
  type Principal,
  type Subject,
  userPrincipal,
} from '../model/principal.js';
import { AccountView, type StoredAccounts } from './account-view.js';
import type { UserStore } from './user-store.js';

/** Resolves once what the provider claimed of the user is remembered, as far as it bears on a DENY. */
export type RecordClaim = (name: string, origin: Extract<Origin, { kind: 'provider' }>) => Promise<void>;

/**
 * Local and outside accounts as one namespace, in which a local account hides an outside one of the same name.
 * Only `admit` does I/O. Whatever needs the user store throws `unavailable` while its copy cannot be trusted.
 */
export class Accounts {
  constructor(
    private readonly stored: () => StoredAccounts,
    readonly userStore?: UserStore,
    private readonly recordClaim?: RecordClaim,
  ) {}

  localUser(name: string): LocalUser | undefined {
    return this.stored().users.get(name);
  }

  /** A principal that nobody knows is a subject without groups. */
  subjectOf(principal: Principal): Subject {
    if (!isUser(principal)) return { principal, groups: NO_GROUPS };
    const name = nameOf(principal);
    return this.viewFor(name).subjectOf(name, principal);
  }

  /** The groups that an identity has now. Throws `unauthenticated` when its account no longer stands. */
  groupsOf(name: string, origin: Origin): GroupSet {
    const local = this.localUser(name);
    if (origin.kind === 'local') {
      const groups = this.stored().localGroups.groupsOf(name);
      if (groups && local?.credentialId === origin.credentialId) return groups;
      throw accountGone();
    }
    if (local) throw unauthenticated(`The name ${quote(name)} belongs to a local account; sign in with its password`);
    const view = this.viewFor(name);
    if (origin.kind === 'user-store' && !view.isEnabledOutside(name)) throw accountGone();
    const bar = view.barOf(name);
    if (bar === 'disabled') {
      throw unauthenticated(`The directory has disabled the account ${quote(name)} (invalid_token)`);
    }
    if (bar === 'removed') {
      throw unauthenticated(
        `The account ${quote(name)} has been removed (invalid_token); an admin can free its name with grantline user release`,
      );
    }
    const groups = view.groupsOf(name);
    if (origin.kind !== 'provider') return groups;
    return groups.size === 0 ? origin.groups : Groups.of(new Set([...groups, ...origin.groups]));
  }

  /** The caller as it is now. Throws `unauthenticated` when its token has expired or its account no longer stands. */
  confirm(caller: Omit<Caller, 'groups'>, address: string | undefined = caller.address): Caller {
    const { principal, origin, signedInAt, expiresAt, endsAt, impersonator, impersonatorOrigin } = caller;
    if (Date.now() >= (expiresAt ?? endsAt ?? Number.POSITIVE_INFINITY)) {
      throw unauthenticated('The token or certificate has expired (invalid_token); sign in again');
    }
    if (impersonator && impersonatorOrigin) this.groupsOf(nameOf(impersonator), impersonatorOrigin);
    const name = nameOf(principal);
    // Field by field, which is several times as fast as a spread. The type makes sure that none is left out.
    return {
      principal,
      groups: this.groupsOf(name, origin),
      denyOnlyGroups: this.viewFor(name).denyOnlyGroupsOf(name),
      origin,
      signedInAt,
      expiresAt,
      endsAt,
      address,
      impersonator,
      impersonatorOrigin,
    } satisfies Record<keyof Caller, unknown>;
  }

  /** `confirm` for credentials that have just been checked, which may tell something new about the user's groups. */
  async admit(caller: Omit<Caller, 'groups'>, address: string | undefined = caller.address): Promise<Caller> {
    const { principal, origin } = caller;
    if (origin.kind === 'provider' && this.recordClaim) {
      // A token that is refused must leave no trace on somebody else's account.
      this.confirm(caller, address);
      await this.recordClaim(nameOf(principal), origin);
    }
    return this.confirm(caller, address);
  }

  /** Whether the name's account is disabled or removed, in any spelling. Nobody else's word then lets it in. */
  isDisabled(name: string): boolean {
    return !this.localUser(name) && this.viewFor(name).barOf(name) !== undefined;
  }

  /** A local account must work while the user store is away, so it does without it. */
  private viewFor(name: string): AccountView {
    const stored = this.stored();
    const { userStore } = this;
    return new AccountView(stored, userStore && !stored.users.has(name) ? userStore.memberships() : undefined);
  }

  /** What stands behind a name that is given without its credentials. */
  originOf(name: string): Origin {
    const local = this.localUser(name);
    if (local) return { kind: 'local', credentialId: local.credentialId };
    return { kind: this.userStore?.memberships().has(name) ? 'user-store' : 'vouched' };
  }

  /** A name may come more than once, here and in `groups`. */
  *users(): Generator<Principal> {
    for (const name of this.stored().users.keys()) yield userPrincipal(name);
    for (const name of this.userStore?.memberships().users() ?? []) yield userPrincipal(name);
  }

  *groups(): Generator<Principal> {
    for (const user of this.stored().users.values()) yield* user.groups.map(groupPrincipal);
    for (const name of this.userStore?.memberships().groups() ?? []) yield groupPrincipal(name);
  }
}

function accountGone(): Error {
  return unauthenticated(
    'The account has been removed, disabled or given a new password (invalid_token); sign in again',
  );
}
