import type { HistoryEntry, HistoryService } from '../../services/history.js';
import { isRevertible, type RevertService } from '../../services/revert.js';
import { type Handlers, ok, type Schemas } from '../operation.js';
import type { Warn } from '../warnings.js';
import { outcomeReply } from './outcome.js';
import { cursorOf, DEFAULT_PAGE_SIZE, firstPage, numberIn } from './paging.js';
import { wirePreview } from './preview-wire.js';
import { optional, parsePrincipal, ruleFilterOf } from './rule-filter.js';
import { commitOptionsOf, wireEdit } from './rule-wire.js';

/** A preview lists this many conflicts, and counts the rest. */
const MOST_CONFLICTS = 100;

function wireEntry(entry: HistoryEntry): Schemas['HistoryEntry'] {
  const { revision, time, actor, impersonator, action, restored, edits, next } = entry;
  return {
    revision,
    time: new Date(time).toISOString(),
    actor,
    impersonator,
    action,
    restored,
    revertible: isRevertible(entry),
    edits: edits.map(wireEdit),
    next: next === undefined ? null : cursorOf(String(next)),
  };
}

export function historyHandlers(history: HistoryService, reverts: RevertService, warn: Warn): Handlers {
  return {
    listHistory: async ({ caller, query }) => {
      const limit = query.limit ?? DEFAULT_PAGE_SIZE;
      const entries = await history.list(caller, {
        ...ruleFilterOf(query),
        actor: optional('actor', query.actor, parsePrincipal),
        beforeRevision: numberIn(query.cursor),
        limit: limit + 1,
      });
      return ok(firstPage(entries.map(wireEntry), (entry) => String(entry.revision), limit));
    },
    getHistoryEntry: async ({ caller, path, query }) => {
      const page = { from: numberIn(query.cursor) ?? 0, limit: query.limit ?? DEFAULT_PAGE_SIZE };
      return ok(wireEntry(await history.get(caller, Number(path.revision), ruleFilterOf(query), page)));
    },
    previewRevert: async ({ caller, path }) => {
      const { preview, conflicts, alreadyUndone } = await reverts.preview(caller, Number(path.revision));
      return ok({
        preview: preview && wirePreview(preview),
        conflicts: conflicts.slice(0, MOST_CONFLICTS).map(({ edit, message }) => ({ edit: wireEdit(edit), message })),
        conflictCount: conflicts.length,
        alreadyUndone: alreadyUndone.length,
      });
    },
    revertChange: ({ caller, path, query }) =>
      outcomeReply(warn, caller, reverts.revert(caller, Number(path.revision), commitOptionsOf(query))),
  };
}
