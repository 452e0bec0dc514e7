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
import type { Memberships, UserStore } from './user-store.js';

/** What the policy knows of the local accounts. */
export interface LocalAccounts {
  readonly users: ReadonlyMap<string, LocalUser>;
  readonly localGroups: { groupsOf(user: string): GroupSet | undefined };
}

/** The store's users whose names differ from this unknown one only in spelling. */
export function otherSpellingsIn(memberships: Memberships, name: string): string[] {
  const namesakes = memberships.has(name) ? undefined : memberships.namesakesOf?.(name);
  return (namesakes ?? []).map((user) => user.name).filter((other) => other !== name);
}

/** A certificate's or a provider's `ANN` may be the directory's `ann`, or somebody else: her DENYs, and no grants. */
export function denyOnlyGroupsIn(memberships: Memberships, name: string): GroupSet {
  const own = memberships.denyOnlyGroupsOf(name);
  const others = otherSpellingsIn(memberships, name);
  if (others.length === 0) return own;
  const theirs = others.flatMap((other) => [...memberships.groupsOf(other), ...memberships.denyOnlyGroupsOf(other)]);
  return Groups.of(new Set([...own, ...theirs]));
}

/**
 * Local and outside accounts as one namespace, in which a local account hides an outside one of the same name.
 * Nothing here does I/O. Whatever needs the user store throws `unavailable` while its copy cannot be trusted.
 */
export class Accounts {
  constructor(
    private readonly locals: () => LocalAccounts,
    readonly userStore?: UserStore,
  ) {}

  localUser(name: string): LocalUser | undefined {
    return this.locals().users.get(name);
  }

  /** A principal that nobody knows is a subject without groups. */
  subjectOf(principal: Principal): Subject {
    if (!isUser(principal)) return { principal, groups: NO_GROUPS };
    const name = nameOf(principal);
    const localGroups = this.locals().localGroups.groupsOf(name);
    const memberships = localGroups ? undefined : this.userStore?.memberships();
    return {
      principal,
      groups: localGroups ?? memberships?.groupsOf(name) ?? NO_GROUPS,
      denyOnlyGroups: memberships && denyOnlyGroupsIn(memberships, name),
    };
  }

  /** The groups that an identity has now. Throws `unauthenticated` when its account no longer stands. */
  groupsOf(name: string, origin: Origin): GroupSet {
    const local = this.localUser(name);
    if (origin.kind === 'local') {
      const groups = this.locals().localGroups.groupsOf(name);
      if (groups && local?.credentialId === origin.credentialId) return groups;
      throw accountGone();
    }
    if (local) throw unauthenticated(`The name ${quote(name)} belongs to a local account; sign in with its password`);
    const memberships = this.userStore?.memberships();
    if (origin.kind === 'user-store' && !memberships?.has(name)) throw accountGone();
    if (this.isDisabled(name)) {
      throw unauthenticated(`The directory has disabled the account ${quote(name)} (invalid_token)`);
    }
    const groups = memberships?.groupsOf(name) ?? NO_GROUPS;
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
      denyOnlyGroups: this.denyOnlyGroupsOf(name),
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
    return this.confirm(caller, address);
  }

  /** Whether the user store has shut this name out, in any spelling. Nobody else's word then lets it in. */
  isDisabled(name: string): boolean {
    const memberships = this.localUser(name) ? undefined : this.userStore?.memberships();
    if (!memberships || memberships.has(name)) return false;
    return memberships.namesakesOf?.(name).some((user) => user.isDisabled) ?? false;
  }

  private denyOnlyGroupsOf(name: string): GroupSet | undefined {
    const memberships = this.localUser(name) ? undefined : this.userStore?.memberships();
    return memberships && denyOnlyGroupsIn(memberships, name);
  }

  /** What stands behind a name that is given without its credentials. */
  originOf(name: string): Origin {
    const local = this.localUser(name);
    if (local) return { kind: 'local', credentialId: local.credentialId };
    return { kind: this.userStore?.memberships().has(name) ? 'user-store' : 'vouched' };
  }

  users(): Set<Principal> {
    return new Set(
      [...this.locals().users.keys(), ...(this.userStore?.memberships().users() ?? [])].map(userPrincipal),
    );
  }

  groups(): Set<Principal> {
    const local = [...this.locals().users.values()].flatMap((user) => user.groups);
    return new Set([...local, ...(this.userStore?.memberships().groups() ?? [])].map(groupPrincipal));
  }
}

function accountGone(): Error {
  return unauthenticated(
    'The account has been removed, disabled or given a new password (invalid_token); sign in again',
  );
}
