import type { LocalUser } from '../model/local-user.js';
import { Groups } from '../model/packed/groups.js';
import { type GroupSet, groupPrincipal, NO_GROUPS, nameOf, type Principal } from '../model/principal.js';
import { entryOf, groupsIn, type RememberedUser, reservesName, type SourceEntry } from '../model/remembered-user.js';
import type { RememberedUsers } from '../model/remembered-users.js';
import type { Memberships } from './user-store.js';

/** What the policy knows of accounts. */
export interface StoredAccounts {
  readonly users: ReadonlyMap<string, LocalUser>;
  readonly localGroups: {
    groupsOf(user: string): GroupSet | undefined;
    membersOf(group: string): Iterable<string>;
  };
  readonly remembered: RememberedUsers;
}

const NONE: readonly never[] = [];

/** By copy of the user store. Most users are remembered in just the groups that they have, which is slow to find out. */
const denyOnlyCaches = new WeakMap<Memberships, WeakMap<RememberedUser, GroupSet>>();

/**
 * Who is in which group, from the local accounts, one copy of the user store and the remembered users. A local account
 * hides an outside one of the same name. Remembered groups count for DENYs only. Names are bare, without `User:`.
 */
export class AccountView {
  private knownNamesakes: readonly string[] | undefined;

  constructor(
    private readonly stored: StoredAccounts,
    private readonly outside: Memberships | undefined,
    /** For a preview, in place of what is remembered of that one user. */
    private readonly assumed?: RememberedUser,
  ) {}

  /** The groups whose grants count. */
  groupsOf(name: string): GroupSet {
    const local = this.stored.localGroups.groupsOf(name);
    if (local) return local;
    const listed = this.outside?.groupsOf(name) ?? NO_GROUPS;
    const entry = listed.size === 0 ? undefined : this.directoryEntryOf(name);
    if (entry?.lockedBy !== undefined) return NO_GROUPS;
    const waiting = entry?.held?.newGroups;
    return waiting?.length
      ? Groups.of(new Set([...listed].filter((group) => !waiting.includes(nameOf(group)))))
      : listed;
  }

  /** The groups of which only the DENYs count. None of them is among `groupsOf`. */
  denyOnlyGroupsOf(name: string): GroupSet {
    const { outside, stored } = this;
    const user = this.remembered(name);
    if (!user || !outside?.has(name) || stored.users.has(name)) return this.listDenyOnlyGroups(name);
    const cache = denyOnlyCaches.get(outside) ?? new WeakMap<RememberedUser, GroupSet>();
    const known = cache.get(user);
    if (known) return known;
    const groups = this.listDenyOnlyGroups(name);
    denyOnlyCaches.set(outside, cache.set(user, groups));
    return groups;
  }

  /** Those for whom the group's grants or its DENYs count, each once. Of other spellings, only those that have signed in. */
  membersOf(group: string): Iterable<string> {
    const { outside, stored } = this;
    const members = new Set(stored.localGroups.membersOf(group));
    for (const names of outside ? [outside.membersOf(group), outside.denyOnlyMembersOf(group)] : []) {
      for (const name of names) if (!stored.users.has(name)) members.add(name);
    }
    for (const name of stored.remembered.membersOf(group)) members.add(name);
    for (const name of this.signedInNamesakes()) {
      if (this.denyOnlyGroupsOf(name).has(groupPrincipal(group))) members.add(name);
    }
    return members;
  }

  signedInNamesakes(): readonly string[] {
    this.knownNamesakes ??= this.stored.remembered.signedInNamesakes();
    return this.knownNamesakes;
  }

  /** False where no name can be another spelling of a user's. */
  get hasNamesakes(): boolean {
    return this.outside?.namesakesOf !== undefined || this.stored.remembered.hasDirectoryUsers;
  }

  /** Whether the directory would take this name for another user's, past or present. */
  isNamesake(name: string): boolean {
    return this.listedNamesakesOf(name).length + this.rememberedNamesakesOf(name).length > 0;
  }

