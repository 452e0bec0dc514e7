// Whether a read of the user store lost so much at once that it is more likely incomplete than true.
import { quote } from '../../model/errors.js';
import { forEachInSteps } from '../../model/pace.js';
import { entryOf, without } from '../../model/remembered-user.js';
import type { RememberedUsers } from '../../model/remembered-users.js';
import type { ListedUser, UserListing } from '../user-listing.js';

/** Of all accounts or all memberships. */
const MANY = { count: 10, share: 0.2 };
/** Of all locks, or of the members of a group that a DENY names. */
const MOST = { count: 5, share: 0.5 };

export interface Suspicion {
  readonly reason: string;
  /** False when only the losses that are held already make it suspect. Groups that users join then grant as usual. */
  readonly isNew: boolean;
}

export interface Judgement {
  readonly suspicion: Suspicion | undefined;
  /** Whether the read brings back all that was held as lost, and something was. */
  readonly isRecovery: boolean;
}

const suspectListings = new WeakSet<UserListing>();

/** Whether `judge` found new losses in it. That stays so after another node's better read has ended the hold. */
export const isSuspect = (listing: UserListing): boolean => suspectListings.has(listing);

/** How many of something were known, and how many of them a read does not show. */
class Tally {
  known = 0;
  lost = 0;
  /** Among the lost. */
  held = 0;

  add(isLost: boolean, isHeld: boolean = false): void {
    this.known++;
    if (isLost) this.lost++;
    if (isLost && isHeld) this.held++;
  }

  lostOf(withHeld: boolean): number {
    return withHeld ? this.lost : this.lost - this.held;
  }

  exceeds({ count, share }: typeof MANY, withHeld: boolean): boolean {
    const lost = this.lostOf(withHeld);
    return lost >= count && lost >= share * this.known;
  }

  /** The last one alone may well have been taken away on purpose. */
  isWipedOut(withHeld: boolean): boolean {
    return this.lost === this.known && this.lostOf(withHeld) >= 2;
  }
}

class Losses {
  readonly accounts = new Tally();
  readonly memberships = new Tally();
  readonly locks = new Tally();
  readonly byDeniedGroup = new Map<string, Tally>();

  reason(withHeld: boolean): string | undefined {
    const { accounts, memberships, locks } = this;
    const vanished = ({ lost, known }: Tally, what: string): string => `${lost} of ${known} ${what}s`;
    if (memberships.exceeds(MANY, withHeld) || memberships.isWipedOut(withHeld)) {
      return `${vanished(memberships, 'membership')} vanished at once`;
    }
    if (locks.exceeds(MOST, withHeld) || locks.isWipedOut(withHeld)) {
      return `${vanished(locks, 'lock')} vanished at once`;
    }
    for (const [group, members] of this.byDeniedGroup) {
      if (members.exceeds(MOST, withHeld) || members.isWipedOut(withHeld)) {
        return `${vanished(members, 'member')} of ${quote(group)}, which a DENY names, vanished at once`;
      }
    }
    return accounts.exceeds(MANY, withHeld) ? `${vanished(accounts, 'account')} vanished at once` : undefined;
  }
}

/** Compares a whole read, whose users are `listed`, with what is remembered of its source. */
export async function judge(
  remembered: RememberedUsers,
  listing: UserListing,
  listed: ReadonlyMap<string, ListedUser>,
  isDenied: (group: string) => boolean,
): Promise<Judgement> {
  const losses = new Losses();
  let [wasHolding, isStillMissing] = [false, false];
  await forEachInSteps(remembered.all(), (user) => {
    const entry = entryOf(user, listing.source);
    if (!entry) return;
    const { held } = entry;
    const now = listed.get(user.name);
    const isAwaited = held !== undefined && (held.lostAccount || held.lostLock || held.lostGroups.length > 0);
    wasHolding ||= isAwaited;
    const isGone = !now || (entry.isAccount && !now.isAccount);
    isStillMissing ||= isGone && isAwaited;
    if (entry.removedAt === undefined || held?.lostAccount) losses.accounts.add(isGone, held?.lostAccount);
    // A removed user keeps its groups and gains nothing. One who is back is compared with what it had.
    if (isGone) return;
    if (entry.lockedBy !== undefined) losses.locks.add(now.lockedBy === undefined, held?.lostLock);
    if (!listing.hasGroups) return;
    const known = held ? [...entry.groups, ...held.lostGroups] : entry.groups;
    const lost = new Set(without(known, now.groups));
    for (const group of known) {
      const isHeld = held?.lostGroups.includes(group);
      losses.memberships.add(lost.has(group), isHeld);
      if (!isDenied(group)) continue;
      const members = losses.byDeniedGroup.get(group) ?? new Tally();
      losses.byDeniedGroup.set(group, members);
      members.add(lost.has(group), isHeld);
    }
  });
  const { memberships, locks } = losses;
  const [fresh, any] = [losses.reason(false), losses.reason(true)];
  const reason = fresh ?? any;
  if (fresh !== undefined) suspectListings.add(listing);
  return {
    suspicion: reason === undefined ? undefined : { reason, isNew: fresh !== undefined },
    isRecovery: wasHolding && !isStillMissing && memberships.held + locks.held === 0,
  };
}
