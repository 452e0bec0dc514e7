import type { Settings } from '../config/table.js';
import type { Finding } from '../identity/ldap/check.js';
import { compareRead, userAfter } from '../identity/remembered/comparison.js';
import type { UserListing } from '../identity/user-listing.js';
import { messageOf } from '../model/errors.js';
import { describeHold, holdOf } from '../model/remembered-user.js';
import { RememberedUsers } from '../model/remembered-users.js';
import { openReader } from '../store/open.js';
import { loadRemembered, readDeniedGroups } from '../store/remembered-users.js';

const finding = (outcome: Finding['outcome'], text: string): Finding => ({ outcome, step: 'compare', text });

/** For `check-ldap`: tells whether a server on this store would take a read for suspect. It changes nothing. */
export async function comparerWithStore(settings: Settings): Promise<(listing: UserListing) => Promise<Finding>> {
  const remembered = new RememberedUsers();
  let denied: ReadonlySet<string>;
  try {
    const reader = await openReader(settings);
    denied = await reader
      .read((sql) => loadRemembered(sql, remembered).then(() => readDeniedGroups(sql)))
      .finally(() => reader.close());
  } catch (error) {
    return async () => finding('note', `Not compared with the remembered groups: ${messageOf(error)}`);
  }
  return async (listing) => {
    const comparison = await compareRead(remembered, listing, (group) => denied.has(group), Infinity);
    const after = new Map(remembered.held().map((user) => [user.name, user]));
    for (const name of comparison.changed) {
      for (const user of userAfter(remembered, name, comparison, 0)) after.set(name, user);
    }
    const hold = holdOf([...after.values()]);
    return hold
      ? finding(
          'FAILED',
          `This answer is suspect: ${describeHold(hold)}. Mend the directory, or see grantline directory confirm`,
        )
      : finding('ok', `nothing is suspect beside the ${remembered.size} remembered users`);
  };
}
