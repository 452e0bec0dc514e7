import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from 'pino';
import { Policy, type PolicyOptions } from '../engine/policy.js';
import type { Change } from '../model/change.js';
import { unavailable } from '../model/errors.js';
import { ShortOfMemory } from '../model/heap.js';
import { Pace } from '../model/pace.js';
import type { RememberedUser } from '../model/remembered-user.js';
import { Turns } from '../model/turns.js';
import {
  EMPTY_LOG,
  type Head,
  hasMoreEditsAfter,
  isLogged,
  readChangesAfter,
  readHead,
  writeChange,
} from '../store/change-log.js';
import { CommitInDoubt, type Database, type Reader, type Sql, type WriteSql } from '../store/database.js';
import { migrationsOf, readApplied } from '../store/migrate.js';
import { readEntities } from '../store/read-entities.js';
import { writeRemembered } from '../store/remembered-users.js';
import { WriteQueue } from '../store/write-queue.js';
import { bytesOf, growthOf, leavesRoomForAnother, requireRoomFor } from './policy-size.js';
import { RememberedFollower, type RememberedRows } from './remembered/follower.js';
import { afterAccountEdits } from './remembered/local-users.js';
import { RevisionWaiters } from './revision-waiters.js';
import { finish } from './take.js';

/** Called after a change has been applied, or without one when the whole policy has been loaded anew. */
export type ChangeListener = (change: Change | undefined) => void;

/** What a writer wants to commit. Without edits, nothing is written and no revision is used. */
export interface Draft extends Pick<Change, 'actor' | 'impersonator' | 'action' | 'edits' | 'isConfirmed'> {
  /** Further rows for the same transaction. */
  alongside?(sql: WriteSql, change: Change): Promise<void>;
}

/** A write of remembered users alone, which uses no revision. */
export interface RememberedDraft {
  readonly users: readonly RememberedUser[];
  alongside?(sql: WriteSql): Promise<void>;
}

export interface Patience {
  /** How long the policy is trusted without a word from a store that other nodes can change. */
  readonly maxStalenessMs: number;
  /** How long `reach` waits. */
  readonly reachMs: number;
  /** How long a commit in doubt is looked for. */
  readonly settleMs: number;
}

const IMPATIENT: Patience = { maxStalenessMs: Number.POSITIVE_INFINITY, reachMs: 0, settleMs: 0 };
/** Missed changes are held in memory and applied together. A node that has missed more than this loads afresh. */
const MAX_EDITS_BEHIND = 200_000;
/** More than can be applied in a few milliseconds. */
const MANY_EDITS = 5000;
const SETTLE_RETRY_MS = 200;

/** The policy in memory, kept in step with the store through the change log. */
export class LivePolicy {
  readonly remembered: RememberedFollower;
  private policy: Policy;
  /** What the policy's entities take in the heap, by estimate. */
  private bytes = 0;
  /** Set from when the policy is let go of until another has been loaded, however many tries that takes. */
  private mustLoad = false;
  private head: Head = EMPTY_LOG;
  private latestSeen = 0;
  private confirmedAt = performance.now();
  /** Why the policy is known to be unfit for decisions. */
  private distrust: string | undefined;
  private readonly schema: string;
  private readonly listeners: ChangeListener[] = [];
  private readonly waiters = new RevisionWaiters();
  private readonly writers = new WriteQueue();
  // Apart from the writers' queue, so that a writer who waits for another node does not stop this one from following.
  private readonly updates = new Turns();

  constructor(
    private readonly database: Database,
    private readonly options: PolicyOptions,
    private readonly log: Logger,
    private readonly patience: Patience = IMPATIENT,
  ) {
    this.policy = new Policy(options);
    this.remembered = new RememberedFollower(() => this.policy.remembered, log);
    this.schema = [...migrationsOf(database.dialect).keys()].join();
  }

  /** The policy to answer from. Ask again after each `await`. Throws `unavailable` when it cannot be trusted. */
  current(): Policy {
    if (this.distrust) throw unavailable(this.distrust);
    if (this.stalenessMs > this.patience.maxStalenessMs) {
      throw unavailable(
        `This node has not confirmed with its database for over ${this.patience.maxStalenessMs} ms that it has every change; ask another node`,
      );
    }
    return this.policy;
  }

