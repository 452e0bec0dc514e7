import { fold } from '../../model/names.js';
import { forEachInSteps } from '../../model/pace.js';
import { entryOf, type RememberedUser, withEntry } from '../../model/remembered-user.js';
import type { RememberedUsers } from '../../model/remembered-users.js';
import type { ListedUser, UserListing } from '../user-listing.js';
import { afterRead, type Read } from './listing.js';
import { judge } from './suspicion.js';

/** How a read compares with what is remembered. Nothing is changed. */
export interface Comparison {
  readonly read: Read;
  readonly listed: ReadonlyMap<string, ListedUser>;
  /** The users whose entries it changes. */
  readonly changed: readonly string[];
}

export async function compareRead(
  remembered: RememberedUsers,
  listing: UserListing,
  isDenied: Read['isDenied'],
  beganAt: number,
): Promise<Comparison> {
  const listed = new Map<string, ListedUser>();
  await forEachInSteps(listing.users(), (user) => listed.set(user.name, user));
  const judgement = listing.isWhole
    ? await judge(remembered, listing, listed, isDenied)
    : { suspicion: undefined, isRecovery: false };
  const seenAt: Read['seenAt'] = (entry) => remembered.seenAt(entry);
  const renamedTo: Read['renamedTo'] = (name) =>
    remembered
      .namesakesOf(name)
      .flatMap((user) =>
        listed.has(user.name) || fold(user.name) !== fold(name) ? [] : (entryOf(user, listing.source) ?? []),
      )
      .find(({ isAccount }) => isAccount);
  const read = { ...judgement, listing, beganAt, time: Date.now(), seenAt, isDenied, renamedTo };

  const changed: string[] = [];
  const compare = (name: string): void => {
    const before = entryOf(remembered.get(name), listing.source);
    if (afterRead(before, listed.get(name), read) !== before) changed.push(name);
  };
  await forEachInSteps(listing.isWhole ? remembered.all() : [], ({ name }) => listed.has(name) || compare(name));
  await forEachInSteps(listed.keys(), compare);
  return { read, listed, changed };
}

/** The user as the read leaves it, or nothing where another node has got there first. */
export function userAfter(
  remembered: RememberedUsers,
  name: string,
  { read, listed }: Comparison,
  version: number,
): RememberedUser[] {
  const user = remembered.get(name);
  const before = entryOf(user, read.listing.source);
  const after = afterRead(before, listed.get(name), read);
  return after === before ? [] : [withEntry(name, user, before, after && { ...after, version })];
}
