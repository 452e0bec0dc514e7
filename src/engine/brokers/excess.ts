import { contains, type ResourcePattern } from '../../model/pattern.js';
import { EVERYONE, isGroup, type Principal, type Subject } from '../../model/principal.js';
import type { Difference } from '../../model/sync-differences.js';
import { type Directory, STRANGER } from '../directory.js';
import type { Steps, Work } from '../steps.js';
import type { BrokerAcls, Requests } from './broker-acls.js';
import type { OverlapIndex } from './overlap-index.js';

/** Requests by somebody: a user, the members of a group, or without a subject anybody. */
export interface Inquiry extends Requests {
  readonly subject?: Subject;
  /** Narrows the differences that are looked at. */
  readonly isWanted?: (entry: Difference) => boolean;
}

/** The differences by which the brokers may allow one of these requests although the policy denies it. */
export function* excessOf(brokers: BrokerAcls, directory: Directory, inquiry: Inquiry): Steps<Difference> {
  const { subject, pattern, isOneResource, isWanted } = inquiry;
  for (const list of [brokers.revocations, brokers.foreign]) {
    for (const part of partsFor(list, directory, subject)) {
      for (const entry of (isOneResource ? part?.around(pattern) : part?.overlapping(pattern)) ?? []) {
        yield;
        if (!entry || (list === brokers.foreign && entry.acl.permission === 'DENY') || isWanted?.(entry) === false)
          continue;
        const { principal } = entry.acl;
        const isAsked = subject && (principal === subject.principal || principal === EVERYONE);
        if (yield* brokers.letsIn(entry.acl, isAsked ? subject : brokers.subjectOf(principal), inquiry)) yield entry;
      }
      yield;
    }
  }
}

/** The brokers know no groups, so a group's ACLs are those of its members. */
function* partsFor(
  list: OverlapIndex<Difference>,
  directory: Directory,
  subject: Subject | undefined,
): Steps<OverlapIndex<Difference>> {
  if (list.items.length === 0) return;
  if (!subject) return yield list;
  const users: Iterable<Principal> = isGroup(subject.principal)
    ? directory.membersOf(subject.principal)
    : [subject.principal];
  for (const user of users) if (user !== EVERYONE) yield yield* list.of(user);
  yield yield* list.of(EVERYONE);
}

/** A pattern on which the policy denies one of these requests, and which an allow-everyone cluster leaves open. */
export function* uncoveredOf(brokers: BrokerAcls, inquiry: Inquiry): Work<ResourcePattern | undefined> {
  const { subject = STRANGER, pattern } = inquiry;
  if (yield* brokers.leavesUncovered(subject, inquiry)) return pattern;
  for (const marker of inquiry.isOneResource ? [] : brokers.missingMarkers(pattern)) {
    const isOpen =
      marker && contains(pattern, marker) && (yield* brokers.leavesUncovered(subject, { ...inquiry, pattern: marker }));
    if (isOpen) return marker;
    yield;
  }
  return undefined;
}
