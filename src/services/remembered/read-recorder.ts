import type { Logger } from 'pino';
import type { Policy } from '../../engine/policy.js';
import { type Comparison, compareRead, userAfter } from '../../identity/remembered/comparison.js';
import type { ListingObserver, UserListing } from '../../identity/user-listing.js';
import { filterInSteps, mapInSteps } from '../../model/pace.js';
import { userPrincipal } from '../../model/principal.js';
import { entryOf, holdOf, type RememberedUser, reservesName } from '../../model/remembered-user.js';
import { chunksOf } from '../../store/database.js';
import { writeDirectoryReadAt } from '../../store/remembered-users.js';
import type { LivePolicy } from '../live-policy.js';
import { deniedGroupsIn, rulesNaming } from './rules-of.js';

/** Each is a transaction of its own, so that no revocation waits for a whole directory to be stored. */
export const USERS_PER_WRITE = 1000;
const MAX_NAMES_LOGGED = 100;
/** The time of a read that changed nothing is stored this seldom. It only dates "last seen" after a restart. */
const READ_TIME_PRECISION_MS = 3_600_000;

/** Remembers what each read of the user store shows, before that read takes effect. */
export class ReadRecorder {
  private readTimeStoredAt = Number.NEGATIVE_INFINITY;

  constructor(
    private readonly live: LivePolicy,
    private readonly log: Logger,
  ) {}

  readonly observe: ListingObserver = () => {
    const beganAt = this.live.remembered.version;
    return (listing) => this.record(listing, beganAt);
  };

  /** Stores what this node remembers and the store lacks. */
  async retry(): Promise<void> {
    for (const names of chunksOf([...this.live.remembered.unsaved], USERS_PER_WRITE)) {
      await this.live.remember(({ remembered }) => ({ users: names.flatMap((name) => remembered.get(name) ?? []) }));
      for (const name of names) this.live.remembered.unsaved.delete(name);
    }
  }

  private async record(listing: UserListing, beganAt: number): Promise<void> {
    const { live, log } = this;
    const policy = live.lastKnown();
    const heldBefore = policy.remembered.heldCount;
    const comparison = await compareRead(policy.remembered, listing, deniedGroupsIn(policy), beganAt);
    await this.warnOfHeirs(policy, comparison);
    await this.save(comparison);
    const { remembered } = live.lastKnown();
    if (remembered.heldCount > heldBefore) {
      log.warn(
        holdOf(remembered.held()),
        'The user store gave a suspect answer, and its gains of access wait for an admin; see grantline directory status',
      );
    } else if (heldBefore > 0 && remembered.heldCount === 0) {
      log.info("The user store's answer is complete again");
    }
    if (listing.isWhole && listing.hasGroups) await this.noteReadTime(comparison.read.time);
  }

  /** The user store does not tell whether an account under a removed name is the same person. */
  private async warnOfHeirs(policy: Policy, { changed, listed, read }: Comparison): Promise<void> {
    const heirs = await filterInSteps(changed, (name) => {
      const user = policy.remembered.get(name);
      const entry = entryOf(user, read.listing.source);
      const isNew = listed.get(name)?.isAccount === true && (!entry || entry.removedAt !== undefined);
      return isNew && user?.entries.some(reservesName) === true && rulesNaming(policy, userPrincipal(name)).length > 0;
    });
    if (heirs.length === 0) return;
    this.log.warn(
      { count: heirs.length, users: heirs.slice(0, MAX_NAMES_LOGGED) },
      "The user store has an account under a removed user's name, and it inherits the rules that name that user",
    );
  }

  /** A store that cannot be written must neither hold up the directory's revocations nor make this node forget. */
  private async save(comparison: Comparison): Promise<void> {
    const { live } = this;
    let saved = 0;
    try {
      for (const names of chunksOf(comparison.changed, USERS_PER_WRITE)) {
        await live.remember(async ({ remembered }, version) => ({
          users: (await mapInSteps(names, (name) => userAfter(remembered, name, comparison, version))).flat(),
        }));
        saved += names.length;
      }
    } catch (err) {
      this.log.error({ err }, "Cannot store the users' groups; this node keeps them in memory, and will try again");
      const names = comparison.changed.slice(saved);
      await live.remembered.assume(usersAfter(live, names, comparison));
      for (const name of names) this.live.remembered.unsaved.add(name);
    }
  }

  private async noteReadTime(time: number): Promise<void> {
    this.live.lastKnown().remembered.directoryReadAt = time;
    if (performance.now() - this.readTimeStoredAt < READ_TIME_PRECISION_MS) return;
    this.readTimeStoredAt = performance.now();
    await this.live
      .remember(() => ({ users: [], alongside: (sql) => writeDirectoryReadAt(sql, time) }))
      .catch((err) => this.log.debug({ err }, 'Cannot store when the directory was read'));
  }
}

/** One by one, so that each is made from the user as it is at that moment. */
function* usersAfter(live: LivePolicy, names: readonly string[], comparison: Comparison): Generator<RememberedUser> {
  for (const name of names) yield* userAfter(live.lastKnown().remembered, name, comparison, live.remembered.version);
}