  /** The policy as last seen, however old. Never for a decision. */
  lastKnown(): Policy {
    return this.policy;
  }

  get revision(): number {
    return this.head.revision;
  }

  /** How many revisions this node knows that it lacks. */
  get lag(): number {
    return Math.max(0, this.latestSeen - this.revision);
  }

  /** How long ago this node last knew that it had every change. Always 0 where no other node can write. */
  get stalenessMs(): number {
    return this.database.watch ? performance.now() - this.confirmedAt : 0;
  }

  /** Resolves once this revision is in force here. Rejects as `unavailable` when it does not arrive in time. */
  async reach(revision: number): Promise<void> {
    if (revision <= this.revision || (await this.waiters.wait(revision, this.patience.reachMs))) return;
    throw unavailable(`Revision ${revision} has not been reached; the latest is ${this.revision}`);
  }

  /** No change takes effect on this node until the task has ended, so it must be short. */
  whileUnchanged<Result>(task: () => Promise<Result>): Promise<Result> {
    return this.updates.take(task);
  }

  onChange(listener: ChangeListener): void {
    this.listeners.push(listener);
  }

  load(): Promise<void> {
    return this.updates.take(() => {
      const askedAt = performance.now();
      return this.database.read(async (sql) => {
        await this.reload(sql, await readHead(sql));
        this.confirmedAt = askedAt;
      });
    });
  }

  /** Takes in what other nodes have committed. */
  refresh(reader: Reader): Promise<void> {
    // The snapshot is taken inside the turn. One from before the last update would look like a restore.
    return this.updates.take(async () => {
      const askedAt = performance.now();
      await reader.read((sql) => this.catchUp(sql, askedAt));
    });
  }

  /**
   * Calls `draft` with the current policy, at a time when nobody else can write, and commits what it returns. The
   * change is in force here once this resolves. If `draft` throws, nothing changes.
   */
  write(draft: (policy: Policy) => Draft | Promise<Draft>): Promise<Change | undefined> {
    return this.writers.take(async () => {
      let parent = this.head;
      let change: Change | undefined;
      let remembered: RememberedRows | undefined;
      try {
        await this.database.write(async (sql) => {
          parent = await this.catchUpAsWriter(sql);
          const { alongside, ...drafted } = await draft(this.policy);
          if (drafted.edits.length === 0) return;
          await requireRoomFor(this.policy, this.bytes, drafted.edits);
          change = { revision: parent.revision + 1, id: randomUUID(), time: Date.now(), ...drafted };
          await writeChange(sql, change);
          const version = this.remembered.nextVersion();
          remembered = await this.store(sql, afterAccountEdits(this.policy.remembered, change, version), version);
          await alongside?.(sql, change);
        });
      } catch (error) {
        if (!(error instanceof CommitInDoubt && change)) throw error;
        await this.settle(change, error);
      }
      await this.updates.take(async () => {
        // Following the log may have brought it here first.
        if (change && this.head.id === parent.id && !this.mustLoad) await this.apply([change], remembered);
      });
      return change;
    });
  }

  /** Like `write`, for remembered users. `draft` gets the version that they will have. */
  remember(draft: (policy: Policy, version: number) => RememberedDraft | Promise<RememberedDraft>): Promise<void> {
    return this.writers.take(async () => {
      const rows = await this.database.write(async (sql) => {
        await this.catchUpAsWriter(sql);
        const version = this.remembered.nextVersion();
        const { users, alongside } = await draft(this.policy, version);
        await alongside?.(sql);
        return this.store(sql, users, version);
      });
      await this.updates.take(() => this.apply([], rows));
    });
  }

  private async store(
    sql: WriteSql,
    users: readonly RememberedUser[],
    version: number,
  ): Promise<RememberedRows | undefined> {
    if (users.length === 0) return undefined;
    const after = this.remembered.version;
    await writeRemembered(sql, users, version);
    return { users, after, version };
  }

  /** Resolves if the change was committed. It looks as a writer, whose turn comes only once that transaction has ended. */
  private async settle(change: Change, doubt: CommitInDoubt): Promise<void> {
    const deadline = performance.now() + this.patience.settleMs;
    do {
      const isCommitted = await this.database.write((sql) => isLogged(sql, change)).catch(() => undefined);
      if (isCommitted) return;
      if (isCommitted === false) throw unavailable('The database was lost, and nothing was changed', doubt.cause);
      await sleep(SETTLE_RETRY_MS);
    } while (performance.now() < deadline);
    throw doubt;
  }

