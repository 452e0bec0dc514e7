// What a token's groups add to the remembered ones, and when they end them.
import type { GroupsClaim } from '../../model/caller.js';
import { entryOf, type RememberedUser, type SourceEntry, union, withEntry } from '../../model/remembered-user.js';

export interface ClaimedGroups {
  readonly name: string;
  readonly groups: readonly string[];
  /** Absent for one of our own tokens, which repeats what the provider said at the sign-in. */
  readonly claim: GroupsClaim | undefined;
  readonly seenAt: number;
}

/**
 * The user after a token has been seen, or undefined when that tells nothing new. Only a token that lists the groups,
 * and is no older than the last that did, ends a group: otherwise a user could keep an old token to shed a DENY.
 */
export function afterClaim(
  user: RememberedUser | undefined,
  { name, groups, claim, seenAt }: ClaimedGroups,
  version: number,
): RememberedUser | undefined {
  const fresh: SourceEntry = { source: 'token', issuer: claim?.issuer, version, groups, seenAt, isAccount: false };
  if (!claim) {
    const isKnown = user?.entries.some(({ source }) => source === 'token');
    return isKnown ? undefined : withEntry(name, user, undefined, fresh);
  }
  const before = entryOf(user, 'token', claim.issuer) ?? entryOf(user, 'token');
  const issuedAt = claim.isComplete ? claim.issuedAt : undefined;
  const newest = before?.issuedAt ?? 0;
  if (!before || (issuedAt !== undefined && issuedAt >= newest))
    return withEntry(name, user, before, { ...fresh, issuedAt });
  // Where the newest is dated in the future, a clock is wrong, and a token that looks older may not be.
  if (issuedAt !== undefined && newest <= seenAt) return undefined;
  // The later `issuedAt` keeps the newest token, shown once more, from ending what this one adds.
  const all = union(before.groups, groups);
  return all.length === before.groups.length
    ? undefined
    : withEntry(name, user, before, { ...before, version, groups: all, seenAt, issuedAt: newest + 1 });
}

/** Keycloak may send `/teams/contractors` for the group `contractors`, and a DENY for either name must hold. */
export function withPlainNames(groups: readonly string[]): string[] {
  return union(
    groups,
    groups.flatMap((group) => (group.startsWith('/') && group.slice(group.lastIndexOf('/') + 1)) || []),
  );
}
