// Nodes without HTTP on one real store, with a directory whose every answer the test writes.
import { pino } from 'pino';
import { onTestFinished } from 'vitest';
import { Accounts } from '../../src/identity/accounts.js';
import { MembershipCopy } from '../../src/identity/membership-copy.js';
import { unavailable } from '../../src/model/errors.js';
import { Changes } from '../../src/services/changes.js';
import { LivePolicy } from '../../src/services/live-policy.js';
import { ClaimRecorder } from '../../src/services/remembered/claim-recorder.js';
import { ReadRecorder } from '../../src/services/remembered/read-recorder.js';
import { RememberedUserService } from '../../src/services/remembered/service.js';
import { migrate } from '../../src/store/migrate.js';
import { open } from '../store/support.js';
import { emptyStore } from '../support/store.js';
import { SCOPE } from '../sync/memory.js';

const log = pino({ level: 'silent' });
const trail = { config: { excludedPrincipals: [] }, record: () => undefined, recordsOf: () => [] };
const OPTIONS = { superUsers: new Set(['User:root']), hasLocalAdmin: false, allowEveryoneIfNoAcl: false };

/**
 * `users` maps names to `{ groups, denyOnlyGroups, aliases, isLocked, isStranger }`. The members of `hiddenGroups` and, with `hidesLocks`, the
 * locks are left out, and the listing says that it cannot vouch for them.
 */
export function copyOf(users, { hiddenGroups = [], hidesLocks = false, isWhole = true, isGroupsOnly = false } = {}) {
  const copy = new MembershipCopy();
  const listed = Object.entries(users).map(
    ([name, { groups = [], denyOnlyGroups = [], aliases = [], isLocked = false, isStranger = false }]) => ({
      name,
      isAccount: !isStranger,
      aliases,
      denyOnlyGroups,
      lockedBy: isLocked && !hidesLocks ? 'nsAccountLock' : undefined,
      groups: groups.filter((group) => !hiddenGroups.includes(group)),
    }),
  );
  for (const { name, isAccount, lockedBy, groups, denyOnlyGroups } of listed) {
    const isEnabled = isAccount && !lockedBy;
    if (isEnabled) copy.enabledUsers.add(name);
    const granting =
      isEnabled || (!isAccount && isGroupsOnly) ? groups.filter((group) => !denyOnlyGroups.includes(group)) : [];
    copy.full.add(name, granting);
    copy.denyOnly.add(
      name,
      groups.filter((group) => !granting.includes(group)),
    );
  }
  return Object.assign(copy, {
    namesakesOf: (typed) =>
      listed
        .filter(({ name, isAccount }) => isAccount && name.toLowerCase() === typed.toLowerCase())
        .map(({ name, lockedBy }) => ({ name, isDisabled: lockedBy !== undefined })),
    listing: {
      source: 'directory',
      isWhole,
      hasGroups: true,
      users: () => listed,
      listsAllMembersOf: (group) => !hiddenGroups.includes(group),
      showsLock: () => !hidesLocks,
    },
  });
}

export async function openCluster() {
  const store = await emptyStore();
  const database = await open(store);
  await migrate(database);
  let isOpen = true;
  async function close() {
    if (!isOpen) return;
    isOpen = false;
    await database.close();
    await store.remove();
  }
  onTestFinished(close);

  async function startNode({ hasDirectory = true } = {}) {
    const live = new LivePolicy(database, OPTIONS, log);
    await live.load();
    const [reads, claims] = [new ReadRecorder(live, log), new ClaimRecorder(live, 1000)];
    let copy = null;
    const memberships = () => {
      if (!copy) throw unavailable('The directory has not been read');
      return copy;
    };
    const accounts = new Accounts(() => live.current(), hasDirectory ? { memberships } : undefined, claims.record);
    /** Begins a read, and gives the function that ends it. */
    function beginRead() {
      const report = reads.observe();
      return async (read) => {
        await report(read.listing);
        copy = read;
      };
    }
    return {
      live,
      accounts,
      reads,
      claims,
      beginRead,
      service: new RememberedUserService(
        {
          live,
          accounts,
          trail,
          home: SCOPE,
          changes: new Changes(live, accounts, trail, SCOPE),
          settings: { 'impersonation.super.users': [] },
        },
        claims,
      ),
      read: (users, options?) => beginRead()(copyOf(users, options)),
      follow: () => live.refresh(database),
      commit: (...edits) => live.write(() => ({ actor: 'User:admin', action: 'Test', edits })),
      /** The groups that grant, and after a `!` those that only deny. */
      groupsOf(name) {
        const { groups, denyOnlyGroups } = accounts.subjectOf(`User:${name}`);
        return [
          ...[...groups].map((group) => group.slice(6)),
          ...[...denyOnlyGroups].map((group) => `!${group.slice(6)}`),
        ].sort();
      },
    };
  }
  return { database, startNode, close };
}
