import type { GroupSet } from '../model/principal.js';
import type { ListingObserver, UserListing } from './user-listing.js';

/** Accounts kept outside Grantline, in a directory or a file. Names are bare, without `User:` or `Group:`. */
export interface UserStore {
  /**
   * The store's own spelling of the name when the password is right, and undefined for a wrong password, an unknown
   * user or a disabled one. Rejects as `unavailable` when the store cannot be asked.
   */
  verifyPassword(name: string, password: string): Promise<string | undefined>;

  /** The name that a login such as `CORP\ann` probably stands for, without any I/O. Only for counting failures. */
  likelyNameOf?(typed: string): string;

  /**
   * The last complete copy of the users and their groups, without any I/O. Throws `unavailable` before the first
   * load and once the copy is too old, because a missing group can hide a DENY.
   */
  memberships(): Memberships;

  /** When that copy was read, in milliseconds since the epoch. */
  refreshedAt(): number | undefined;

  /** Calls back after each swap that changed something, with the users who came, went or changed groups. */
  onChange(listener: (users: ReadonlySet<string>) => void): void;

  /** Sets the one observer of every read. Call it before `start`. */
  observe(observer: ListingObserver): void;

  /**
   * Resolves once the first load has been tried, or after `waitMs`, when it goes on in the background. A failure is
   * logged and retried, not thrown.
   */
  start(waitMs?: number): Promise<void>;

  stop(): Promise<void>;
}

export interface Namesake {
  readonly name: string;
  readonly isDisabled: boolean;
}

export interface Memberships {
  /** The last whole read. */
  readonly listing: UserListing;
  /** What the operator should know about the entries that were read. */
  readonly warnings: readonly string[];
  /** Whether the user exists and is enabled. */
  has(user: string): boolean;
  /** Empty for an unknown user. In a directory that gives only groups, members have them without being users. */
  groupsOf(user: string): GroupSet;
  /** The users for whom `groupsOf` holds this group. */
  membersOf(group: string): Iterable<string>;
  /**
   * Groups that list this name but must grant it nothing, as for a disabled user or an ambiguous name. A DENY for one
   * of them still holds, or disabling a user could widen its access.
   */
  denyOnlyGroupsOf(user: string): GroupSet;
  /** The names for which `denyOnlyGroupsOf` holds this group. */
  denyOnlyMembersOf(group: string): Iterable<string>;
  /** The users whom the store takes this name for, whatever its spelling. Absent where names are exact and none is disabled. */
  namesakesOf?(name: string): readonly Namesake[];
  users(): Iterable<string>;
  groups(): Iterable<string>;
}
