import { Pace } from '../model/pace.js';
import { groupPrincipal, NO_GROUPS, type Principal } from '../model/principal.js';
import type { Memberships } from './user-store.js';

/** Like `mapInSteps` without the results, and looking at the clock after every item, since one can be large. */
export async function inSlices<T>(items: Iterable<T>, visit: (item: T) => void): Promise<void> {
  const pace = new Pace();
  for (const item of items) {
    visit(item);
    if (pace.isDue()) await pace.rest();
  }
}

export function append<Key, Value>(lists: Map<Key, Value[]>, key: Key, value: Value): void {
  const list = lists.get(key);
  if (list) list.push(value);
  else lists.set(key, [value]);
}

/** Who is in which group, from both sides. */
class Relation {
  readonly groups = new Map<string, Set<Principal>>();
  readonly members = new Map<Principal, string[]>();

  add(user: string, group: Principal): void {
    const groups = this.groups.get(user) ?? new Set();
    if (groups.has(group)) return;
    this.groups.set(user, groups.add(group));
    append(this.members, group, user);
  }
}

function isSame(a: ReadonlySet<Principal>, b: ReadonlySet<Principal>): boolean {
  return a.size === b.size && [...a].every((group) => b.has(group));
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

  groupsOf(user: string): ReadonlySet<Principal> {
    return this.full.groups.get(user) ?? NO_GROUPS;
  }

  membersOf(group: string): Iterable<string> {
    return this.full.members.get(groupPrincipal(group)) ?? [];
  }

  denyOnlyGroupsOf(user: string): ReadonlySet<Principal> {
    return this.denyOnly.groups.get(user) ?? NO_GROUPS;
  }

  denyOnlyMembersOf(group: string): Iterable<string> {
    return this.denyOnly.members.get(groupPrincipal(group)) ?? [];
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
    await inSlices(this.enabledUsers, compare);
    await inSlices(earlier.enabledUsers, (user) => this.has(user) || changed.add(user));
    for (const copy of [this, earlier]) await inSlices(copy.denyOnly.groups.keys(), compare);
    return changed;
  }
}
