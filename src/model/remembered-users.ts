import { fold } from './names.js';
import { GroupTable } from './packed/group-table.js';
import {
  entryOf,
  type GroupSource,
  groupsIn,
  type RememberedUser,
  type SourceEntry,
  spellingsOf,
  union,
} from './remembered-user.js';

/** When a source last showed a user in a group. */
export interface LastSeen {
  readonly source: GroupSource;
  readonly time: number;
}

const keysOf = (user: RememberedUser): string[] => union([fold(user.name)], spellingsOf(user));

/** The remembered users in memory, by name, by group and by the directory's other spellings of a name. */
export class RememberedUsers {
  /** When the directory's groups were last read whole, by any node. */
  directoryReadAt = 0;
  private readonly byName = new Map<string, RememberedUser>();
  private readonly byGroup = new GroupTable();
  /** Only the spellings that differ from the user's name, since most names are in lower case. */
  private readonly bySpelling = new Map<string, string[]>();
  /** The few names that have shared a spelling with another. */
  private readonly colliding = new Set<string>();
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
    return this.spelled(fold(name)).filter((user) => user.name !== name && entryOf(user, 'directory'));
  }

  /** The remembered names that have a namesake, such as a token's `ANN` beside the directory's `ann`. */
  knownNamesakes(): string[] {
    return [...this.colliding].filter((name) => this.namesakesOf(name).length > 0);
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
    if (entryOf(user, 'directory')) this.directoryUsers++;
    for (const key of keysOf(user)) {
      if (key !== name) this.bySpelling.set(key, [...(this.bySpelling.get(key) ?? []), name]);
      const users = this.spelled(key);
      if (users.length > 1) for (const other of users) this.colliding.add(other.name);
    }
  }

  private spelled(folded: string): RememberedUser[] {
    return [folded, ...(this.bySpelling.get(folded) ?? [])].flatMap((name) => this.byName.get(name) ?? []);
  }

  private unlist(name: string): void {
    const user = this.byName.get(name);
    if (!user) return;
    this.heldNames.delete(name);
    this.colliding.delete(name);
    if (entryOf(user, 'directory')) this.directoryUsers--;
    for (const spelling of keysOf(user)) {
      const others = this.bySpelling.get(spelling)?.filter((other) => other !== name);
      if (others?.length) this.bySpelling.set(spelling, others);
      else this.bySpelling.delete(spelling);
    }
  }
}
