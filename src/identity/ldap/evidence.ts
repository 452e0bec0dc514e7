import { ExtensibleFilter, NotFilter, OrFilter } from 'ldapts';
import { keyOf } from './dn.js';
import type { Findings } from './findings.js';
import { ACTIVE_DIRECTORY_LOCKS, lockFilters, lockOf, STATE_ATTRIBUTES } from './locks.js';
import type { DirectoryOptions, Query } from './options.js';
import { anyOf, having, lacking, narrowed, type Probe } from './probe.js';
import type { UserEntries } from './user-entries.js';

const GLOBAL_CATALOG_PORTS = ['3268', '3269'];
const UNIVERSAL_GROUP = new ExtensibleFilter({ matchType: 'groupType', rule: '1.2.840.113556.1.4.803', value: '8' });
const GROUPS_PER_SEARCH = 500;
const MAX_BACKLINK_SEARCHES = 10;
const MISSED_DENY = 'a DENY for a group may miss its members';

/**
 * A server leaves out an attribute that the account may not read, and reports success. This tells such silence from a
 * real absence, in a bounded number of searches: a filter on a forbidden attribute matches nothing, even when negated.
 * Active Directory instead takes a forbidden attribute for a missing one, so it needs other signs.
 */
export class Evidence {
  constructor(
    private readonly probe: Probe,
    private readonly options: DirectoryOptions,
    private readonly users: UserEntries,
    private readonly findings: Findings,
  ) {}

  /** Behind a proxy, only the attribute that it lacks gives one away. */
  isGlobalCatalog(): boolean {
    const { shown } = this.users;
    const isItsPort = GLOBAL_CATALOG_PORTS.includes(new URL(this.probe.connection.server.url).port);
    return isItsPort || (shown.has('userAccountControl') && !shown.has('accountExpires'));
  }

  /** Disables the accounts whose lock a search finds though it cannot be read. Returns the attributes that show. */
  async checkLocks(): Promise<Set<string>> {
    const { users, findings } = this;
    if (users.all.length === 0) return new Set();
    if (await this.isActiveDirectory()) {
      const without = (attribute: string): readonly string[] => users.without.get(attribute) ?? [];
      for (const attribute of ACTIVE_DIRECTORY_LOCKS) {
        findings.cannotRead(attribute, without(attribute), 'a disabled or expired account may count as enabled');
      }
      return new Set(ACTIVE_DIRECTORY_LOCKS.filter((attribute) => without(attribute).length === 0));
    }
    const hiding = await this.findHiddenLocks();
    const showing = new Set<string>();
    for (const [attribute, filter] of lockFilters()) {
      if (!hiding || hiding.has(attribute)) continue;
      const unlocked = narrowed(users.search, new NotFilter({ filter }));
      if (users.shown.has(attribute) || (await this.probe.first(unlocked))) showing.add(attribute);
    }
    const expected = (await this.probe.root())?.is389 ? ['nsAccountLock'] : [...lockFilters().keys()];
    if (!expected.some((attribute) => showing.has(attribute) || hiding?.has(attribute))) {
      findings.remark(
        `The directory shows no ${expected.join(' or ')}, so an account that is locked that way counts as enabled; ` +
          'if you lock accounts, let ldap.bind.dn read and search that attribute',
      );
    }
    return showing;
  }

  /** Of the groups that came without a member, the DNs of those that may have some. */
  async doubtfulGroups(empty: readonly string[], isMemberShown: boolean): Promise<string[]> {
    if (empty.length === 0) return [];
    const { groups, member } = this.options;
    // A global catalog holds the members of other domains' groups only where those are universal.
    const trusted = this.isGlobalCatalog() ? narrowed(groups, UNIVERSAL_GROUP) : groups;
    const hidden = new Set(await this.unconfirmed(trusted, member.attribute, empty));
    let isDoubtful = (dn: string): boolean => hidden.has(dn);
    if (await this.isActiveDirectory()) {
      const joined = await this.groupsInMemberOf(empty);
      for (const dn of empty) if (joined ? joined.has(keyOf(dn)) : !isMemberShown) hidden.add(dn);
      // A user whose state is hidden may hide its groups as well.
      if (!joined || this.users.without.has('userAccountControl')) isDoubtful = () => true;
    }
    this.findings.cannotRead(member.attribute, [...hidden], MISSED_DENY);
    return empty.filter(isDoubtful);
  }

