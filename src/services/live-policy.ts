import { randomUUID } from 'node:crypto';
import type { Logger } from 'pino';
import { Policy, type PolicyOptions } from '../engine/policy.js';
import type { Change } from '../model/change.js';
import { unavailable } from '../model/errors.js';
import { Turns } from '../model/turns.js';
import { EMPTY_LOG, type Head, readChangesAfter, readHead, writeChange } from '../store/change-log.js';
import type { Database, Sql, WriteSql } from '../store/database.js';
import { readEntities } from '../store/tables.js';

/** Called after a change has been applied, or without one when the whole policy has been loaded anew. */
export type ChangeListener = (change: Change | undefined) => void;

/** What a writer wants to commit. Without edits, nothing is written and no revision is used. */
export interface Draft extends Pick<Change, 'actor' | 'action' | 'edits'> {
  /** Further rows for the same transaction. */
  alongside?(sql: WriteSql, change: Change): Promise<void>;
}

/** The policy in memory, kept in step with the store through the change log. */
export class LivePolicy {
  private policy: Policy;
  private head: Head = EMPTY_LOG;
  private readonly listeners: ChangeListener[] = [];
  // Covers the applying too, so that changes reach the policy in the order of their revisions.
  private readonly writers = new Turns();

  constructor(
    private readonly database: Database,
    private readonly options: PolicyOptions,
    private readonly log: Logger,
  ) {
    this.policy = new Policy(options);
  }

  /** The policy to answer from. Ask again after each `await`. Throws `unavailable` when it cannot be trusted. */
  current(): Policy {
    return this.policy;
  }

  /** The policy as last seen, however old. Never for a decision. */
  lastKnown(): Policy {
    return this.policy;
  }

  get revision(): number {
    return this.head.revision;
  }

  /** Resolves once this revision is in force here. Rejects as `unavailable` when it does not arrive in time. */
  async reach(revision: number): Promise<void> {
    if (revision > this.revision)
      throw unavailable(`Revision ${revision} has not been reached; the latest is ${this.revision}`);
  }

  onChange(listener: ChangeListener): void {
    this.listeners.push(listener);
  }

  load(): Promise<void> {
    return this.writers.take(() =>
      this.database.read(async (sql) => {
        const policy = new Policy(this.options);
        const head = await readHead(sql);
        await readEntities(sql, (edit) => policy.apply([edit]));
        this.policy = policy;
        this.head = head;
        this.notify(undefined);
      }),
    );
  }

  /**
   * Calls `draft` with the current policy, at a time when nobody else can write, and commits what it returns. The
   * change is in force here once this resolves. If `draft` throws, nothing changes.
   */
  write(draft: (policy: Policy) => Draft | Promise<Draft>): Promise<Change | undefined> {
    return this.writers.take(async () => {
      const committed = await this.database.write(async (sql) => {
        await this.catchUp(sql);
        const { actor, action, edits, alongside } = await draft(this.policy);
        if (edits.length === 0) return undefined;
        const change = { revision: this.revision + 1, id: randomUUID(), time: Date.now(), actor, action, edits };
        await writeChange(sql, change);
        await alongside?.(sql, change);
        return change;
      });
      if (committed) this.apply(committed);
      return committed;
    });
  }

  private async catchUp(sql: Sql): Promise<void> {
    if ((await readHead(sql)).revision === this.revision) return;
    for (const change of await readChangesAfter(sql, this.revision)) this.apply(change);
  }

  private apply(change: Change): void {
    this.policy.apply(change.edits);
    this.head = { revision: change.revision, id: change.id };
    this.notify(change);
  }

  private notify(change: Change | undefined): void {
    for (const listener of this.listeners) {
      try {
        listener(change);
      } catch (err) {
        this.log.error({ err }, 'A follower of the change log failed');
      }
    }
  }
}
