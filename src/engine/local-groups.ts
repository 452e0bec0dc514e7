import { GroupTable } from '../model/group-table.js';
import type { LocalUser } from '../model/local-user.js';
import type { GroupSet } from '../model/principal.js';
import { addTo, type Bag, type ReadonlyBag, removeFrom } from './bag.js';

/** Which local user is in which group, from both sides and by bare names. */
export class LocalGroups {
  private readonly groups = new GroupTable();
  private readonly members = new Map<string, Bag<string>>();

  /** Undefined when there is no such user. */
  of(user: string): GroupSet | undefined {
    return this.groups.get(user);
  }

  /** Undefined when the group has no member. */
  membersOf(group: string): ReadonlyBag<string> | undefined {
    return this.members.get(group);
  }

  add({ name, groups }: LocalUser): void {
    const distinct = [...new Set(groups)];
    this.groups.set(name, distinct);
    for (const group of distinct) addTo(this.members, group, name);
  }

  delete({ name, groups }: LocalUser): void {
    this.groups.delete(name);
    for (const group of groups) removeFrom(this.members, group, name);
  }
}
