import { quote } from '../../model/errors.js';
import { forEachInSteps } from '../../model/pace.js';
import { MembershipCopy } from '../membership-copy.js';
import type { ListedUser, UserListing } from '../user-listing.js';
import type { Namesake } from '../user-store.js';
import type { Connection, Entry } from './connection.js';
import { fold, isWithin, parseDn } from './dn.js';
import { lockOf, namedEntry, nameIn, STATE_ATTRIBUTES } from './entries.js';
import type { DirectoryOptions, Search } from './options.js';

interface User extends Namesake {
  readonly dn: string;
  /** The name attribute as stored, before any pattern. */
  readonly storedName: string | undefined;
  readonly aliases: readonly string[];
  readonly lockedBy: string | undefined;
  readonly groups: Group[];
}

interface Group {
  readonly key: string;
  /** Undefined for a group whose name the pattern rejects. It can still link two others. */
  readonly name: string | undefined;
}

export class DirectoryCopy extends MembershipCopy {
  /** By folded name. A name with several entries is ambiguous. */
  readonly entries = new Map<string, User[]>();
  override readonly listing: UserListing;

  constructor(hasGroups: boolean) {
    super();
    this.listing = {
      source: 'directory',
      isWhole: true,
      hasGroups,
      users: () => this.listedUsers(),
      listsAllMembersOf: () => hasGroups,
      showsLock: () => true,
    };
  }

  protected override *listedUsers(): Generator<ListedUser> {
    for (const [folded, users] of this.entries) {
      for (const name of new Set(users.map((user) => user.name))) {
        if (fold(name) !== folded) continue;
        const own = users.filter((user) => user.name === name);
        const aliases = own.flatMap((user) => user.aliases);
        const lockedBy = own.find((user) => user.isDisabled)?.lockedBy;
        yield { name, isAccount: true, aliases, lockedBy, groups: this.allGroupNamesOf(name) };
      }
    }
    for (const name of this.denyOnly.users()) {
      if (this.entries.has(fold(name))) continue;
      yield { name, isAccount: false, aliases: [], lockedBy: undefined, groups: this.allGroupNamesOf(name) };
    }
  }

  namesakesOf(name: string): readonly Namesake[] {
    return this.entries.get(fold(name)) ?? [];
  }
}

const WARNINGS = {
  unnamedUser: 'User entries without a usable name are left out; see ldap.user.name.attribute and its pattern',
  ambiguousUser: 'Names that several user entries share cannot sign in, and their groups grant them nothing',
  ambiguousGroup: 'Names that several groups share grant nothing; narrow ldap.group.search.base',
  stranger: 'Members that the user search does not find get nothing from their groups; see ldap.user.search.base',
  unmatchedMember: 'Members that do not match ldap.group.member.attribute.pattern are left out',
};

function append<Key, Value>(lists: Map<Key, Value[]>, key: Key, value: Value): void {
  const list = lists.get(key);
  if (list) list.push(value);
  else lists.set(key, [value]);
}

/** Reads all users and groups. Rejects unless every search ran to its end. */
export function readDirectory(connection: Connection, options: DirectoryOptions): Promise<DirectoryCopy> {
  return new Reading(connection, options).run();
}

class Reading {
  private readonly copy: DirectoryCopy;
  /** By DN as the server spells it, which saves parsing most members, and by the DN's key. */
  private readonly usersByDn = new Map<string, User>();
  private readonly groupsByValue = new Map<string, Group | undefined>();
  private readonly groupKeys = new Set<string>();
  private readonly keysByGroupName = new Map<string, string>();
  private readonly ambiguousGroups = new Set<string>();
  /** By the key of the group that they hold. */
  private readonly parents = new Map<string, Group[]>();
  private readonly ancestries = new Map<Group, ReadonlySet<Group>>();
  private readonly findings = new Map<keyof typeof WARNINGS, { count: number; example: string }>();

  constructor(
    private readonly connection: Connection,
    private readonly options: DirectoryOptions,
  ) {
    this.copy = new DirectoryCopy(options.mode !== 'NONE');
  }

  async run(): Promise<DirectoryCopy> {
    const { users, mode, memberOf, isNested } = this.options;
    const attributes = [users.name.attribute, ...STATE_ATTRIBUTES, ...(mode === 'USERS' ? [memberOf.attribute] : [])];
    const all: User[] = [];
    await this.each(users, attributes, (entry) => all.push(...this.addUser(entry)));
    const strangers = mode === 'GROUPS' ? await this.readMembers() : [];
    if (mode === 'USERS' && isNested) await this.readParents();

    await forEachInSteps(all, (user) => {
      const isAmbiguous = this.copy.entries.get(fold(user.name))?.length !== 1;
      if (isAmbiguous) this.note('ambiguousUser', user.dn);
      if (!isAmbiguous && !user.isDisabled) this.copy.enabledUsers.add(user.name);
      this.enrol(user.name, user.groups);
    });
    await forEachInSteps(strangers, ([name, groups]) => this.enrol(name, groups));
    for (const name of this.ambiguousGroups) this.note('ambiguousGroup', name);
    for (const [kind, { count, example }] of this.findings) {
      this.copy.warnings.push(`${WARNINGS[kind]} (${count}, such as ${quote(example)})`);
    }
    if (mode !== 'NONE' && this.copy.groupNames.size === 0) {
      this.copy.warnings.push('No group was found, so no rule for a group of the directory applies, not even a DENY');
    }
    return this.copy;
  }

  private async each(search: Search, attributes: string[], visit: (entry: Entry) => void): Promise<void> {
    for await (const page of this.connection.search(search, attributes)) await forEachInSteps(page, visit);
  }

