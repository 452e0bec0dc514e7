// What Grantline remembers of users, so that losing an account, a group or a claim lifts no DENY.
// These shapes are stored as JSON, so fields may be added but never renamed. Times are milliseconds since the epoch.
import { fold } from './names.js';

export type GroupSource = 'local' | 'directory' | 'file' | 'token';

/** A group that a source has stopped showing, without evidence that the user has left it. */
export interface MissingGroup {
  readonly group: string;
  readonly seenAt: number;
}

/** What a suspect read of the user store would have given one user. It waits for an admin. */
export interface HeldGains {
  readonly since: number;
  readonly reason: string;
  /** Missing groups, whose DENYs still hold. */
  readonly lostGroups: readonly string[];
  /** Groups that grant nothing yet. */
  readonly newGroups: readonly string[];
  /** The store no longer shows the lock, and the account stays disabled. */
  readonly lostLock: boolean;
  /** The account vanished in that read. It gains nothing by that, but tells the admin what happened. */
  readonly lostAccount: boolean;
  /** A removed account is back in that read, and stays disabled. */
  readonly newAccount: boolean;
}

/** What one source last said about a user. Groups are bare names, without `Group:`. */
export interface SourceEntry {
  readonly source: GroupSource;
  /** Of a token. Absent where the groups were only seen in one of our own. */
  readonly issuer?: string;
  /** The `iat` of the newest token that listed the groups. */
  readonly issuedAt?: number;
  /** Of the store when this entry was written, to tell whether a read of the user store began before it. */
  readonly version: number;
  readonly groups: readonly string[];
  /** While the directory lists the user, this is not renewed at each read; see `RememberedUsers.seenAt`. */
  readonly seenAt: number;
  readonly missing?: readonly MissingGroup[];
  /** False for a token's user, and for a name that the directory has only as a member of groups. */
  readonly isAccount: boolean;
  readonly aliases?: readonly string[];
  /** Names that the entry no longer has. They keep its DENYs. */
  readonly formerAliases?: readonly string[];
  /** Those of `groups` that have never granted the user anything, as when two groups share a name. */
  readonly denyOnlyGroups?: readonly string[];
  /** The attribute that disables the account. */
  readonly lockedBy?: string;
  /** When the source stopped listing the user. */
  readonly removedAt?: number;
  /** An admin has let others sign in under the name of this removed account. */
  readonly isReleased?: boolean;
  readonly held?: HeldGains;
}

export interface RememberedUser {
  readonly name: string;
  /** At most one for each source and issuer. Without any, the name is forgotten. */
  readonly entries: readonly SourceEntry[];
}

export function groupsIn({ groups, missing }: SourceEntry): readonly string[] {
  return missing ? [...groups, ...missing.map(({ group }) => group)] : groups;
}

export function isHolding({ lostGroups, newGroups, lostLock, lostAccount, newAccount }: HeldGains): boolean {
  return lostLock || lostAccount || newAccount || lostGroups.length + newGroups.length > 0;
}

/** Whether the entry keeps tokens and certificates from signing in under its name, unless an account has that name. */
export function reservesName({ isAccount, removedAt, isReleased }: SourceEntry): boolean {
  return isAccount && removedAt !== undefined && !isReleased;
}

export function entryOf(
  user: RememberedUser | undefined,
  source: GroupSource,
  issuer?: string,
): SourceEntry | undefined {
  return user?.entries.find((entry) => entry.source === source && entry.issuer === issuer);
}

/** The user with `after` in the place of `before`. Either may be absent. */
export function withEntry(
  name: string,
  user: RememberedUser | undefined,
  before: SourceEntry | undefined,
  after: SourceEntry | undefined,
): RememberedUser {
  const others = user?.entries.filter((entry) => entry !== before) ?? [];
  return { name, entries: after ? [...others, after] : others };
}

/** The folded names that the directory takes, or took, for this user. Empty for one whom it has never listed. */
export function spellingsOf(user: RememberedUser | undefined): string[] {
  const entry = entryOf(user, 'directory');
  if (!user || !entry) return [];
  return [...new Set([user.name, ...(entry.aliases ?? []), ...(entry.formerAliases ?? [])].map(fold))];
}

export const unlessEmpty = <Item>(items: readonly Item[] | undefined): readonly Item[] | undefined =>
  items?.length ? items : undefined;

export const union = (a: readonly string[], b: readonly string[]): string[] => [...new Set([...a, ...b])];

export function without(names: readonly string[], others: readonly string[]): string[] {
  const unwanted = new Set(others);
  return names.filter((name) => !unwanted.has(name));
}

/** For lists in which no name comes twice. */
export function isSameSet(a: readonly string[], b: readonly string[]): boolean {
  return a.length === b.length && (a.every((name, index) => name === b[index]) || without(a, b).length === 0);
}

export function removedLocalUser(groups: readonly string[], time: number, version: number): SourceEntry {
  return { source: 'local', version, groups, seenAt: time, isAccount: true, removedAt: time };
}

/** All that waits for an admin. The counts are of memberships and of accounts. */
export interface DirectoryHold {
  /** Of the earliest suspect read. */
  readonly since: number;
  readonly reason: string;
  readonly users: number;
  readonly lostGroups: number;
  readonly newGroups: number;
  readonly lostLocks: number;
  readonly lostAccounts: number;
}

/** Undefined when none of the users has anything held. */
export function holdOf(users: readonly RememberedUser[]): DirectoryHold | undefined {
  const all = users.flatMap(({ entries }) => entries.flatMap(({ held }) => held ?? []));
  if (all.length === 0) return undefined;
  const { since, reason } = all.reduce((first, held) => (held.since < first.since ? held : first));
  const sum = (count: (held: HeldGains) => number | boolean): number =>
    all.reduce((total, held) => total + Number(count(held)), 0);
  return {
    since,
    reason,
    users: all.length,
    lostGroups: sum((held) => held.lostGroups.length),
    newGroups: sum((held) => held.newGroups.length),
    lostLocks: sum((held) => held.lostLock || held.newAccount),
    lostAccounts: sum((held) => held.lostAccount),
  };
}

export function describeHold(hold: Omit<DirectoryHold, 'since'>): string {
  const counts: [number, string][] = [
    [hold.lostGroups, 'lost memberships that still count for DENYs'],
    [hold.lostLocks, 'accounts that stay disabled'],
    [hold.newGroups, 'new memberships that grant nothing yet'],
    [hold.lostAccounts, 'accounts that count as removed'],
  ];
  const parts = counts.filter(([count]) => count > 0).map(([count, what]) => `${what}: ${count}`);
  return [hold.reason, ...parts].join('; ');
}
