import { type Acl, aclKey } from '../../model/acl.js';
import type { Write } from '../ownership.js';
import { Pacer, type RequestSize } from '../pacer.js';
import { type Answer, type Refusal, WriteRejected } from './broker.js';
import type { Comparison } from './comparison.js';

/** A broker that takes this long has probably sent the request to the controller again, and the first may yet land. */
const REPEATED_AFTER_MS = 10_000;

/** What creates and deletes share: the lease, the pace, and the bookkeeping of whatever becomes of a request. */
export class Writer {
  readonly pacer = new Pacer();
  /** How many ACLs have been written. */
  count = 0;

  /** `checkLease` throws unless this node still runs the sync. */
  constructor(
    private readonly comparison: Comparison,
    private readonly checkLease: () => Promise<void>,
  ) {}

  /** Sends a request of `count` entries that has been stored as `write`. If this rejects, the write has been seen to. */
  async send<Result>(
    write: Write<Acl>,
    size: RequestSize,
    count: number,
    request: () => Promise<Answer<Result>>,
  ): Promise<Answer<Result> & { readonly mayRepeat: boolean }> {
    const { comparison } = this;
    const { ownership } = comparison.standings;
    let isSent = false;
    try {
      await this.checkLease();
      isSent = true;
      const answer = await request();
      return { ...answer, mayRepeat: answer.elapsedMs >= REPEATED_AFTER_MS };
    } catch (error) {
      if (isSent && !(error instanceof WriteRejected)) {
        ownership.abandon(write);
        size.unanswered(count);
        this.pacer.pauseAfter();
      } else await this.cancel(write);
      comparison.noteWritten(write.entries);
      throw error;
    }
  }

  /** For a write that had no effect. Should the store fail, it stays stored as unanswered, which is safe. */
  cancel(write: Write<Acl>): Promise<void> {
    return this.comparison.standings.ownership.finish(write, { done: [] }).catch(() => undefined);
  }

  /** Takes the cluster's answer into the standings. Returns the ACLs that it did not refuse. */
  record(acls: readonly Acl[], refusalOf: (index: number) => Refusal, isPresent: boolean): Acl[] {
    const { standings } = this.comparison;
    const unsettled: Acl[] = [];
    const done = acls.filter((acl, index) => {
      const [key, refusal] = [aclKey(acl), refusalOf(index)];
      // A missing ALLOW that has been created is simply synced, which saves a large first sync a second pass.
      const isSynced = isPresent && standings.missing.ALLOW.has(key) && !standings.shared.has(key);
      if (!isSynced || acl.resourceType === 'Cluster') unsettled.push(acl);
      standings.dequeue(key, acl);
      if (refusal) standings.refused.set(key, `the broker refused: ${refusal}`);
      else standings.copy.recordWrite(key, acl, isPresent);
      return !refusal;
    });
    this.comparison.noteWritten(unsettled);
    // Until they are filed as kept or withheld, no list of differences has them.
    if (done.length < acls.length) this.comparison.noteAcls(acls.filter((_, index) => refusalOf(index)));
    this.count += done.length;
    return done;
  }
}
