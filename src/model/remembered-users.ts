import { fold } from './names.js';
import { GroupTable } from './packed/group-table.js';
import {
  entryOf,
  type GroupSource,
  groupsIn,
  type RememberedUser,
  type SourceEntry,
  union,
} from './remembered-user.js';

/** When a source last showed a user in a group. */
export interface LastSeen {
  readonly source: GroupSource;
  readonly time: number;
}

function spellingsOf(user: RememberedUser | undefined): string[] {
  const entry = entryOf(user, 'directory');
  return user && entry ? union([fold(user.name)], entry.aliases?.map(fold) ?? []) : [];
}

/** The remembered users in memory, by name, by group and by the directory's other spellings of a name. */
export class RememberedUsers {
  /** When the directory's groups were last read whole, by any node. */
  directoryReadAt = 0;
  private readonly byName = new Map<string, RememberedUser>();
  private readonly byGroup = new GroupTable();
  /** Only the spellings that differ from the user's name, since most names are in lower case. */
  private readonly bySpelling = new Map<string, string[]>();
  /** The folded name of each user whom a token has named and the directory has not. */
  private readonly tokenUsers = new Map<string, string>();
  private readonly heldNames = new Set<string>();
  private directoryUsers = 0;

  get size(): number {
    return this.byName.size;
  }

  /** How many users have gains that wait for an admin. */
  get heldCount(): number {
    return this.heldNames.size;
  }

  get hasDirectoryUsers(): boolean {
    return this.directoryUsers > 0;
  }

  get(name: string): RememberedUser | undefined {
    return this.byName.size === 0 ? undefined : this.byName.get(name);
  }

  all(): Iterable<RememberedUser> {
    return this.byName.values();
  }

  held(): RememberedUser[] {
    return [...this.heldNames].flatMap((name) => this.byName.get(name) ?? []);
  }

  /** By any source, in no order. */
  membersOf(group: string): string[] {
    return this.byGroup.membersOf(group);
  }

  /** The directory's users, past or present, whom it would take this name for, other than the one spelled just so. */
  namesakesOf(name: string): readonly RememberedUser[] {
    if (this.directoryUsers === 0) return [];
    const folded = fold(name);
    return [folded, ...(this.bySpelling.get(folded) ?? [])].flatMap((other) => {
      const user = other === name ? undefined : this.byName.get(other);
      return user && entryOf(user, 'directory') ? user : [];
    });
  }

  /** The names under which a token has signed in, and that are other spellings of the directory's users. */
  signedInNamesakes(): string[] {
    const names: string[] = [];
    for (const [name, folded] of this.directoryUsers === 0 ? [] : this.tokenUsers) {
      if (this.bySpelling.has(folded) || entryOf(this.byName.get(folded), 'directory')) names.push(name);
    }
    return names;
  }

  /** When the source last showed the entry's `groups`. */
  seenAt({ source, seenAt, removedAt }: SourceEntry): number {
    return source === 'directory' && removedAt === undefined ? Math.max(seenAt, this.directoryReadAt) : seenAt;
  }

  /** Undefined for a group that is not remembered, and for one in which the directory still lists the user. */
  lastSeen(name: string, group: string): LastSeen | undefined {
    let latest: LastSeen | undefined;
    const namesakes = this.namesakesOf(name).flatMap((user) => entryOf(user, 'directory') ?? []);
    for (const entry of [...(this.get(name)?.entries ?? []), ...namesakes]) {
      const isListed = entry.groups.includes(group);
      if (isListed && entry.source === 'directory' && entry.removedAt === undefined) return undefined;
      const time = isListed ? entry.seenAt : entry.missing?.find((missing) => missing.group === group)?.seenAt;
      if (time !== undefined && time >= (latest?.time ?? 0)) latest = { source: entry.source, time };
    }
    return latest;
  }

  /** A user without entries is forgotten. */
  set(user: RememberedUser): void {
    const { name, entries } = user;
    this.unlist(name);
    if (entries.length === 0) {
      this.byName.delete(name);
      this.byGroup.delete(name);
      return;
    }
    this.byName.set(name, user);
    this.byGroup.set(name, entries.flatMap(groupsIn));
    if (entries.some((entry) => entry.held)) this.heldNames.add(name);
    const spellings = spellingsOf(user);
    if (spellings.length > 0) this.directoryUsers++;
    else if (entries.some(({ source }) => source === 'token')) this.tokenUsers.set(name, fold(name));
    for (const spelling of spellings) {
      if (spelling !== name) this.bySpelling.set(spelling, [...(this.bySpelling.get(spelling) ?? []), name]);
    }
  }

  private unlist(name: string): void {
    this.heldNames.delete(name);
    this.tokenUsers.delete(name);
    const spellings = spellingsOf(this.byName.get(name));
    if (spellings.length > 0) this.directoryUsers--;
    for (const spelling of spellings) {
      const others = this.bySpelling.get(spelling)?.filter((other) => other !== name);
      if (others?.length) this.bySpelling.set(spelling, others);
      else this.bySpelling.delete(spelling);
    }
  }
}