  /** Whether the users who came without a group really have none. */
  async confirmsUsersWithoutGroups(): Promise<boolean> {
    const { users } = this;
    const { attribute } = this.options.memberOf;
    const bare = users.without.get(attribute) ?? [];
    if (!(await this.isActiveDirectory())) return users.all.length > 0 && this.confirmsNoGroups(users.search, bare);
    // The usual rights hide a user's groups and its state together.
    const unseen = new Set(users.without.get('userAccountControl'));
    const hidden = users.shown.has(attribute) ? bare.filter((dn) => unseen.has(dn)) : bare;
    this.findings.cannotRead(attribute, hidden, MISSED_DENY);
    return users.all.length > 0 && hidden.length === 0;
  }

  /** Whether these entries of a search, which came without a group, really are in none. */
  async confirmsNoGroups(query: Query, dns: readonly string[]): Promise<boolean> {
    const { attribute } = this.options.memberOf;
    const hidden = await this.unconfirmed(query, attribute, dns);
    this.findings.cannotRead(attribute, hidden, MISSED_DENY);
    return hidden.length === 0;
  }

  private async isActiveDirectory(): Promise<boolean> {
    return this.users.shown.has('userAccountControl') || (await this.probe.root())?.isActiveDirectory === true;
  }

  /** The DNs for which the server does not vouch that they lack the attribute. */
  private async unconfirmed(query: Query, attribute: string, dns: readonly string[]): Promise<readonly string[]> {
    const isKnownServer = dns.length > 0 && (await this.probe.root()) !== undefined;
    const confirmed = isKnownServer ? await this.probe.all(narrowed(query, lacking(attribute))) : undefined;
    const sure = new Set(confirmed?.map(({ dn }) => dn));
    return dns.filter((dn) => !sure.has(dn));
  }

  /** The attributes that lock an account without showing, or undefined if the server does not tell. */
  private async findHiddenLocks(): Promise<Set<string> | undefined> {
    const { users, probe } = this;
    const filters = lockFilters();
    const hiding = new Set<string>();
    const locked = await probe.all(narrowed(users.search, new OrFilter({ filters: [...filters.values()] })));
    if (!locked) return undefined;
    if (!locked.some(({ dn }) => users.isEnabled(dn))) return hiding;
    for (const [attribute, filter] of filters) {
      const found = await probe.all(narrowed(users.search, filter), STATE_ATTRIBUTES);
      const overlooked = found?.filter(({ dn }) => users.isEnabled(dn)) ?? [];
      for (const entry of overlooked) users.disable(entry.dn, lockOf(entry) ?? attribute);
      // One that shows its lock now got it after the users were read.
      const hidden = overlooked.filter((entry) => entry.values(attribute).length === 0).map(({ dn }) => dn);
      this.findings.cannotRead(attribute, hidden, 'their locks are found only by a search');
      if (!found || hidden.length > 0) hiding.add(attribute);
    }
    // Left over only when a search failed, so that the attribute is a guess.
    const [guess] = hiding;
    if (guess) for (const { dn } of locked) if (users.isEnabled(dn)) users.disable(dn, guess);
    return hiding;
  }

  /** The keys of the groups that Active Directory's entries say they are in, as far as these DNs go. */
  private async groupsInMemberOf(dns: readonly string[]): Promise<Set<string> | undefined> {
    const { probe, users, options } = this;
    if (dns.length > GROUPS_PER_SEARCH * MAX_BACKLINK_SEARCHES) return undefined;
    const sample = await probe.first(narrowed(users.search, having('memberOf')), ['memberOf']);
    if (!sample?.values('memberOf').length) return undefined;
    const joined = new Set<string>();
    for (let start = 0; start < dns.length; start += GROUPS_PER_SEARCH) {
      const some = anyOf('memberOf', dns.slice(start, start + GROUPS_PER_SEARCH));
      for (const search of options.isNested ? [users.search, options.groups] : [users.search]) {
        const members = await probe.all(narrowed(search, some), ['memberOf']);
        if (!members) return undefined;
        for (const dn of new Set(members.flatMap((entry) => entry.values('memberOf')))) joined.add(keyOf(dn));
      }
    }
    return joined;
  }
}