  private note(kind: keyof typeof WARNINGS, example: string): void {
    const finding = this.findings.get(kind) ?? { count: 0, example };
    this.findings.set(kind, { ...finding, count: finding.count + 1 });
  }

  private addUser(entry: Entry): User[] {
    const { users, mode } = this.options;
    const { dn, key, names } = namedEntry(entry, users.name);
    const [name, ...aliases] = names;
    if (name === undefined) {
      this.note('unnamedUser', dn);
      return [];
    }
    const groups = mode === 'USERS' ? this.groupsListedBy(entry) : [];
    const [lockedBy, [storedName]] = [lockOf(entry), entry.values(users.name.attribute)];
    const user = { name, aliases, dn, lockedBy, isDisabled: lockedBy !== undefined, storedName, groups };
    this.usersByDn.set(dn, user).set(key, user);
    for (const folded of new Set(names.map(fold))) append(this.copy.entries, folded, user);
    return [user];
  }

  private addGroup(key: string, name: string | undefined): Group {
    this.groupKeys.add(key);
    if (name !== undefined) {
      if ((this.keysByGroupName.get(name) ?? key) !== key) this.ambiguousGroups.add(name);
      this.keysByGroupName.set(name, key);
      this.copy.groupNames.add(name);
    }
    return { key, name };
  }

  /** `USERS` mode: the groups that an entry says it is in. */
  private groupsListedBy(entry: Entry): Group[] {
    const { memberOf, groupBase } = this.options;
    return entry.values(memberOf.attribute).flatMap((value) => {
      if (!this.groupsByValue.has(value)) {
        const dn = parseDn(value);
        const isElsewhere = dn && groupBase && !isWithin(dn, groupBase);
        const group = isElsewhere ? undefined : this.addGroup(dn?.key ?? value, nameIn(value, memberOf.pattern, dn));
        this.groupsByValue.set(value, group);
      }
      return this.groupsByValue.get(value) ?? [];
    });
  }

  private readParents(): Promise<void> {
    const { groups, memberOf } = this.options;
    return this.each(groups, [memberOf.attribute], (entry) => {
      this.parents.set(parseDn(entry.dn)?.key ?? entry.dn, this.groupsListedBy(entry));
    });
  }

  /** `GROUPS` mode. Returns the groups of the names that no user has. */
  private async readMembers(): Promise<Map<string, Group[]>> {
    const { groups, member } = this.options;
    const listings: [Group, readonly string[]][] = [];
    await this.each(groups, [groups.name.attribute, member.attribute], (entry) => {
      const { key, names } = namedEntry(entry, groups.name);
      listings.push([this.addGroup(key, names[0]), entry.values(member.attribute)]);
    });
    function* pairs(): Generator<[Group, string]> {
      for (const [group, values] of listings) for (const value of values) yield [group, value];
    }
    const strangers = new Map<string, Group[]>();
    await forEachInSteps(pairs(), ([group, value]) => {
      // A uniqueMember may end in a bit string that tells apart two holders of one DN.
      const stranger = this.addMember(group, value.replace(/#'[01]*'B$/, ''));
      if (stranger !== undefined) append(strangers, stranger, group);
    });
    return strangers;
  }

  /** Returns the name of a member that is no user and no group, where it can be told and is nobody else's. */
  private addMember(group: Group, value: string): string | undefined {
    const { member, users } = this.options;
    const spelledAlike = this.usersByDn.get(value);
    const dn = spelledAlike && !member.pattern ? undefined : parseDn(value);
    const user = spelledAlike ?? (dn && this.usersByDn.get(dn.key));
    if (!user && dn && this.groupKeys.has(dn.key)) {
      if (this.options.isNested) append(this.parents, dn.key, group);
      return undefined;
    }
    const matched = nameIn(value, member.pattern, dn);
    if (matched === undefined) {
      this.note('unmatchedMember', value);
      return undefined;
    }
    const ownName = dn?.rdn.attribute === users.name.attribute.toLowerCase() ? dn.rdn.value : undefined;
    const name = dn && !member.pattern ? ownName && nameIn(ownName, users.name.pattern) : matched;
    const namesakes = user ? [user] : name ? this.copy.entries.get(fold(name)) : undefined;
    // A DN means that one entry and no namesake. Only in a memberUid is it mere text around a name.
    const isMeant = user || !dn || (member.pattern && member.attribute.toLowerCase() === 'memberuid');
    if (namesakes && isMeant) for (const { groups } of namesakes) groups.push(group);
    else this.note('stranger', value);
    return namesakes ? undefined : name;
  }

  private enrol(user: string, groups: readonly Group[]): void {
    const { copy } = this;
    const full: string[] = [];
    const denyOnly: string[] = [];
    for (const group of groups) {
      for (const { name } of this.ancestryOf(group)) {
        if (name !== undefined) (copy.has(user) && !this.ambiguousGroups.has(name) ? full : denyOnly).push(name);
      }
    }
    copy.full.add(user, full);
    copy.denyOnly.add(user, denyOnly);
  }

  /** The group and all that hold it. A set visits what is added meanwhile, and each only once, which ends loops. */
  private ancestryOf(group: Group): ReadonlySet<Group> {
    const known = this.ancestries.get(group);
    if (known) return known;
    const ancestry = new Set([group]);
    for (const { key } of ancestry) for (const parent of this.parents.get(key) ?? []) ancestry.add(parent);
    this.ancestries.set(group, ancestry);
    return ancestry;
  }
}
