import { randomUUID } from 'node:crypto';
import { isKind } from '../model/errors.js';
import type { WriteFailure } from '../model/write-failure.js';
import type { Dialect } from '../store/database.js';
import type { HeartbeatStore } from '../store/heartbeats.js';
import type { WriteMonitor } from '../store/write-monitor.js';
import type { Core } from './core.js';

export interface NodeStatus {
  readonly urls: readonly string[];
  readonly store: Dialect;
  readonly revision: number;
  /** Why decisions would be refused. */
  readonly notReady: string | undefined;
  readonly writeFailure: WriteFailure | undefined;
}

/** This node, and the others that share its store. */
export class NodeService {
  private readonly id = randomUUID();
  private lastListed: readonly string[] = [];

  constructor(
    private readonly core: Core,
    private readonly urls: readonly string[],
    /** Undefined where the store has room for one node only. */
    private readonly heartbeats: HeartbeatStore | undefined,
    private readonly writes: WriteMonitor,
  ) {}

  status(): NodeStatus {
    return {
      urls: this.urls,
      store: this.writes.database.dialect,
      revision: this.core.live.revision,
      notReady: this.whyNotReady(),
      writeFailure: this.writes.failure,
    };
  }

  /** Clients ask in order to fail over, so the last list is better than none while the database is away. */
  async activeUrls(): Promise<string[]> {
    try {
      this.lastListed = (await this.heartbeats?.liveUrls()) ?? [];
    } catch (error) {
      if (!isKind(error, 'unavailable')) throw error;
    }
    return [...new Set([...this.urls, ...this.lastListed.toSorted()])];
  }

  async beat(lifetimeMs: number): Promise<void> {
    // A node that may be of the wrong release must neither write nor be offered to clients.
    this.core.live.current();
    await this.heartbeats?.beat(this.id, this.urls, lifetimeMs);
  }

  async leave(): Promise<void> {
    await this.heartbeats?.remove(this.id);
  }

  private whyNotReady(): string | undefined {
    try {
      this.core.live.current();
      this.core.accounts.userStore?.memberships();
      return undefined;
    } catch (error) {
      if (isKind(error, 'unavailable')) return error.message;
      throw error;
    }
  }
}
