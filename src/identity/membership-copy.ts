import { forEachInSteps } from '../model/pace.js';
import { GroupTable } from '../model/packed/group-table.js';
import { type GroupSet, NO_GROUPS, nameOf } from '../model/principal.js';
import type { ListedUser, UserListing } from './user-listing.js';
import type { Memberships } from './user-store.js';

function isSame(a: GroupSet, b: GroupSet): boolean {
  if (a.size !== b.size) return false;
  const others = new Set(b);
  return [...a].every((group) => others.has(group));
}

/** One reading of a user store. It is filled before it is swapped in. Afterwards it can only gain new users. */
export class MembershipCopy implements Memberships {
  readonly enabledUsers = new Set<string>();
  readonly groupNames = new Set<string>();
  readonly full = new GroupTable();
  readonly denyOnly = new GroupTable();
  readonly warnings: string[] = [];
  /** As for a store of bare accounts. One with groups or locks has its own. */
  readonly listing: UserListing = {
    source: 'file',
    isWhole: true,
    hasGroups: false,
    users: () => this.listedUsers(),
    listsAllMembersOf: () => false,
    showsLock: () => false,
  };

  has(user: string): boolean {
    return this.enabledUsers.has(user);
  }

  groupsOf(user: string): GroupSet {
    return this.full.groupsOf(user) ?? NO_GROUPS;
  }

  membersOf(group: string): Iterable<string> {
    return this.full.membersOf(group);
  }

  denyOnlyGroupsOf(user: string): GroupSet {
    return this.denyOnly.groupsOf(user) ?? NO_GROUPS;
  }

  denyOnlyMembersOf(group: string): Iterable<string> {
    return this.denyOnly.membersOf(group);
  }

  users(): Iterable<string> {
    return this.enabledUsers;
  }

  groups(): Iterable<string> {
    return this.groupNames;
  }

  /** The users who came, went or changed groups. */
  async changesSince(earlier: MembershipCopy): Promise<Set<string>> {
    const changed = new Set<string>();
    const compare = (user: string): void => {
      const isUnchanged =
        this.has(user) === earlier.has(user) &&
        isSame(this.groupsOf(user), earlier.groupsOf(user)) &&
        isSame(this.denyOnlyGroupsOf(user), earlier.denyOnlyGroupsOf(user));
      if (!isUnchanged) changed.add(user);
    };
    await forEachInSteps(this.enabledUsers, compare);
    await forEachInSteps(earlier.enabledUsers, (user) => this.has(user) || changed.add(user));
    for (const copy of [this, earlier]) {
      await forEachInSteps(copy.denyOnly.users(), compare);
      await forEachInSteps(copy.full.users(), (user) => copy.has(user) || compare(user));
    }
    return changed;
  }

  protected *listedUsers(): Generator<ListedUser> {
    for (const name of this.enabledUsers) {
      yield { name, isAccount: true, aliases: [], lockedBy: undefined, groups: this.allGroupNamesOf(name) };
    }
  }

  protected allGroupNamesOf(user: string): string[] {
    return [...new Set([...this.groupsOf(user), ...this.denyOnlyGroupsOf(user)])].map(nameOf);
  }
}
