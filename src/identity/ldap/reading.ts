import { fold } from '../../model/names.js';
import { forEachInSteps } from '../../model/pace.js';
import type { Connection } from './connection.js';
import { type Contents, DirectoryCopy } from './copy.js';
import { Evidence } from './evidence.js';
import { DirectoryFailure, isMissingBase } from './failure.js';
import type { FoundUser } from './find-user.js';
import { Findings } from './findings.js';
import { append, type Group, GroupGraph } from './group-graph.js';
import { readDomains } from './login-names.js';
import { MemberOfReader } from './member-of.js';
import { MemberReader, type Stranger } from './members.js';
import type { DirectoryOptions, Search } from './options.js';
import { anyOf, narrowed, Probe } from './probe.js';
import type { ReadingParts } from './reading-parts.js';
import { UserEntries } from './user-entries.js';

type Outcome = Pick<Contents, 'isWhole' | 'hasAccounts' | 'hasGroups' | 'domains' | 'listsAllMembersOf' | 'showsLock'>;

const GLOBAL_CATALOG =
  "The server is a global catalog, which lacks accountExpires and the members of other domains' global and domain " +
  'local groups; point ldap.url at port 389 or 636 of a domain controller';

const never = (): boolean => false;

/** A closure made inside a reading would keep all of it in memory for as long as the copy. */
const isIn =
  (set: ReadonlySet<string>) =>
  (value: string): boolean =>
    set.has(value);

/** Reads all users and groups. Rejects unless the searches for both ran to their end. */
export function readDirectory(
  connection: Connection,
  options: DirectoryOptions,
  earlier?: DirectoryCopy,
): Promise<DirectoryCopy> {
  return new Reading(connection, options, options.users).readAll(earlier?.contents);
}

/** Reads one user, any namesakes, and its groups. Undefined where only a whole reading can tell those. */
export function readUser(
  connection: Connection,
  options: DirectoryOptions,
  { storedNames }: FoundUser,
): Promise<DirectoryCopy | undefined> {
  const search = narrowed(options.users, anyOf(options.users.name.attribute, storedNames));
  return new Reading(connection, options, search).readSome();
}

/** Runs a search whose base may be a default that this directory does not have, and tells whether it has. */
async function isThere(search: () => Promise<void>, mayBeMissing: () => boolean): Promise<boolean> {
  try {
    await search();
    return true;
  } catch (error) {
    if (mayBeMissing() && isMissingBase(error)) return false;
    throw error;
  }
}

class Reading {
  private readonly parts: ReadingParts;
  private readonly memberOf: MemberOfReader | undefined;

  constructor(connection: Connection, options: DirectoryOptions, search: Search) {
    const [probe, findings] = [new Probe(connection), new Findings()];
    const users = new UserEntries(search, options.mode === 'USERS' ? [options.memberOf.attribute] : [], findings);
    const evidence = new Evidence(probe, options, users, findings);
    this.parts = { connection, options, probe, users, graph: new GroupGraph(), findings, evidence };
    this.memberOf = options.mode === 'USERS' ? new MemberOfReader(this.parts) : undefined;
  }

