import { releasing } from '../../identity/remembered/admin-changes.js';
import { type Change, SYSTEM } from '../../model/change.js';
import { entryOf, type RememberedUser, removedLocalUser, withEntry } from '../../model/remembered-user.js';
import type { RememberedUsers } from '../../model/remembered-users.js';

/** A deleted local user is remembered with its groups, until an account of that name is created again. */
export function afterAccountEdits(
  remembered: RememberedUsers,
  { edits, time, actor }: Change,
  version: number,
): RememberedUser[] {
  const users: RememberedUser[] = [];
  for (const edit of edits) {
    const account = edit.kind === 'user' ? (edit.after ?? edit.before) : undefined;
    if (!account) continue;
    const user = remembered.get(account.name);
    const before = entryOf(user, 'local');
    const removed = edit.after ? undefined : removedLocalUser(account.groups, time, version);
    // The built-in admin makes way for the outside super users, of whom one may have its name and nobody else to ask.
    const after = removed && actor === SYSTEM ? releasing()(removed) : removed;
    if (before || after) users.push(withEntry(account.name, user, before, after));
  }
  return users;
}
