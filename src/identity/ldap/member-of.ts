import { EqualityFilter } from 'ldapts';
import type { Entry } from './connection.js';
import { type Dn, isWithin, keyOf, parseDn } from './dn.js';
import { nameIn } from './entries.js';
import { append, type Group } from './group-graph.js';
import type { Query } from './options.js';
import type { ReadingParts } from './reading-parts.js';

/** How many of the server's suffixes are searched for groups that the group search does not find. */
const MAX_SUFFIXES = 10;

/** `USERS` mode: reads the groups that an entry says it is in. */
export class MemberOfReader {
  private readonly groupsByValue = new Map<string, Group>();
  /** Groups that somebody is in, and whose own entry has not been read, by key. */
  private readonly unread = new Map<string, Dn>();
  private readonly readKeys = new Set<string>();
  /** For each search of groups, the DNs of those that came without a parent. */
  private readonly parentless = new Map<Query, string[]>();

  constructor(private readonly parts: ReadingParts) {}

  groupsListedBy(entry: Entry): Group[] {
    const { options, findings } = this.parts;
    return entry.values(options.memberOf.attribute).map((value) => {
      const known = this.groupsByValue.get(value);
      if (known) return known;
      const dn = parseDn(value);
      const isOutside = dn !== undefined && options.groupBase !== undefined && !isWithin(dn, options.groupBase);
      const group = this.groupOf(value, isOutside);
      if (isOutside && group.name !== undefined) findings.note('outsideGroup', value);
      this.groupsByValue.set(value, group);
      return group;
    });
  }

  async readParents(): Promise<void> {
    const { connection, options, findings } = this.parts;
    const { groups, memberOf } = options;
    await connection.forEach(groups, [memberOf.attribute], (entry) =>
      this.nest(groups, entry, this.groupsListedBy(entry)),
    );
    if (this.unread.size > 0) await this.readParentsElsewhere();
    for (const { tidy } of this.unread.values()) findings.note('unreadGroup', tidy);
  }

  /** Tells of a group's name whether all its members were read. An entry that hides its groups may be in any. */
  async completeness(): Promise<(name: string) => boolean> {
    const { evidence, options, graph } = this.parts;
    let isComplete = await evidence.confirmsUsersWithoutGroups();
    for (const [query, dns] of this.parentless)
      isComplete = (await evidence.confirmsNoGroups(query, dns)) && isComplete;
    if (!isComplete || (options.isNested && this.unread.size > 0)) return () => false;
    if (!evidence.isGlobalCatalog()) return () => true;
    // A global catalog has all members of a group or none, and a nested group may be one of the latter.
    const names = new Set(options.isNested ? [] : graph.names);
    return (name) => names.has(name);
  }

  /** A DENY also holds for the parents of groups that the group search does not find. */
  private async readParentsElsewhere(): Promise<void> {
    const { probe, options } = this.parts;
    const { attribute } = options.memberOf;
    const filter = new EqualityFilter({ attribute: 'objectClass', value: options.groupClass });
    const unsearched = new Set((await probe.root())?.suffixes);
    const found = new Map<string, [Query, Entry]>();
    let searches = 0;
    // A map also visits what is added meanwhile.
    for (const dn of this.unread.values()) {
      for (const suffix of unsearched) {
        if (found.has(dn.key) || !isWithin(dn, suffix) || searches++ >= MAX_SUFFIXES) continue;
        unsearched.delete(suffix);
        const query: Query = { kind: 'group', base: suffix.tidy, scope: 'sub', filter };
        for (const entry of (await probe.all(query, [attribute])) ?? []) found.set(keyOf(entry.dn), [query, entry]);
      }
      const [query, entry] = found.get(dn.key) ?? [];
      if (!query || !entry) continue;
      const parents = entry.values(attribute).map((value) => this.groupOf(value, true));
      this.nest(query, entry, parents);
    }
  }

  private groupOf(value: string, isDenyOnly: boolean): Group {
    const dn = parseDn(value);
    if (dn && !this.readKeys.has(dn.key)) this.unread.set(dn.key, dn);
    const name = nameIn(value, this.parts.options.memberOf.pattern, dn);
    return this.parts.graph.add({ key: dn?.key ?? value, name, isDenyOnly });
  }

  private nest(query: Query, { dn }: Entry, parents: readonly Group[]): void {
    const key = keyOf(dn);
    this.readKeys.add(key);
    this.unread.delete(key);
    for (const parent of parents) this.parts.graph.nest(key, parent);
    if (parents.length === 0) append(this.parentless, query, dn);
  }
}