  /** A base that an earlier reading found may not go missing, since a lost right looks the same. */
  async readAll(earlier: Contents | undefined): Promise<DirectoryCopy> {
    const { options, probe, evidence, findings, graph } = this.parts;
    const { mode, users, groups } = options;
    const mayLackUsers = (): boolean =>
      mode === 'GROUPS' && users.isDefault && !earlier?.hasAccounts && this.parts.users.all.length === 0;
    const hasAccounts = await isThere(() => this.readUsers(), mayLackUsers);
    const members = mode === 'GROUPS' ? new MemberReader(this.parts, hasAccounts) : undefined;
    const mayLackGroups = (): boolean =>
      hasAccounts && groups.isDefault && !earlier?.hasGroups && graph.names.size === 0;
    const hasGroups = members ? await isThere(() => members.readAll(), mayLackGroups) : mode === 'USERS';
    if (!hasAccounts && members?.namesUserEntries) {
      const problem = `Groups have members under ${users.base}, which the searching account cannot see`;
      throw new DirectoryFailure(problem, 'ldap.user.search.base and ldap.bind.dn');
    }

    const showsLock = isIn(await evidence.checkLocks());
    const listsAllMembersOf = (await (members ?? this.memberOf)?.completeness()) ?? never;
    const domains = (await readDomains(probe)) ?? earlier?.domains ?? [];
    if (evidence.isGlobalCatalog()) findings.gaps.push(GLOBAL_CATALOG);
    if (!hasAccounts) {
      findings.remark(
        `There is no ${users.base}, so the directory gives only groups: it checks no password, and its locks are ` +
          'not seen. For more, set ldap.user.search.base',
      );
    }
    if (mode !== 'NONE' && graph.names.size === 0) {
      const advice = hasGroups ? '' : '; set ldap.group.search.base, or ldap.group.authorization.enable=false';
      findings.remark(`No group was found, so no rule for a group of the directory applies, not even a DENY${advice}`);
    }
    const outcome = { isWhole: true, hasAccounts, hasGroups, domains, listsAllMembersOf, showsLock };
    return this.copyOf(outcome, members?.strangers ?? new Map());
  }

  async readSome(): Promise<DirectoryCopy | undefined> {
    const { options, users, evidence } = this.parts;
    await this.readUsers();
    await evidence.checkLocks();
    const [user, ...namesakes] = users.all;
    if (namesakes.length > 0) return undefined;
    if (user && options.mode === 'GROUPS' && !(await new MemberReader(this.parts, true).readFor(user)))
      return undefined;
    const hasGroups = options.mode !== 'NONE';
    const outcome = { isWhole: false, hasAccounts: true, hasGroups, domains: [] };
    return this.copyOf({ ...outcome, listsAllMembersOf: never, showsLock: never }, new Map());
  }

  private async readUsers(): Promise<void> {
    const { connection, users, options } = this.parts;
    await connection.forEach(users.search, users.attributes, (entry) =>
      users.add(entry, (named) => this.memberOf?.groupsListedBy(named) ?? []),
    );
    if (options.isNested) await this.memberOf?.readParents();
  }

  private async copyOf(outcome: Outcome, strangers: ReadonlyMap<string, Stranger>): Promise<DirectoryCopy> {
    const { users, graph, findings } = this.parts;
    const spellings = new Map<string, string[]>();
    const copy = new DirectoryCopy({
      ...outcome,
      entries: users.byName,
      strangers: spellings,
      groupKeys: graph.keysByName,
      sharedGroupNames: graph.sharedNames,
      gaps: findings.gaps,
    });
    const enrol = (name: string, groups: readonly Group[], mayGain: boolean): void => {
      const { granting, denyOnly } = graph.reachOf(groups);
      copy.full.add(name, mayGain ? granting : []);
      copy.denyOnly.add(name, mayGain ? denyOnly : [...granting, ...denyOnly]);
    };
    await forEachInSteps(users.all, ({ name, dn, upn, groups, isDisabled }) => {
      const isAmbiguous = copy.entriesOf(name).length !== 1;
      if (isAmbiguous) findings.note('ambiguousUser', dn);
      if (!isAmbiguous && !isDisabled) copy.enabledUsers.add(name);
      if (upn !== undefined) copy.namesByUpn.set(fold(upn), name);
      enrol(name, groups, copy.has(name));
    });
    await forEachInSteps(strangers, ([name, { groups, keys }]) => {
      if (!outcome.hasAccounts && keys.size > 1) findings.note('ambiguousMember', name);
      append(spellings, fold(name), name);
      enrol(name, groups, !outcome.hasAccounts && keys.size <= 1);
    });
    for (const name of graph.names) copy.groupNames.add(name);
    for (const name of graph.sharedNames) findings.note('ambiguousGroup', name);
    copy.warnings.push(...findings.warnings());
    return copy;
  }
}
