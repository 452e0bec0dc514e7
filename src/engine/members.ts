import type { Permission } from '../model/acl.js';
import { EVERYONE, isUser, type Principal } from '../model/principal.js';
import type { Roster } from './compile.js';
import { READS_PER_STEP, type Work } from './steps.js';

/** The listed members for whom a group's rules are compiled. For one answer, since each group is read once. */
export class Members {
  private readonly known = { ALLOW: new Map<Principal, Set<Principal>>(), DENY: new Map<Principal, Set<Principal>>() };

  constructor(readonly roster: Roster) {}

  /** A disabled member gets the group's DENYs and none of its ALLOWs. */
  *of(group: Principal, permission: Permission): Work<ReadonlySet<Principal>> {
    const known = this.known[permission].get(group);
    if (known) return known;
    const found = new Set<Principal>();
    let count = 0;
    for (const user of this.roster.membersOf(group)) {
      if (user !== EVERYONE && (permission === 'DENY' || this.roster.groupsOf(user).has(group))) found.add(user);
      if (++count % READS_PER_STEP === 0) yield;
    }
    this.known[permission].set(group, found);
    return found;
  }

  /** Whether `of` lists the user for one of the groups. */
  *isInAny(user: Principal, groups: ReadonlySet<Principal>, permission: Permission): Work<boolean> {
    if (groups.size === 0 || user === EVERYONE || !isUser(user)) return false;
    let count = 0;
    for (const group of this.roster.groupsOf(user)) {
      if (groups.has(group)) return true;
      if (++count % READS_PER_STEP === 0) yield;
    }
    if (permission === 'ALLOW') return false;
    for (const group of this.roster.denyOnlyGroupsOf?.(user) ?? []) {
      if (groups.has(group) && (yield* this.of(group, permission)).has(user)) return true;
      yield;
    }
    return false;
  }
}
