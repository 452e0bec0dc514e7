import { Groups } from '../model/packed/groups.js';
import { hashOf } from '../model/packed/hash.js';
import { EVERYONE, type Principal, type Subject } from '../model/principal.js';

export interface Rule {
  readonly principal: Principal;
  readonly permission?: string;
}

export function appliesTo(principal: Principal, subject: Subject): boolean {
  return principal === subject.principal || principal === EVERYONE || subject.groups.has(principal);
}

/** Whether the rule is for the subject itself, for everyone or for one of its groups, or a DENY of a deny-only group. */
export function concerns(rule: Rule, subject: Subject): boolean {
  if (appliesTo(rule.principal, subject)) return true;
  return rule.permission === 'DENY' && subject.denyOnlyGroups?.has(rule.principal) === true;
}

const EVERYONE_HASH = hashOf(EVERYONE);

/** A subject, ready to be looked for in an index. */
export interface Holders {
  readonly subject: Subject;
  /** Of every principal whose rules may concern it, its own first. One may come twice. */
  readonly hashes: readonly number[];
}

/** With more groups than this, remembering a subject costs less than listing them again for each rule or action. */
const MANY_GROUPS = 64;
const remembered = new WeakMap<Subject, Holders>();

export function holdersFor(subject: Subject): Holders {
  if (subject.groups.size <= MANY_GROUPS) return listHolders(subject);
  const holders = remembered.get(subject) ?? listHolders(subject);
  remembered.set(subject, holders);
  return holders;
}

function listHolders(subject: Subject): Holders {
  const hashes = [hashOf(subject.principal), EVERYONE_HASH];
  Groups.of(subject.groups).appendHashesTo(hashes);
  Groups.of(subject.denyOnlyGroups).appendHashesTo(hashes);
  return { subject, hashes };
}