  private catchUpAsWriter(sql: Sql): Promise<Head> {
    return this.updates.take(() => this.catchUp(sql, performance.now()));
  }

  /** `askedAt` is from before the question was sent, so that a delayed answer cannot pass for a fresh one. */
  private async catchUp(sql: Sql, askedAt: number): Promise<Head> {
    if ((await readApplied(sql)).join() !== this.schema) {
      this.distrust = 'Another release of Grantline has changed the database; restart this node with the newest';
      throw unavailable(this.distrust);
    }
    const head = await readHead(sql);
    this.latestSeen = head.revision;
    await this.advanceTo(sql, head);
    this.confirmedAt = askedAt;
    this.distrust = undefined;
    return head;
  }

  private async advanceTo(sql: Sql, head: Head): Promise<void> {
    const isBehind = head.id !== this.head.id;
    const remembered = await this.remembered.readMissed(sql);
    if (isBehind && this.revision > 0 && !(await isLogged(sql, this.head))) {
      this.distrust = 'The database has been restored or has lost changes in a failover, and this node is loading it';
      this.log.warn({ from: this.revision, to: head.revision }, this.distrust);
      await this.reload(sql, head);
    } else if (
      this.mustLoad ||
      remembered === 'too-old' ||
      (this.lag > 1 && (await hasMoreEditsAfter(sql, this.revision, MAX_EDITS_BEHIND)))
    ) {
      await this.reload(sql, head);
    } else {
      const missed = isBehind ? await this.readMissed(sql) : [];
      // Even if the backup held all that this node has, the syncs' tables were replaced, and a reload tells them so.
      if (!missed || missed.some(({ restored }) => restored)) await this.reload(sql, head);
      else await this.apply(missed, remembered);
    }
  }

  /** Undefined when they do not fit beside the policy. */
  private async readMissed(sql: Sql): Promise<Change[] | undefined> {
    try {
      return await readChangesAfter(sql, this.revision);
    } catch (error) {
      if (error instanceof ShortOfMemory) return undefined;
      throw error;
    }
  }

  private async reload(sql: Sql, head: Head): Promise<void> {
    if (!this.mustLoad && !leavesRoomForAnother(this.policy, this.bytes)) {
      this.mustLoad = true;
      this.distrust = 'This node is loading the policy afresh, and has no memory for the old one too; ask another node';
      this.log.warn({ from: this.revision, to: head.revision }, this.distrust);
      this.policy = await finish(this.policy.withoutGrants(), new Pace(16));
    }
    const policy = new Policy(this.options);
    let bytes = 0;
    await readEntities(sql, (kind, entities) => {
      policy.load(kind, entities);
      bytes += bytesOf(kind, entities);
    });
    const adopt = await this.remembered.load(sql, policy.remembered);
    this.policy = policy;
    this.bytes = bytes;
    this.mustLoad = false;
    this.head = head;
    adopt();
    this.distrust = undefined;
    this.notify(undefined);
  }

  /**
   * They take effect without yielding, so that no request sees half a change, or an old change with a later one's
   * secret. Where the first is large, it is prepared in steps beforehand.
   */
  private async apply(changes: readonly Change[], remembered?: RememberedRows): Promise<void> {
    const [first] = changes;
    for (const { edits } of changes) this.bytes += await growthOf(edits);
    const rememberRest = remembered && (await this.remembered.prepare(remembered, changes));
    const isLarge = first !== undefined && first.edits.length >= MANY_EDITS;
    const putInForce = isLarge ? await finish(this.policy.prepare(first.edits), new Pace(16)) : undefined;
    rememberRest?.();
    for (const change of changes) {
      if (putInForce && change === first) putInForce();
      else this.policy.apply(change.edits);
      this.head = { revision: change.revision, id: change.id };
      this.notify(change);
    }
  }

  private notify(change: Change | undefined): void {
    this.waiters.release(this.revision);
    for (const listener of this.listeners) {
      try {
        listener(change);
      } catch (err) {
        this.log.error({ err }, 'A follower of the change log failed');
      }
    }
  }
}
