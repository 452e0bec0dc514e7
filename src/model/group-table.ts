import { Groups } from './groups.js';
import { hashOf } from './hash.js';
import { END, HashTable } from './hash-table.js';
import { groupPrincipal, type Principal } from './principal.js';

interface Group {
  readonly hash: number;
  readonly position: number;
}

/** The length of the name, and the number of groups. */
const HEAD = 2;
const LEAST_WORDS = 256;

/**
 * The groups of each user, by bare names. A user is one record in one array (a head, the name's units, and two words
 * for each group), so finding the groups waits for memory twice. A record is never changed once written, which keeps
 * true the `Groups` that were handed out.
 */
export class GroupTable {
  /** By the hash of the name. The value is where the record starts. */
  private readonly records = new HashTable();
  private words = new Int32Array(LEAST_WORDS);
  private end = 0;
  /** Of records that were replaced or deleted. */
  private unusedWords = 0;
  private readonly groups = new Map<string, Group>();
  private readonly principals: Principal[] = [];

  /** Undefined for a user who has no record. */
  get(user: string): Groups | undefined {
    const at = this.find(user);
    return at === END ? undefined : this.groupsAt(this.records.valueAt(at));
  }

  /** `groups` names none twice. */
  set(user: string, groups: readonly string[]): void {
    this.delete(user);
    const start = this.reserve(HEAD + user.length + 2 * groups.length);
    const { words } = this;
    let at = start;
    words[at++] = user.length;
    words[at++] = groups.length;
    for (let index = 0; index < user.length; index++) words[at++] = user.charCodeAt(index);
    for (const name of groups) {
      const { hash, position } = this.groups.get(name) ?? this.addGroup(name);
      words[at++] = hash;
      words[at++] = position;
    }
    this.records.add(hashOf(user), 0, start);
  }

  delete(user: string): void {
    const at = this.find(user);
    if (at === END) return;
    this.unusedWords += this.lengthAt(this.records.valueAt(at));
    this.records.deleteAt(at);
    if (this.unusedWords > Math.max(LEAST_WORDS, this.end / 2)) this.compact();
  }

  private find(user: string): number {
    const { records } = this;
    let at = records.first(hashOf(user));
    while (at !== END && !this.isOf(user, records.valueAt(at))) at = records.next(at);
    return at;
  }

  private isOf(user: string, start: number): boolean {
    const { words } = this;
    if (words[start] !== user.length) return false;
    for (let index = 0; index < user.length; index++) {
      if (words[start + HEAD + index] !== user.charCodeAt(index)) return false;
    }
    return true;
  }

  private groupsAt(start: number): Groups {
    const { words } = this;
    return new Groups(words, start + HEAD + (words[start] ?? 0), words[start + 1] ?? 0, this.principals);
  }

  private lengthAt(start: number): number {
    return HEAD + (this.words[start] ?? 0) + 2 * (this.words[start + 1] ?? 0);
  }

  private reserve(length: number): number {
    const start = this.end;
    this.end += length;
    if (this.end > this.words.length) {
      const words = new Int32Array(2 * this.end);
      words.set(this.words);
      this.words = words;
    }
    return start;
  }

  private addGroup(name: string): Group {
    const principal = groupPrincipal(name);
    const group = { hash: hashOf(principal), position: this.principals.push(principal) - 1 };
    this.groups.set(name, group);
    return group;
  }

  /** Into a new array, since the old one may still be read. */
  private compact(): void {
    const words = new Int32Array(this.words.length);
    let end = 0;
    this.records.replaceValues((start) => {
      const length = this.lengthAt(start);
      words.set(this.words.subarray(start, start + length), end);
      end += length;
      return end - length;
    });
    this.words = words;
    this.end = end;
    this.unusedWords = 0;
  }
}
