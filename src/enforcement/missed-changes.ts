import { type Change, type Edit, entityOf, keyOf, SYSTEM } from '../model/change.js';
import { mapInSteps } from '../model/pace.js';
import type { SyncRow } from '../store/syncs.js';
import type { SyncContext } from './runner.js';

const keyOfEdit = (edit: Edit): string => `${edit.kind}\0${keyOf(edit.kind, entityOf(edit))}`;

/**
 * The changes to go through again when a node takes a sync on, in order, so that each is held or not as if the sync had
 * been running: those that the node before had not compared, and the confirmed ones and expiries that it may not have
 * finished. An edit that a later one supersedes is left out, since the later one decides whether it is held.
 */
export async function missedChanges(
  { store, live }: Pick<SyncContext, 'store' | 'live'>,
  name: string,
  { report }: SyncRow,
): Promise<Change[]> {
  const compared = (await store.differences(name))?.revision || report?.revision;
  if (compared === undefined) return [];
  const changes = await store.changesAfter(Math.min(compared, report?.revision ?? compared));
  await live.reach(changes.at(-1)?.revision ?? 0);
  const latest = new Map<string, Edit>();
  for (const { edits } of changes) await mapInSteps(edits, (edit) => latest.set(keyOfEdit(edit), edit));
  const decisive = new Set(latest.values());
  return changes
    .filter(({ revision, isConfirmed, actor }) => revision > compared || isConfirmed || actor === SYSTEM)
    .map((change) => ({ ...change, edits: change.edits.filter((edit) => decisive.has(edit)) }));
}
