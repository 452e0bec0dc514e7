import { groupPrincipal, nameOf, type Principal } from '../principal.js';
import { Groups } from './groups.js';
import { hashOf } from './hash.js';
import { END, HashTable } from './hash-table.js';
import { withRoomFor } from './words.js';

/** A record starts with the length of the name and the number of groups. */
const HEAD = 2;
const GROUP_PREFIX_HASH = hashOf(groupPrincipal(''));
const LEAST_TO_DROP = 64;

/**
 * Who is in which group, from both sides and by bare names. A user is one record in one array (a head, the name's
 * units, and two words for each group), so finding the groups waits for memory twice.
 *
 * Records and links are only ever appended, which keeps true the `Groups` that were handed out. Those of
 * replaced and deleted users are dropped by filling the table anew, once they are the majority.
 */
export class GroupTable {
  private contents = new Contents();

  /** Undefined for a user who has no record. */
  groupsOf(user: string): Groups | undefined {
    return this.contents.groupsOf(user);
  }

  /** As they are now. */
  membersOf(group: string): string[] {
    return [...this.contents.membersOf(group)].reverse();
  }

  hasMembers(group: string): boolean {
    return !this.contents.membersOf(group).next().done;
  }

  users(): string[] {
    return this.contents.users.filter((user) => user !== undefined);
  }

  /** A group that is named twice counts once. */
  set(user: string, groups: readonly string[]): void {
    const earlier = this.groupsOf(user) && this.namesOfGroups(user);
    if (earlier?.length === groups.length && earlier.every((group, index) => group === groups[index])) return;
    if (earlier) this.delete(user);
    this.contents.add(user, groups);
  }

  /** Beside the groups that the user has already. Without groups, it makes no record. */
  add(user: string, groups: readonly string[]): void {
    if (groups.length > 0) this.set(user, [...this.namesOfGroups(user), ...groups]);
  }

  delete(user: string): void {
    const { contents } = this;
    contents.delete(user);
    if (contents.deleted < Math.max(LEAST_TO_DROP, contents.users.length / 2)) return;
    const fresh = new Contents();
    for (const kept of this.users()) fresh.add(kept, this.namesOfGroups(kept));
    this.contents = fresh;
  }

  private namesOfGroups(user: string): string[] {
    return [...(this.groupsOf(user) ?? [])].map(nameOf);
  }
}

class Contents {
  /** In the order of their records. Undefined once deleted. */
  readonly users: (string | undefined)[] = [];
  deleted = 0;
  /** By the hash of the user's name: as the tag its position in `users`, and as the value where its record starts. */
  private readonly records = new HashTable();
  private words: Int32Array = new Int32Array();
  private wordCount = 0;

  private readonly names: string[] = [];
  private readonly principals: Principal[] = [];
  /** By the hash of the group's principal: as the tag its position in those two, and as the value its latest link. */
  private readonly groups = new HashTable();
  /** A link is a position in `users`, and the group's link before it. */
  private links: Int32Array = new Int32Array();
  private linkCount = 0;

  groupsOf(user: string): Groups | undefined {
    const at = this.findUser(user);
    if (at === END) return undefined;
    const start = this.records.valueAt(at);
    return new Groups(this.words, start + HEAD + user.length, this.words[start + 1] ?? 0, this.principals);
  }

  /** The latest first. */
  *membersOf(group: string): Generator<string> {
    const at = this.findGroup(group, hashOf(group, GROUP_PREFIX_HASH));
    for (let link = at === END ? END : this.groups.valueAt(at); link !== END; link = this.links[link + 1] ?? END) {
      const user = this.users[this.links[link] ?? END];
      if (user !== undefined) yield user;
    }
  }

  /** For a user who has no record. */
  add(user: string, groups: readonly string[]): void {
    const position = this.users.push(user) - 1;
    const [start, firstLink] = [this.wordCount, this.linkCount];
    this.words = withRoomFor(this.words, start + HEAD + user.length + 2 * groups.length);
    this.links = withRoomFor(this.links, firstLink + 2 * groups.length);
    const { words, links } = this;
    this.wordCount += HEAD;
    for (let index = 0; index < user.length; index++) words[this.wordCount++] = user.charCodeAt(index);
    const hashes = groups.map((group) => hashOf(group, GROUP_PREFIX_HASH));
    this.groups.prefetch(hashes);
    groups.forEach((group, index) => {
      const hash = hashes[index] ?? 0;
      const at = this.enterGroup(group, hash);
      const latest = this.groups.valueAt(at);
      if (latest >= firstLink) return;
      this.groups.setValueAt(at, this.linkCount);
      links[this.linkCount++] = position;
      links[this.linkCount++] = latest;
      words[this.wordCount++] = hash;
      words[this.wordCount++] = this.groups.tagAt(at);
    });
    words[start] = user.length;
    words[start + 1] = (this.linkCount - firstLink) / 2;
    this.records.add(hashOf(user), position, start);
  }

  delete(user: string): void {
    const at = this.findUser(user);
    if (at === END) return;
    this.users[this.records.tagAt(at)] = undefined;
    this.records.deleteAt(at);
    this.deleted++;
  }

  private findUser(user: string): number {
    const { records } = this;
    let at = records.first(hashOf(user));
    while (at !== END && !this.isRecordOf(user, records.valueAt(at))) at = records.next(at);
    return at;
  }

  private isRecordOf(user: string, start: number): boolean {
    const { words } = this;
    if (words[start] !== user.length) return false;
    for (let index = 0; index < user.length; index++) {
      if (words[start + HEAD + index] !== user.charCodeAt(index)) return false;
    }
    return true;
  }

  private findGroup(group: string, hash: number): number {
    const { groups } = this;
    let at = groups.first(hash);
    while (at !== END && this.names[groups.tagAt(at)] !== group) at = groups.next(at);
    return at;
  }

  private enterGroup(group: string, hash: number): number {
    const at = this.findGroup(group, hash);
    if (at !== END) return at;
    this.groups.add(hash, this.names.push(group) - 1, END);
    this.principals.push(groupPrincipal(group));
    return this.findGroup(group, hash);
  }
}
