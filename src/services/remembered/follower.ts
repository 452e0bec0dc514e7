import type { Logger } from 'pino';
import { type Change, entityOf } from '../../model/change.js';
import { forEachInSteps } from '../../model/pace.js';
import { entryOf, type RememberedUser, withEntry } from '../../model/remembered-user.js';
import type { RememberedUsers } from '../../model/remembered-users.js';
import type { Sql } from '../../store/database.js';
import { eachRemembered, loadRemembered, readRememberedHead, versionAfter } from '../../store/remembered-users.js';

/** The users that were written after one version and up to another. */
export interface RememberedRows {
  readonly users: readonly RememberedUser[];
  readonly after: number;
  readonly version: number;
}

/** All of a user that bears on a decision. */
function decisivePartOf(user: RememberedUser): string {
  const parts = user.entries.map((entry) => JSON.stringify({ ...entry, version: 0, seenAt: 0, issuedAt: 0 }));
  return parts.sort().join();
}

/** Keeps the remembered users in memory in step with the store. `LivePolicy` calls it, one update at a time. */
export class RememberedFollower {
  /** Every write up to this one is in force here. */
  version = 0;
  /** In force on this node, and not in the store. */
  readonly unsaved = new Set<string>();
  private readonly listeners: ((names: ReadonlySet<string>) => void)[] = [];

  constructor(
    private readonly users: () => RememberedUsers,
    private readonly log: Logger,
  ) {}

  /** Calls back with the users for whom a decision may have changed. Not when everything is loaded anew. */
  onChange(listener: (names: ReadonlySet<string>) => void): void {
    this.listeners.push(listener);
  }

  /** For a writer that has caught up. */
  nextVersion(): number {
    return versionAfter(this.version);
  }

  /** Fills the users of a new policy. Call the result when that policy takes over. */
  async load(sql: Sql, users: RememberedUsers): Promise<() => void> {
    const { version } = await loadRemembered(sql, users);
    await this.keepUnstored(users, version);
    return () => {
      this.version = version;
    };
  }

  /** A database that has failed over may have lost its last writes. What this node knows of them must still deny. */
  private async keepUnstored(loaded: RememberedUsers, version: number): Promise<void> {
    const lost = new Set<string>();
    await forEachInSteps(this.users().all(), ({ name, entries }) => {
      for (const entry of entries) {
        const stored = entryOf(loaded.get(name), entry.source, entry.issuer);
        const isUnstored = entry.version > version || this.unsaved.has(name);
        // Whether a local account exists is for the store alone to say.
        if (!isUnstored || entry.source === 'local' || (stored && stored.version > entry.version)) continue;
        loaded.set(withEntry(name, loaded.get(name), stored, entry));
        lost.add(name);
      }
    });
    for (const name of lost) this.unsaved.add(name);
    if (lost.size > 0)
      this.log.warn({ users: lost.size }, 'The store lacks groups that this node remembers; they are stored again');
  }

  /** Undefined when nothing was missed, and `too-old` when only `load` can catch up. */
  async readMissed(sql: Sql): Promise<RememberedRows | 'too-old' | undefined> {
    const { version, oldestVersion, directoryReadAt } = await readRememberedHead(sql);
    this.users().directoryReadAt = Math.max(this.users().directoryReadAt, directoryReadAt);
    const after = this.version;
    if (version === after) return undefined;
    if (version < after || after < oldestVersion) return 'too-old';
    const users: RememberedUser[] = [];
    await eachRemembered(sql, after, (user) => void users.push(user));
    return { users, after, version };
  }

  /**
   * Applies most rows in steps, and returns the function that applies those of the local users whom the changes edit.
   * These must take effect together with the changes, or a name would be free for a moment.
   */
  async prepare(rows: RememberedRows, changes: readonly Change[]): Promise<(() => void) | undefined> {
    // Following the store may have brought them here first.
    if (rows.after !== this.version) return undefined;
    const edited = new Set<string>();
    for (const { edits } of changes) {
      for (const edit of edits) if (edit.kind === 'user') edited.add(entityOf<'user'>(edit).name);
    }
    await this.assume(rows.users.filter(({ name }) => !edited.has(name)));
    return () => {
      const rest = rows.users.filter(({ name }) => edited.has(name));
      for (const user of rest) this.users().set(user);
      this.version = rows.version;
      this.notify(new Set(rest.map(({ name }) => name)));
    };
  }

  /** Puts users in force on this node, whether or not they are stored. */
  async assume(users: Iterable<RememberedUser>): Promise<void> {
    const changed = new Set<string>();
    await forEachInSteps(users, (user) => {
      const before = this.users().get(user.name);
      if (!before || decisivePartOf(before) !== decisivePartOf(user)) changed.add(user.name);
      this.users().set(user);
    });
    this.notify(changed);
  }

  private notify(names: ReadonlySet<string>): void {
    for (const listener of names.size > 0 ? this.listeners : []) {
      try {
        listener(names);
      } catch (err) {
        this.log.error({ err }, 'A change of remembered groups was not passed on');
      }
    }
  }
}
