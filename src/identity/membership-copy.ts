import { GroupTable } from '../model/group-table.js';
import { forEachInSteps } from '../model/pace.js';
import { type GroupSet, NO_GROUPS, nameOf } from '../model/principal.js';
import type { Memberships } from './user-store.js';

export function append<Key, Value>(lists: Map<Key, Value[]>, key: Key, value: Value): void {
  const list = lists.get(key);
  if (list) list.push(value);
  else lists.set(key, [value]);
}

/** Who is in which group, from both sides and by bare names. */
class Relation {
  /** Those who have a group. */
  readonly users: string[] = [];
  private readonly groups = new GroupTable();
  private readonly members = new Map<string, string[]>();

  /** Beside any groups that the user has already. Best called once for a user, since it writes them all anew. */
  add(user: string, groups: ReadonlySet<string>): void {
    if (groups.size === 0) return;
    const earlier = new Set([...this.groupsOf(user)].map(nameOf));
    if (earlier.size === 0) this.users.push(user);
    const added = [...groups].filter((group) => !earlier.has(group));
    this.groups.set(user, [...earlier, ...added]);
    for (const group of added) append(this.members, group, user);
  }

  groupsOf(user: string): GroupSet {
    return this.groups.get(user) ?? NO_GROUPS;
  }

  membersOf(group: string): Iterable<string> {
    return this.members.get(group) ?? [];
  }
}

function isSame(a: GroupSet, b: GroupSet): boolean {
  if (a.size !== b.size) return false;
  const others = new Set(b);
  return [...a].every((group) => others.has(group));
}

/** One reading of a user store. It is filled before it is swapped in, and never changed afterwards. */
export class MembershipCopy implements Memberships {
  readonly enabledUsers = new Set<string>();
  readonly groupNames = new Set<string>();
  readonly full = new Relation();
  readonly denyOnly = new Relation();
  /** What the operator should know about the entries that were read. */
  readonly warnings: string[] = [];

  has(user: string): boolean {
    return this.enabledUsers.has(user);
  }

  groupsOf(user: string): GroupSet {
    return this.full.groupsOf(user);
  }

  membersOf(group: string): Iterable<string> {
    return this.full.membersOf(group);
  }

  denyOnlyGroupsOf(user: string): GroupSet {
    return this.denyOnly.groupsOf(user);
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
    for (const copy of [this, earlier]) await forEachInSteps(copy.denyOnly.users, compare);
    return changed;
  }
}
