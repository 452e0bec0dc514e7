// What one read of the user store does to what is remembered of one user.
import { isDeepStrictEqual } from 'node:util';
import { quote } from '../../model/errors.js';
import {
  groupsIn,
  type HeldGains,
  isHolding,
  isSameSet,
  type MissingGroup,
  reservesName,
  type SourceEntry,
  union,
  unlessEmpty,
  without,
} from '../../model/remembered-user.js';
import type { ListedUser, UserListing } from '../user-listing.js';
import type { Judgement } from './suspicion.js';

/** For one user. Beyond it, the oldest of those that no DENY names are dropped. */
export const MAX_MISSING_GROUPS = 1000;

export interface Read extends Judgement {
  readonly listing: UserListing;
  /** The store's version when the read began. An entry with a later one may know better than the read. */
  readonly beganAt: number;
  readonly time: number;
  /** When the source last showed an entry's `groups`. */
  seenAt(entry: SourceEntry): number;
  isDenied(group: string): boolean;
  /** The entry of an account that the read has only under this new spelling. */
  renamedTo(name: string): SourceEntry | undefined;
}

/** The entry after the read, in which `listed` is absent for a user that it lacks. The very same when nothing changes. */
export function afterRead(
  before: SourceEntry | undefined,
  listed: ListedUser | undefined,
  read: Read,
): SourceEntry | undefined {
  if (before && listed && isUnchanged(before, listed)) return before;
  const after = nextEntry(before, listed, read);
  return before && after && isSameEntry(before, after) ? before : after;
}

function nextEntry(
  before: SourceEntry | undefined,
  listed: ListedUser | undefined,
  read: Read,
): SourceEntry | undefined {
  if (!before) {
    const former = listed?.isAccount ? read.renamedTo(listed.name) : undefined;
    return former ? nextEntry({ ...former, version: 0 }, listed, read) : listed && newEntry(listed, read);
  }
  const isEvidence = read.listing.isWhole && before.version <= read.beganAt;
  if (!listed || (before.isAccount && !listed.isAccount)) {
    // An entry's memberships often go after it, and that must end none of them.
    const kept = listed ? widened(before, listed, read) : before;
    return isEvidence ? removed(kept, read) : kept;
  }
  if (isEvidence) return confirmed(before, listed, read);
  const isBack = !read.listing.isWhole && before.version <= read.beganAt;
  return widened(isBack ? { ...before, isAccount: listed.isAccount, ...PRESENT } : before, listed, read);
}

const PRESENT = { removedAt: undefined, isReleased: undefined };
const NOTHING_HELD = { lostGroups: [], newGroups: [], lostLock: false, lostAccount: false, newAccount: false };

/** Nearly every user at nearly every read. */
function isUnchanged(entry: SourceEntry, listed: ListedUser): boolean {
  return (
    !entry.held &&
    !entry.missing &&
    entry.removedAt === undefined &&
    entry.isAccount === listed.isAccount &&
    entry.lockedBy === listed.lockedBy &&
    isSameSet(entry.aliases ?? [], listed.aliases) &&
    isSameSet(entry.denyOnlyGroups ?? [], listed.denyOnlyGroups ?? []) &&
    isSameSet(entry.groups, listed.groups)
  );
}

function isSameEntry(a: SourceEntry, b: SourceEntry): boolean {
  // Through JSON, in which an undefined field and an absent one are the same.
  const stored = (entry: SourceEntry): unknown =>
    JSON.parse(JSON.stringify({ ...entry, seenAt: 0, groups: entry.groups.toSorted() }));
  return isDeepStrictEqual(stored(a), stored(b));
}

function newEntry({ isAccount, aliases, lockedBy, groups, denyOnlyGroups }: ListedUser, read: Read): SourceEntry {
  return {
    source: read.listing.source,
    version: 0,
    groups,
    denyOnlyGroups: unlessEmpty(denyOnlyGroups),
    seenAt: read.time,
    isAccount,
    aliases: unlessEmpty(aliases),
    lockedBy,
    held: heldGains(undefined, { newGroups: read.suspicion?.isNew ? groups : [] }, read),
  };
}

/** What is held stays so, or the account could come back without it. */
function removed(entry: SourceEntry, read: Read): SourceEntry {
  if (entry.removedAt !== undefined) return entry;
  const gains = { ...entry.held, newAccount: false, lostAccount: read.suspicion !== undefined };
  return { ...entry, seenAt: read.seenAt(entry), removedAt: read.time, held: heldGains(entry.held, gains, read) };
}

/** For a read that proves no absence: it only adds groups and a lock. */
function widened(entry: SourceEntry, listed: ListedUser, read: Read): SourceEntry {
  const { held } = entry;
  const joined = read.suspicion?.isNew ? without(listed.groups, groupsIn(entry)) : [];
  const gains = {
    ...held,
    lostGroups: without(held?.lostGroups ?? [], listed.groups),
    newGroups: union(held?.newGroups ?? [], joined),
    lostAccount: held?.lostAccount === true && entry.removedAt !== undefined,
  };
  return {
    ...entry,
    groups: union(entry.groups, listed.groups),
    missing: unlessEmpty(entry.missing?.filter(({ group }) => !listed.groups.includes(group)) ?? []),
    lockedBy: listed.lockedBy ?? entry.lockedBy,
    held: heldGains(held, gains, read),
  };
}

