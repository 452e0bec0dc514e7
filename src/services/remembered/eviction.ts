import type { Logger } from 'pino';
import type { Policy } from '../../engine/policy.js';
import { filterInSteps, sortInSteps } from '../../model/pace.js';
import { groupPrincipal, userPrincipal } from '../../model/principal.js';
import { groupsIn, type RememberedUser, reservesName } from '../../model/remembered-user.js';
import { chunksOf } from '../../store/database.js';
import type { LivePolicy } from '../live-policy.js';
import { USERS_PER_WRITE } from './read-recorder.js';
import { deniedGroupsIn, rulesNaming } from './rules-of.js';

/** Of the limit. Making room for more than one user at a time spares a search at every sign-in. */
const SHARE_TO_KEEP = 0.9;

/** Tells whether forgetting a user changes no decision and frees no name. */
function unneededIn(policy: Policy): (user: RememberedUser) => boolean {
  const isDenied = deniedGroupsIn(policy);
  const { superUsers } = policy.options;
  const isNeeded = (group: string): boolean => isDenied(group) || superUsers.has(groupPrincipal(group));
  return ({ name, entries }) =>
    !superUsers.has(userPrincipal(name)) &&
    entries.every(
      (entry) =>
        (entry.source === 'token' || entry.removedAt !== undefined) &&
        !reservesName(entry) &&
        !groupsIn(entry).some(isNeeded),
    ) &&
    rulesNaming(policy, userPrincipal(name)).length === 0;
}

/** At the limit, forgets the users on whom no rule depends, those seen longest ago first. */
export async function evictUnneeded(live: LivePolicy, maxUsers: number, log: Logger): Promise<void> {
  const policy = live.current();
  const { size } = policy.remembered;
  if (size < maxUsers) return;
  const seenAt = ({ entries }: RememberedUser): number => Math.max(...entries.map((entry) => entry.seenAt));
  const unneeded = await filterInSteps([...policy.remembered.all()], unneededIn(policy));
  const oldest = await sortInSteps(unneeded, (a, b) => seenAt(a) - seenAt(b));
  const evicted = oldest.slice(0, size - Math.floor(maxUsers * SHARE_TO_KEEP));
  for (const users of chunksOf(evicted, USERS_PER_WRITE)) {
    await live.remember((current) => {
      const isUnneeded = unneededIn(current);
      const still = users.filter((user) => current.remembered.get(user.name) === user && isUnneeded(user));
      return { users: still.map(({ name }) => ({ name, entries: [] })) };
    });
  }
  if (evicted.length > 0)
    log.warn({ users: evicted.length }, 'Forgot users on whom no rule depends; see remembered.users.max');
  if (size - evicted.length >= maxUsers) {
    throw new Error('remembered.users.max has been reached; raise it, or release the names of removed users');
  }
}
