import type { Change } from '../../model/change.js';
import { entryOf, type RememberedUser, removedLocalUser, withEntry } from '../../model/remembered-user.js';
import type { RememberedUsers } from '../../model/remembered-users.js';

/** A deleted local user is remembered with its groups, until an account of that name is created again. */
export function afterAccountEdits(
  remembered: RememberedUsers,
  { edits, time }: Change,
  version: number,
): RememberedUser[] {
  const users: RememberedUser[] = [];
  for (const edit of edits) {
    const account = edit.kind === 'user' ? (edit.after ?? edit.before) : undefined;
    if (!account) continue;
    const user = remembered.get(account.name);
    const before = entryOf(user, 'local');
    const after = edit.after ? undefined : removedLocalUser(account.groups, time, version);
    if (before || after) users.push(withEntry(account.name, user, before, after));
  }
  return users;
}
