import { fold } from '../../model/names.js';
import { forEachInSteps } from '../../model/pace.js';
import { type Dn, isWithin, parseDn } from './dn.js';
import { namedEntry, nameIn } from './entries.js';
import type { Group } from './group-graph.js';
import type { Search } from './options.js';
import { anyOf, having, narrowed } from './probe.js';
import type { ReadingParts } from './reading-parts.js';
import type { User } from './user-entries.js';

/** How many levels of nesting a look-up of one user follows, at one search each. */
const MAX_LEVELS = 20;

/** A name that groups list and no user has. */
export interface Stranger {
  readonly groups: Group[];
  /** The keys of the DNs that give this name. */
  readonly keys: Set<string>;
}

interface ListedGroup {
  readonly dn: string;
  readonly group: Group;
  readonly values: readonly string[];
}

/** `GROUPS` mode: reads who is in a group from the group's entry. */
export class MemberReader {
  readonly strangers = new Map<string, Stranger>();
  /** Whether a member lies under the base of the user search. */
  namesUserEntries = false;
  private readonly listed = new Map<string, ListedGroup>();
  /** Groups that list what may be a nested group which the search did not find. */
  private readonly holdersOfUnseen = new Set<Group>();
  private readonly userBase: Dn | undefined;
  private readonly groupBase: Dn | undefined;

  /** Without accounts, being a stranger is the rule and no cause for a warning. */
  constructor(
    private readonly parts: ReadingParts,
    private readonly hasAccounts: boolean,
  ) {
    this.userBase = parseDn(parts.options.users.base);
    this.groupBase = parseDn(parts.options.groups.base);
  }

  async readAll(): Promise<void> {
    const { groups, member } = this.parts.options;
    await this.enrol(await this.read(groups, [member.attribute]));
  }

  /** Reads only this user's groups. False when a search cannot tell them. */
  async readFor(user: User): Promise<boolean> {
    const { probe, options } = this.parts;
    const { groups, member, isNested } = options;
    const { attribute } = member;
    const listing = (dns: readonly string[]): Promise<ListedGroup[]> =>
      this.read(narrowed(groups, anyOf(attribute, dns)), []);
    let level: ListedGroup[];
    if (/^(unique)?member$/i.test(attribute)) {
      // The server compares DNs as DNs, so the members, which may be many, need not be fetched.
      level = await listing([user.dn]);
      await this.enrol(level.map((listed) => ({ ...listed, values: [user.dn] })));
    } else {
      // The server would match a name by its letter case, and miss a group that a whole reading finds.
      level = await this.read(groups, [attribute]);
      await this.enrol(level);
    }
    // An account may have the right to read members and none to search for them.
    if (level.length === 0) return (await probe.first(narrowed(groups, having(attribute)))) !== undefined;
    level = level.filter(({ group }) => user.groups.includes(group));
    for (let depth = 0; isNested && level.length > 0; depth++) {
      if (depth === MAX_LEVELS) return false;
      const reached = new Set(user.groups.map(({ key }) => key));
      level = (await listing(level.map(({ dn }) => dn))).filter(({ group }) => !reached.has(group.key));
      for (const { group } of level) user.groups.push(group);
    }
    return true;
  }

  /** After `readAll`, tells of a group's name whether all its members were read. */
  async completeness(): Promise<(name: string) => boolean> {
    const { graph, evidence } = this.parts;
    const empty = [...this.listed.values()].filter(({ values }) => values.length === 0);
    const dns = empty.map(({ dn }) => dn);
    const doubtful = new Set(await evidence.doubtfulGroups(dns, empty.length < this.listed.size));
    const thin = empty.filter(({ dn }) => doubtful.has(dn)).map(({ group }) => group);
    const incomplete = new Set([...graph.ancestryOf([...thin, ...this.holdersOfUnseen])].map(({ name }) => name));
    const { names } = graph;
    return (name) => names.has(name) && !incomplete.has(name);
  }

  private async read(search: Search, attributes: readonly string[]): Promise<ListedGroup[]> {
    const { connection, graph, options } = this.parts;
    const found: ListedGroup[] = [];
    await connection.forEach(search, [search.name.attribute, ...attributes], (entry) => {
      const { dn, key, names } = namedEntry(entry, search.name);
      const group = graph.add({ key, name: names[0], isDenyOnly: false });
      const listed = { dn, group, values: entry.values(options.member.attribute) };
      this.listed.set(key, listed);
      found.push(listed);
    });
    return found;
  }

  private enrol(groups: readonly ListedGroup[]): Promise<void> {
    function* pairs(): Generator<[Group, string]> {
      for (const { group, values } of groups) for (const value of values) yield [group, value];
    }
    // A uniqueMember may end in a bit string that tells apart two holders of one DN.
    return forEachInSteps(pairs(), ([group, value]) => this.addMember(group, value.replace(/#'[01]*'B$/, '')));
  }

  private addMember(group: Group, value: string): void {
    const { options, users, graph, findings } = this.parts;
    const { member } = options;
    const spelledAlike = users.byDn.get(value);
    const dn = spelledAlike && !member.pattern ? undefined : parseDn(value);
    const user = spelledAlike ?? (dn && users.byDn.get(dn.key));
    if (!user && dn && this.listed.has(dn.key)) {
      if (options.isNested) graph.nest(dn.key, group);
      return;
    }
    if (!user && dn) this.noteUnknown(group, dn);
    const matched = nameIn(value, member.pattern, dn);
    if (matched === undefined) {
      findings.note('unmatchedMember', value);
      return;
    }
    const name = dn && !member.pattern ? this.userNameIn(dn) : matched;
    const namesakes = user ? [user] : name ? users.byName.get(fold(name)) : undefined;
    // A DN means that one entry and no namesake. Only in a memberUid is it mere text around a name.
    const isMeant = user || !dn || (member.pattern && member.attribute.toLowerCase() === 'memberuid');
    if (namesakes && isMeant) for (const { groups } of namesakes) groups.push(group);
    else if (this.hasAccounts) findings.note('stranger', value);
    else if (!name) findings.note('unnamedMember', value);
    if (namesakes || !name) return;
    const stranger = this.strangers.get(name) ?? { groups: [], keys: new Set() };
    this.strangers.set(name, stranger);
    stranger.groups.push(group);
    if (dn && !isMeant) stranger.keys.add(dn.key);
  }

  private userNameIn({ rdn }: Dn): string | undefined {
    const { attribute, pattern } = this.parts.options.users.name;
    return rdn.attribute === attribute.toLowerCase() ? nameIn(rdn.value, pattern) : undefined;
  }

  /** For a member that is neither a user nor a group of this reading. */
  private noteUnknown(holder: Group, dn: Dn): void {
    const { isNested, groups } = this.parts.options;
    if (this.userBase && isWithin(dn, this.userBase)) this.namesUserEntries = true;
    const isUserLike = this.userNameIn(dn) !== undefined && dn.rdn.attribute !== groups.name.attribute.toLowerCase();
    if (isNested && !isUserLike && this.groupBase && isWithin(dn, this.groupBase)) this.holdersOfUnseen.add(holder);
  }
}
