// An admin's three ways to end what is remembered. Each gives the entry afterwards, or the very same for no change.
import {
  groupsIn,
  isHolding,
  reservesName,
  type SourceEntry,
  unlessEmpty,
  without,
} from '../../model/remembered-user.js';
import type { UserListing } from '../user-listing.js';

export type EntryChange = (entry: SourceEntry) => SourceEntry | undefined;

export interface Forgetting {
  /** Absent for all groups. */
  readonly group?: string;
  readonly seenBefore?: number;
}

/** What the user store lists now cannot be forgotten, since its next read would bring that back. */
export function forgetting(
  { group, seenBefore = Infinity }: Forgetting,
  listing: UserListing | undefined,
): EntryChange {
  const ends = (name: string, seenAt: number): boolean => (group ?? name) === name && seenAt < seenBefore;
  return (entry) => {
    const isListed = entry.source === listing?.source && entry.removedAt === undefined;
    const groups =
      isListed && listing.hasGroups ? entry.groups : entry.groups.filter((one) => !ends(one, entry.seenAt));
    const missing = entry.missing?.filter((one) => !ends(one.group, one.seenAt));
    const isAll = group === undefined && seenBefore === Infinity;
    const after = {
      ...entry,
      groups,
      missing: unlessEmpty(missing),
      formerAliases: isAll ? undefined : entry.formerAliases,
    };
    // A token's user stays known, or forgetting would be a way to hide it behind a local account.
    const isEmpty = groupsIn(after).length === 0 && !isListed && !reservesName(entry) && entry.source !== 'token';
    if (isEmpty && group === undefined && entry.seenAt < seenBefore) return undefined;
    const ended = without(groupsIn(entry), groupsIn(after));
    if (ended.length === 0 && after.formerAliases === entry.formerAliases) return entry;
    const held = entry.held && { ...entry.held, lostGroups: without(entry.held.lostGroups, ended) };
    return { ...after, held: held && isHolding(held) ? held : undefined };
  };
}

/** The name's groups stay remembered, so that whoever takes it gets their DENYs. */
export function releasing(removedBefore: number = Infinity): EntryChange {
  return (entry) => {
    if (!reservesName(entry) || (entry.removedAt ?? 0) >= removedBefore) return entry;
    return groupsIn(entry).length === 0 ? undefined : { ...entry, isReleased: true, held: undefined };
  };
}

/** Takes the suspect reads for true. */
export const confirming: EntryChange = (entry) => {
  const { held } = entry;
  if (!held) return entry;
  const missing = entry.missing?.filter(({ group }) => !held.lostGroups.includes(group));
  const denyOnlyGroups = unlessEmpty(without(entry.denyOnlyGroups ?? [], held.newGroups));
  const lockedBy = held.lostLock ? undefined : entry.lockedBy;
  return { ...entry, missing: unlessEmpty(missing), denyOnlyGroups, lockedBy, held: undefined };
};
