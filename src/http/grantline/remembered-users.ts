import { type RememberedUser, reservesName, type SourceEntry } from '../../model/remembered-user.js';
import type { LastSeen } from '../../model/remembered-users.js';
import { optionalInstant, parseInstant } from '../../model/time.js';
import type { EndingOutcome, RememberedUserService } from '../../services/remembered/service.js';
import { type Handlers, ok, type Schemas } from '../operation.js';
import { DEFAULT_PAGE_SIZE, firstPage, keyIn } from './paging.js';
import { wireAccessChange } from './preview-wire.js';

const isoOf = (time: number): string => new Date(time).toISOString();
const timeIn = (field: string, text: string | undefined): number | undefined =>
  text === undefined ? undefined : parseInstant(field, text);

export function wireLastSeen({ source, time }: LastSeen): Schemas['LastSeen'] {
  const message = `last seen in this group on ${isoOf(time).slice(0, 10)} (${source})`;
  return { source, time: isoOf(time), message };
}

function stateOf(entry: SourceEntry): Schemas['RememberedSource']['state'] {
  if (entry.removedAt === undefined) return entry.lockedBy === undefined ? 'active' : 'disabled';
  return reservesName(entry) ? 'removed' : 'released';
}

function wireEntry(entry: SourceEntry): Schemas['RememberedSource'] {
  const { source, issuer, groups, seenAt, missing = [], removedAt, held } = entry;
  return {
    source,
    issuer,
    state: stateOf(entry),
    removedAt: optionalInstant(removedAt),
    groups: [
      ...groups.map((name) => ({ name, lastSeenAt: isoOf(seenAt), missing: false })),
      ...missing.map(({ group, seenAt: time }) => ({ name: group, lastSeenAt: isoOf(time), missing: true })),
    ],
    held: held && { ...held, since: isoOf(held.since) },
  };
}

const wireUser = ({ name, entries }: RememberedUser): Schemas['RememberedUser'] => ({
  name,
  sources: entries.map(wireEntry),
});

const wireOutcome = (outcome: EndingOutcome): Schemas['RememberedChange'] => ({
  ...outcome,
  gains: outcome.gains.map(wireAccessChange),
});

export function rememberedUserHandlers(service: RememberedUserService): Handlers {
  return {
    listRememberedUsers: async ({ caller, query }) => {
      const { cursor, limit = DEFAULT_PAGE_SIZE, ...filter } = query;
      const users = await service.list(caller, filter, { after: cursor === undefined ? '' : keyIn(cursor), limit });
      return ok(firstPage(users.map(wireUser), ({ name }) => name, limit));
    },
    forgetGroups: async ({ caller, body }) => {
      const { users, group, seenBefore, ...options } = body;
      const which = { users, group, seenBefore: timeIn('seenBefore', seenBefore) };
      return ok(wireOutcome(await service.forget(caller, which, options)));
    },
    releaseNames: async ({ caller, body }) => {
      const { users, removedBefore, ...options } = body;
      const which = { users, removedBefore: timeIn('removedBefore', removedBefore) };
      return ok(wireOutcome(await service.release(caller, which, options)));
    },
    getDirectoryStatus: ({ caller }) => {
      const { readAt, hold, ...status } = service.status(caller);
      return ok({
        ...status,
        readAt: optionalInstant(readAt),
        hold: hold && { ...hold, since: isoOf(hold.since) },
      });
    },
    confirmDirectory: async ({ caller, body }) => ok(wireOutcome(await service.confirm(caller, body))),
  };
}
