import type { RecordClaim } from '../../identity/accounts.js';
import { afterClaim, type ClaimedGroups, withPlainNames } from '../../identity/remembered/claims.js';
import { quote, unauthenticated, unavailable } from '../../model/errors.js';
import { nameOf } from '../../model/principal.js';
import { entryOf, isSameSet, type RememberedUser, union } from '../../model/remembered-user.js';
import { chunksOf } from '../../store/database.js';
import type { LivePolicy } from '../live-policy.js';
import { USERS_PER_WRITE } from './read-recorder.js';
import { deniedGroupsIn } from './rules-of.js';

/** For one user, from all of its tokens together. */
export const MAX_CLAIMED_GROUPS = 10_000;

function claimedGroupsOf(user: RememberedUser | undefined): string[] {
  return union(user?.entries.flatMap(({ source, groups }) => (source === 'token' ? groups : [])) ?? [], []);
}

/** Remembers the groups that tokens claim. A request waits for a write only when its user's groups have changed. */
export class ClaimRecorder {
  /** By name, the newest token that only repeated what is remembered. Its time keeps older tokens from ending a group. */
  private readonly repeated = new Map<string, ClaimedGroups>();

  constructor(
    private readonly live: LivePolicy,
    private readonly maxUsers: number,
  ) {}

  readonly record: RecordClaim = async (name, { groups, claim }) => {
    const policy = this.live.current();
    const claimed = { name, groups: withPlainNames(Array.from(groups, nameOf)), claim, seenAt: Date.now() };
    const before = policy.remembered.get(name);
    const after = this.userAfter(before, claimed, 0);
    if (!after) return;
    const all = claimedGroupsOf(after);
    if (all.length > MAX_CLAIMED_GROUPS) {
      throw unauthenticated(`The tokens of ${quote(name)} claim more than ${MAX_CLAIMED_GROUPS} groups`);
    }
    if (!before && policy.remembered.size >= this.maxUsers) {
      // Such a user would be the first to be forgotten again.
      if (!all.some(deniedGroupsIn(policy))) return;
      throw unavailable("This user's groups cannot be remembered, since remembered.users.max has been reached");
    }
    const [known, now] = [before, after].map((user) => entryOf(user, 'token', claim?.issuer));
    const isRepeated = known !== undefined && now !== undefined && isSameSet(known.groups, now.groups);
    if (isRepeated) this.repeated.set(name, claimed);
    else await this.save([claimed]);
  };

  /** Stores the times of the tokens that changed nothing else. */
  async flush(): Promise<void> {
    for (const claims of chunksOf([...this.repeated.values()], USERS_PER_WRITE)) {
      await this.save(claims);
      for (const claimed of claims) if (this.repeated.get(claimed.name) === claimed) this.repeated.delete(claimed.name);
    }
  }

  private save(claims: readonly ClaimedGroups[]): Promise<void> {
    return this.live.remember(({ remembered }, version) => ({
      users: claims.flatMap((claimed) => this.userAfter(remembered.get(claimed.name), claimed, version) ?? []),
    }));
  }

  private userAfter(
    user: RememberedUser | undefined,
    claimed: ClaimedGroups,
    version: number,
  ): RememberedUser | undefined {
    const repeated = this.repeated.get(claimed.name);
    const latest = repeated && repeated !== claimed ? afterClaim(user, repeated, version) : undefined;
    return afterClaim(latest ?? user, claimed, version);
  }
}