/** For a whole read that shows the user. */
function confirmed(before: SourceEntry, listed: ListedUser, read: Read): SourceEntry {
  const { listing, suspicion, isRecovery, time } = read;
  const { held } = before;
  const groups = listing.hasGroups ? listed.groups : before.groups;
  const { missing, lostGroups } = groupsLost(before, groups, read);
  const { denyOnlyGroups, newGroups, unblocked } = groupsGained(before, { ...listed, groups }, read);
  const lock = listed.lockedBy === undefined ? before.lockedBy : undefined;
  const lostLock =
    lock !== undefined && (suspicion !== undefined || held?.lostLock === true || !listing.showsLock(lock));
  const newAccount = (suspicion?.isNew === true && reservesName(before)) || (held?.newAccount === true && !isRecovery);
  const doubt = lostLock
    ? `the directory does not show that it can read ${lock}`
    : lostGroups.length > 0
      ? `the directory does not show the members of ${quote(lostGroups[0])}, which a DENY names`
      : `${quote(unblocked[0])} would begin to grant, since a user or a group of the same name has gone or it has moved`;
  return {
    ...before,
    ...PRESENT,
    groups,
    denyOnlyGroups: unlessEmpty(denyOnlyGroups),
    seenAt: listing.hasGroups ? time : before.seenAt,
    missing: unlessEmpty(missing),
    isAccount: listed.isAccount,
    aliases: unlessEmpty(listed.aliases),
    formerAliases: unlessEmpty(without(union(before.formerAliases ?? [], before.aliases ?? []), listed.aliases)),
    lockedBy: lostLock ? lock : listed.lockedBy,
    held: heldGains(held, { lostGroups, newGroups, lostLock, newAccount }, read, doubt),
  };
}

/** Of the groups that the user is no longer shown in: those that stay remembered, and those that wait for an admin. */
function groupsLost(
  before: SourceEntry,
  groups: readonly string[],
  read: Read,
): { missing: readonly MissingGroup[]; lostGroups: string[] } {
  const { listing, isDenied } = read;
  const isSuspect = read.suspicion !== undefined;
  const wasHeld = (group: string): boolean => before.held?.lostGroups.includes(group) === true;
  const isFresh = (group: string): boolean => before.groups.includes(group);
  const isUnproven = (group: string): boolean => !listing.hasGroups || !listing.listsAllMembersOf(group);
  // Users are read before groups, so one who is being deleted can show without its groups. The next read tells.
  const needsSecondRead = (group: string): boolean => isDenied(group) && isFresh(group);
  // A group that was merely deleted need not trouble an admin, until a DENY names it.
  const isHeld = (group: string): boolean =>
    wasHeld(group) || (isDenied(group) ? isSuspect || isUnproven(group) : isSuspect && isFresh(group));
  const missing = [
    ...(before.missing ?? []).filter(({ group }) => !groups.includes(group)),
    ...without(before.groups, groups).map((group) => ({ group, seenAt: read.seenAt(before) })),
  ].filter(({ group }) => isSuspect || wasHeld(group) || isUnproven(group) || needsSecondRead(group));
  const kept = withinLimit(missing, isDenied);
  return { missing: kept, lostGroups: kept.map(({ group }) => group).filter(isHeld) };
}

/** The groups that grant nothing yet. `unblocked` are those among them that only denied until this read. */
function groupsGained(
  before: SourceEntry,
  { groups, denyOnlyGroups: blocked = [], lockedBy }: ListedUser,
  { suspicion, isRecovery }: Read,
): { denyOnlyGroups: string[]; newGroups: string[]; unblocked: string[] } {
  const joined = without(groups, groupsIn(before));
  const neverGranted = before.denyOnlyGroups?.filter((group) => groups.includes(group)) ?? [];
  const denyOnlyGroups = union(
    neverGranted,
    blocked.filter((group) => joined.includes(group)),
  );
  const unblocked = lockedBy === undefined ? without(neverGranted, blocked) : [];
  const waiting = isRecovery
    ? []
    : without(before.held?.newGroups.filter((group) => groups.includes(group)) ?? [], neverGranted);
  return { denyOnlyGroups, unblocked, newGroups: union([...waiting, ...unblocked], suspicion?.isNew ? joined : []) };
}

function withinLimit(missing: readonly MissingGroup[], isDenied: Read['isDenied']): readonly MissingGroup[] {
  const excess = missing.length - MAX_MISSING_GROUPS;
  return missing.filter(({ group }, position) => position >= excess || isDenied(group));
}

/** Undefined when nothing is held. What was held before keeps its time and its reason. */
function heldGains(
  before: HeldGains | undefined,
  gains: Partial<HeldGains>,
  { time, suspicion }: Read,
  doubt: string = '',
): HeldGains | undefined {
  const { since, reason } = before ?? { since: time, reason: suspicion?.reason ?? doubt };
  const held = { ...NOTHING_HELD, ...gains, since, reason };
  return isHolding(held) ? held : undefined;
}
