import type { LocalUser } from '../model/local-user.js';
import { fold } from '../model/names.js';
import { Groups } from '../model/packed/groups.js';
import {
  type GroupSet,
  groupPrincipal,
  NO_GROUPS,
  nameOf,
  type Principal,
  type Subject,
  userPrincipal,
} from '../model/principal.js';
import {
  entryOf,
  groupsIn,
  type RememberedUser,
  reservesName,
  type SourceEntry,
  spellingsOf,
} from '../model/remembered-user.js';
import type { RememberedUsers } from '../model/remembered-users.js';
import { isSuspect } from './remembered/suspicion.js';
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
  private namesakes: readonly string[] | undefined;

  constructor(
    private readonly stored: StoredAccounts,
    private readonly outside: Memberships | undefined,
    /** For a preview, in place of what is remembered of that one user. */
    private readonly assumed?: RememberedUser,
  ) {}

  subjectOf(name: string, principal: Principal = userPrincipal(name)): Subject {
    return { principal, groups: this.groupsOf(name), denyOnlyGroups: this.denyOnlyGroupsOf(name) };
  }

  /** The groups whose grants count. */
  groupsOf(name: string): GroupSet {
    const local = this.stored.localGroups.groupsOf(name);
    if (local) return local;
    const listed = this.outside?.groupsOf(name) ?? NO_GROUPS;
    const entry = listed.size === 0 ? undefined : this.directoryEntryOf(name);
    if (!entry) return listed;
    if (this.isShutOut(name)) return NO_GROUPS;
    const waiting = entry.held?.newGroups ?? NONE;
    const trusted = this.isSuspect ? new Set(entry.groups) : undefined;
    if (waiting.length === 0 && !trusted) return listed;
    const grants = (group: string): boolean => !waiting.includes(group) && trusted?.has(group) !== false;
    return Groups.of(new Set([...listed].filter((group) => grants(nameOf(group)))));
  }

  /** The groups of which only the DENYs count. None of them is among `groupsOf`. */
  denyOnlyGroupsOf(name: string): GroupSet {
    const { outside, stored } = this;
    if (!outside && stored.remembered.size === 0) return NO_GROUPS;
    const user = this.remembered(name);
    if (!user || !outside?.has(name) || stored.users.has(name)) return this.listDenyOnlyGroups(name);
    const cache = denyOnlyCaches.get(outside) ?? new WeakMap<RememberedUser, GroupSet>();
    const known = cache.get(user);
    if (known) return known;
    const groups = this.listDenyOnlyGroups(name);
    denyOnlyCaches.set(outside, cache.set(user, groups));
    return groups;
  }

  /** Those for whom the group's grants or its DENYs count, each once. Of other spellings, only those that are known. */
  membersOf(group: string): Iterable<string> {
    const { outside, stored } = this;
    const members = new Set(stored.localGroups.membersOf(group));
    for (const names of outside ? [outside.membersOf(group), outside.denyOnlyMembersOf(group)] : []) {
      for (const name of names) if (!stored.users.has(name)) members.add(name);
    }
    for (const name of stored.remembered.membersOf(group)) members.add(name);
    for (const name of this.knownNamesakes()) {
      if (this.denyOnlyGroupsOf(name).has(groupPrincipal(group))) members.add(name);
    }
    return members;
  }

  /** The local accounts and remembered users whom the directory would take for another user. */
  knownNamesakes(): readonly string[] {
    const { remembered, users } = this.stored;
    const names = (): string[] => [...new Set([...remembered.knownNamesakes(), ...users.keys()])];
    this.namesakes ??= remembered.hasDirectoryUsers ? names().filter((name) => this.isNamesake(name)) : NONE;
    return this.namesakes;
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
    return this.outside?.has(name) === true && !this.isShutOut(name);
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
    if (listed.some((user) => user.isDisabled || (outside?.has(user.name) && this.isShutOut(user.name)))) {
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

  private get isSuspect(): boolean {
    return this.outside !== undefined && isSuspect(this.outside.listing);
  }

  private directoryEntryOf(name: string): SourceEntry | undefined {
    const entry = entryOf(this.remembered(name), 'directory');
    return entry && this.outside?.listing.source === 'directory' ? entry : undefined;
  }

  /** Whatever this node's copy says: another node may have seen a lock first, and a suspect read lifts none. */
  private isShutOut(name: string): boolean {
    const entry = this.directoryEntryOf(name);
    if (!entry) return false;
    if (entry.removedAt === undefined) return entry.lockedBy !== undefined || entry.held?.newAccount === true;
    // A directory whose users cannot be read can pass for one that gives only groups.
    return reservesName(entry) && (this.isSuspect || !this.outside?.has(name));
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
    const { assumed, outside, stored } = this;
    if (!stored.remembered.hasDirectoryUsers || outside?.has(name)) return NONE;
    const namesakes = stored.remembered.namesakesOf(name);
    if (!assumed || assumed.name === name) return namesakes;
    const others = namesakes.filter((user) => user.name !== assumed.name);
    return spellingsOf(assumed).includes(fold(name)) ? [...others, assumed] : others;
  }
}
