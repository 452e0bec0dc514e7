import { fold } from '../../model/names.js';
import { nameOf } from '../../model/principal.js';
import { MembershipCopy } from '../membership-copy.js';
import type { ListedUser, UserListing } from '../user-listing.js';
import type { Namesake } from '../user-store.js';
import type { Domain } from './login-names.js';

export interface DirectoryUser extends Namesake {
  readonly dn: string;
  /** The name attribute as stored, before any pattern. */
  readonly storedName: string | undefined;
  readonly aliases: readonly string[];
  readonly lockedBy: string | undefined;
  /** Active Directory's `userPrincipalName`. */
  readonly upn: string | undefined;
}

/** What a reading found, besides who is in which group. */
export interface Contents extends Omit<UserListing, 'source' | 'users'> {
  /** False for a directory that gives only groups. */
  readonly hasAccounts: boolean;
  /** By folded name. A name with several entries is ambiguous. */
  readonly entries: Map<string, DirectoryUser[]>;
  /** The names of members without an entry, by folded name. */
  readonly strangers: ReadonlyMap<string, readonly string[]>;
  /** The DN's key of each group that may grant, by its name. */
  readonly groupKeys: Map<string, string>;
  readonly sharedGroupNames: ReadonlySet<string>;
  /** Empty except in Active Directory. */
  readonly domains: readonly Domain[];
  /** What the searching account needs and cannot read, for the operator. */
  readonly gaps: readonly string[];
}

export class DirectoryCopy extends MembershipCopy {
  override readonly listing: UserListing;
  /** By folded `userPrincipalName`. */
  readonly namesByUpn = new Map<string, string>();

  constructor(readonly contents: Contents) {
    super();
    const { isWhole, hasGroups, listsAllMembersOf, showsLock } = contents;
    const users = (): Iterable<ListedUser> => this.listedUsers();
    this.listing = { source: 'directory', isWhole, hasGroups, users, listsAllMembersOf, showsLock };
  }

  entriesOf(name: string): readonly DirectoryUser[] {
    return this.contents.entries.get(fold(name)) ?? [];
  }

  namesakesOf(name: string): readonly Namesake[] {
    return this.entriesOf(name);
  }

  /** Takes over the enabled users of a later, partial reading whose names no entry has here, and returns those names. */
  adopt(part: DirectoryCopy): string[] {
    const users = [...part.users()].flatMap((name) => part.entriesOf(name));
    const newcomers = users.filter((user) => namesOf(user).every((name) => this.entriesOf(name).length === 0));
    for (const user of newcomers) {
      const { name, upn } = user;
      const own = [...part.groupsOf(name)].map(nameOf);
      const granting = own.filter((group) => this.claimGroupName(group, part.contents.groupKeys.get(group)));
      // A server's search may miss a member that is oddly spelled, which the whole reading took for a stranger.
      const earlier = (this.contents.strangers.get(fold(name)) ?? []).flatMap((other) => this.allGroupNamesOf(other));
      const all = [...part.allGroupNamesOf(name), ...earlier];
      this.full.set(name, granting);
      this.denyOnly.set(
        name,
        all.filter((group) => !granting.includes(group)),
      );
      for (const group of all) this.groupNames.add(group);
      for (const other of namesOf(user)) this.contents.entries.set(fold(other), [user]);
      if (upn !== undefined) this.namesByUpn.set(fold(upn), name);
      this.enabledUsers.add(name);
    }
    return newcomers.map(({ name }) => name);
  }

  protected override *listedUsers(): Generator<ListedUser> {
    const { entries, strangers } = this.contents;
    for (const [folded, users] of entries) {
      for (const name of new Set(users.map((user) => user.name))) {
        if (fold(name) !== folded) continue;
        const own = users.filter((user) => user.name === name);
        const aliases = own.flatMap((user) => user.aliases);
        const lockedBy = own.find((user) => user.isDisabled)?.lockedBy;
        const denyOnlyGroups = lockedBy === undefined ? Array.from(this.denyOnlyGroupsOf(name), nameOf) : undefined;
        yield { name, isAccount: true, aliases, lockedBy, groups: this.allGroupNamesOf(name), denyOnlyGroups };
      }
    }
    for (const [folded, spellings] of strangers) {
      for (const name of entries.has(folded) ? [] : spellings) {
        yield { name, isAccount: false, aliases: [], lockedBy: undefined, groups: this.allGroupNamesOf(name) };
      }
    }
  }

  /** Whether the name is this group's alone. A name that is new here becomes so. */
  private claimGroupName(name: string, key: string | undefined): boolean {
    const { groupKeys, sharedGroupNames } = this.contents;
    if (key !== undefined && !groupKeys.has(name)) groupKeys.set(name, key);
    return groupKeys.get(name) === key && !sharedGroupNames.has(name);
  }
}

const namesOf = ({ name, aliases }: DirectoryUser): string[] => [name, ...aliases];
