import { EVERYONE, isGroup, NO_GROUPS, type Principal, type Subject } from '../model/principal.js';
import { READS_PER_STEP, type Work } from './steps.js';

/** Who is in which group. */
export interface Directory {
  subjectOf(principal: Principal): Subject;
  membersOf(group: Principal): Iterable<Principal>;
}

/** Anyone whom no rule names. No stored name holds a NUL. */
export const STRANGER: Subject = { principal: 'User:\0', groups: NO_GROUPS };

/** The principals, and the members of the groups among them. Everyone is left out. */
export function* expanded(directory: Directory, principals: Iterable<Principal>): Work<Set<Principal>> {
  const found = new Set<Principal>();
  let count = 0;
  for (const principal of principals) {
    if (principal === EVERYONE || found.has(principal)) continue;
    found.add(principal);
    for (const member of isGroup(principal) ? directory.membersOf(principal) : []) {
      found.add(member);
      if (++count % READS_PER_STEP === 0) yield;
    }
    yield;
  }
  found.delete(EVERYONE);
  return found;
}
