import type { Logger } from 'pino';
import type { Bearer } from '../identity/claims.js';
import type { Principal } from '../model/principal.js';
import type { Core } from './core.js';

/**
 * A group that only a token claims is unknown when somebody else asks about its user, and to the sync. Returns a
 * function that looks at a token, and warns once for each such group that a DENY relies on.
 */
export function warnOfHiddenDenies({ live, accounts }: Core, log: Logger): (bearer: Bearer) => void {
  const warned = new Set<Principal>();
  return ({ principal, origin }) => {
    if (origin.kind !== 'provider') return;
    const policy = live.current();
    const known = accounts.subjectOf(principal).groups;
    for (const group of origin.groups) {
      if (known.has(group) || warned.has(group)) continue;
      const acls = policy.scopes().flatMap((scope) => policy.rulesIn(scope).acls.of(group));
      if (!acls.some((acl) => acl.permission === 'DENY')) continue;
      warned.add(group);
      log.warn(
        { principal, group },
        "A DENY names a group that only this user's token claims, so it holds neither on brokers nor when others ask; deny the user, or keep the group in the directory",
      );
    }
  };
}
