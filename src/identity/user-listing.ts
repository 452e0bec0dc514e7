/** One name that a user store lists: an account, or a mere member of a group. */
export interface ListedUser {
  readonly name: string;
  /** Whether it has an entry of its own. */
  readonly isAccount: boolean;
  /** Further names of the same entry. */
  readonly aliases: readonly string[];
  /** The attribute that disables the account, if one does. */
  readonly lockedBy: string | undefined;
  /** Bare names, with those that count for DENYs only. */
  readonly groups: readonly string[];
  /** Those of an account without a lock that grant it nothing, as when its name or theirs is ambiguous. */
  readonly denyOnlyGroups?: readonly string[];
}

/** What one read of a user store says about its users, and how far its silence can be trusted. */
export interface UserListing {
  readonly source: 'directory' | 'file';
  /** False when only some users were looked up, so that nothing follows from what is missing. */
  readonly isWhole: boolean;
  /** False where the store has no groups or they are not read. They are then unknown, not none. */
  readonly hasGroups: boolean;
  /** Each name once. */
  users(): Iterable<ListedUser>;
  /** Whether the answer holds this group's whole list of members, so that whoever is not on it is no member. */
  listsAllMembersOf(group: string): boolean;
  /** Whether the store would have shown this lock attribute on an account that has it. */
  showsLock(attribute: string): boolean;
}

/**
 * Called before a read begins. The function that it returns gets the result, and is awaited before that result is put
 * in force. It never rejects.
 */
export type ListingObserver = () => (listing: UserListing) => Promise<void>;
