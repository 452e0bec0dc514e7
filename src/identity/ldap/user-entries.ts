import { fold } from '../../model/names.js';
import type { Entry } from './connection.js';
import type { DirectoryUser } from './copy.js';
import { namedEntry } from './entries.js';
import type { Findings } from './findings.js';
import { append, type Group } from './group-graph.js';
import { ACTIVE_DIRECTORY_LOCKS, lockOf, STATE_ATTRIBUTES } from './locks.js';
import type { Search } from './options.js';

export interface User extends DirectoryUser {
  isDisabled: boolean;
  lockedBy: string | undefined;
  /** Those that list it directly. */
  readonly groups: Group[];
}

/** The users of one reading, and which attributes they came with. */
export class UserEntries {
  readonly all: User[] = [];
  /** By folded name. A name with several entries is ambiguous. */
  readonly byName = new Map<string, User[]>();
  /** By DN as the server spells it, which saves parsing most members, and by the DN's key. */
  readonly byDn = new Map<string, User>();
  /** The attributes that some user has. */
  readonly shown = new Set<string>();
  /** The DNs of the users who lack an attribute that may be hidden from each, by that attribute. */
  readonly without = new Map<string, string[]>();
  readonly attributes: string[];
  private readonly expected: readonly string[];

  /** `memberOf` is the attribute with a user's groups, where they are read from users. */
  constructor(
    readonly search: Search,
    memberOf: readonly string[],
    private readonly findings: Findings,
  ) {
    this.attributes = [search.name.attribute, 'userPrincipalName', ...STATE_ATTRIBUTES, ...memberOf];
    this.expected = [...ACTIVE_DIRECTORY_LOCKS, ...memberOf];
  }

  add(entry: Entry, groupsOf: (entry: Entry) => Group[]): void {
    const { dn, key, names } = namedEntry(entry, this.search.name);
    const [name, ...aliases] = names;
    if (name === undefined) {
      this.findings.note('unnamedUser', dn);
      return;
    }
    for (const attribute of this.attributes) {
      if (entry.values(attribute).length > 0) this.shown.add(attribute);
      else if (this.expected.includes(attribute)) append(this.without, attribute, dn);
    }
    const [[storedName], [upn]] = [entry.values(this.search.name.attribute), entry.values('userPrincipalName')];
    const lockedBy = lockOf(entry);
    const isDisabled = lockedBy !== undefined;
    const user = { name, aliases, dn, storedName, upn, lockedBy, isDisabled, groups: groupsOf(entry) };
    this.all.push(user);
    this.byDn.set(dn, user).set(key, user);
    for (const folded of new Set(names.map(fold))) append(this.byName, folded, user);
  }

  isEnabled(dn: string): boolean {
    return this.byDn.get(dn)?.isDisabled === false;
  }

  disable(dn: string, attribute: string): void {
    const user = this.byDn.get(dn);
    if (!user) return;
    user.isDisabled = true;
    user.lockedBy = attribute;
  }
}