  /** Whether the user store has this very name, as an account that can sign in. */
  isEnabledOutside(name: string): boolean {
    return this.outside?.has(name) === true && this.directoryEntryOf(name)?.lockedBy === undefined;
  }

  /** Whether the user store or an identity provider has or had a user whom a local account of this name would hide. */
  isKnownOutside(name: string): boolean {
    const isListed = this.outside?.has(name) || (this.outside?.namesakesOf?.(name).length ?? 0) > 0;
    return isListed || this.entriesOf(name).some(({ source, isReleased }) => source !== 'local' && !isReleased);
  }

  /** Why nobody else's word, such as a token or a certificate, signs in under a name that no local account has. */
  barOf(name: string): 'disabled' | 'removed' | undefined {
    const { outside } = this;
    if (outside?.has(name)) return this.isEnabledOutside(name) ? undefined : 'disabled';
    const listed = outside?.namesakesOf?.(name) ?? [];
    if (listed.some((user) => user.isDisabled || this.directoryEntryOf(user.name)?.lockedBy !== undefined)) {
      return 'disabled';
    }
    // A directory account is back in whichever spelling.
    const isBack = listed.some((user) => outside?.has(user.name));
    const reserving = this.entriesOf(name).filter(reservesName);
    return reserving.some(({ source }) => source !== 'directory' || !isBack) ? 'removed' : undefined;
  }

  private remembered(name: string): RememberedUser | undefined {
    return name === this.assumed?.name ? this.assumed : this.stored.remembered.get(name);
  }

  /** Another node may have seen a lock first, and a lock that vanishes from a suspect read stays here. */
  private directoryEntryOf(name: string): SourceEntry | undefined {
    const entry = entryOf(this.remembered(name), 'directory');
    const isRestricted = entry?.lockedBy !== undefined || entry?.held !== undefined;
    const isCurrent = isRestricted && entry?.removedAt === undefined && this.outside?.listing.source === 'directory';
    return isCurrent ? entry : undefined;
  }

  /** A certificate's or a provider's `ANN` may be the directory's `ann`, or somebody else: her DENYs, and no grants. */
  private listDenyOnlyGroups(name: string): GroupSet {
    const outside = this.stored.users.has(name) ? undefined : this.outside;
    const [entries, namesakes] = [this.entriesOf(name), this.listedNamesakesOf(name)];
    if (entries.length + namesakes.length === 0) return outside?.denyOnlyGroupsOf(name) ?? NO_GROUPS;
    const groups = new Set<Principal>(entries.flatMap(groupsIn).map(groupPrincipal));
    for (const spelling of [name, ...namesakes]) {
      for (const group of outside?.groupsOf(spelling) ?? []) groups.add(group);
      for (const group of outside?.denyOnlyGroupsOf(spelling) ?? []) groups.add(group);
    }
    for (const group of this.groupsOf(name)) groups.delete(group);
    return Groups.of(groups);
  }

  /** Those of the name itself, and the directory's for its other spellings. */
  private entriesOf(name: string): readonly SourceEntry[] {
    const own = this.remembered(name)?.entries ?? NONE;
    const namesakes = this.rememberedNamesakesOf(name);
    return namesakes.length === 0 ? own : [...own, ...namesakes.flatMap((user) => entryOf(user, 'directory') ?? [])];
  }

  private listedNamesakesOf(name: string): string[] {
    const { outside, stored } = this;
    if (!outside?.namesakesOf || outside.has(name) || stored.users.has(name)) return [];
    return outside.namesakesOf(name).flatMap((user) => (user.name === name ? [] : user.name));
  }

  private rememberedNamesakesOf(name: string): readonly RememberedUser[] {
    const { remembered } = this.stored;
    return remembered.hasDirectoryUsers && !this.outside?.has(name) ? remembered.namesakesOf(name) : NONE;
  }
}
