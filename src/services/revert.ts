import { securityMetadata } from '../audit/facts.js';
import type { Policy } from '../engine/policy.js';
import type { Caller } from '../model/caller.js';
import { type Change, type Edit, type EntityKind, entityOf } from '../model/change.js';
import type { Decision } from '../model/decision.js';
import { conflict, invalid, notFound } from '../model/errors.js';
import { mapInSteps } from '../model/pace.js';
import { ALTER_ACCESS } from '../model/role.js';
import type { HistoryStore } from '../store/history.js';
import { Refusal } from './access.js';
import type { CommitOptions } from './changes.js';
import type { Core } from './core.js';
import { editSight } from './edit-sight.js';
import { requireNoLastingGain } from './lasting-rights.js';
import { type Preview, previewEdits } from './preview.js';
import { checkRevision, editRights, type PolicyEdit, rightsByEdit } from './rule-changes.js';
import { isPolicyEdit, planUndo, type Undo } from './undo.js';

const IRREVERSIBLE: Readonly<Record<Exclude<EntityKind, PolicyEdit['kind']>, string>> = {
  user: 'a local user, and the history keeps no passwords; set the user again instead',
  signingKey: 'a signing key, and the history keeps no keys; rotate the key again instead',
  auditConfig: 'the audit configuration, which has versions of its own; put the earlier configuration instead',
};

export function isRevertible({ restored, edits }: Pick<Change, 'restored' | 'edits'>): boolean {
  return !restored && edits.every(isPolicyEdit);
}

interface RevertPlan extends Undo {
  readonly right: (edit: Edit) => Decision | undefined;
}

export interface RevertPreview extends Omit<Undo, 'edits'> {
  /** Absent when there are conflicts, or nothing is left to undo. */
  readonly preview?: Preview;
}

export class RevertService {
  constructor(
    private readonly core: Core,
    private readonly store: HistoryStore,
  ) {}

  /** Needs the rights that the revert itself would need. */
  async preview(caller: Caller, revision: number): Promise<RevertPreview> {
    const { live } = this.core;
    const made = await this.editsOf(revision, (edits) => edits.map(this.gate(live.current(), caller, revision)));
    const plannedAt = live.revision;
    const { edits, conflicts, alreadyUndone } = await this.plan(live.current(), caller, revision, made);
    const isPossible = conflicts.length === 0 && edits.length > 0;
    const preview = isPossible ? await previewEdits(this.core, caller, edits, plannedAt) : undefined;
    return { preview, conflicts, alreadyUndone };
  }

  /** Undoes one change as a new change: all of it or nothing. */
  async revert(
    caller: Caller,
    revision: number,
    { ifRevision, isConfirmed }: CommitOptions = {},
  ): Promise<Change | undefined> {
    const { changes, live } = this.core;
    const attempt = { caller, action: 'Revert', isConfirmed };
    const made = await this.editsOf(revision, (edits) =>
      changes.precheck(attempt, (policy) => edits.map(this.gate(policy, caller, revision))),
    );
    return changes.commit(attempt, async (policy, current) => {
      const { edits, conflicts, right } = await this.plan(policy, current, revision, made);
      checkRevision(live.revision, ifRevision);
      const refused = `Revision ${revision} was not reverted, and nothing was changed`;
      if (conflicts[0]) {
        const more = conflicts.length > 1 ? ` (and ${conflicts.length - 1} more conflicts)` : '';
        throw conflict(`${refused}: ${conflicts[0].message}${more}`);
      }
      if (edits.length === 0) throw conflict(`${refused}: later changes or expiry have undone all of it already`);
      return { right, edits };
    });
  }

  /** Each step is checked as it is read, so that a caller without the right cannot have a long change held in memory. */
  private async editsOf(revision: number, check: (edits: readonly Edit[]) => unknown): Promise<Edit[]> {
    const edits: Edit[] = [];
    if (revision <= this.core.live.revision) {
      for await (const step of this.store.editsOf(revision)) {
        const read = step.map(({ edit }) => edit);
        if (!read.some(isPolicyEdit) && (await this.store.heading(revision))?.restored) {
          throw invalid(
            `Revision ${revision} cannot be reverted: it is a restore, and the history keeps nothing of what it replaced; restore another backup instead`,
          );
        }
        check(read);
        edits.push(...read.map((edit) => withStoredAcl(this.core.live.current(), edit)));
      }
    }
    if (edits.length > 0) return edits;
    throw notFound(`There is no revision ${revision}; the latest is ${this.core.live.revision}`);
  }

  /** Lets through an edit of something that the caller may read and remove, and throws for any other. */
  private gate(policy: Policy, caller: Caller, revision: number): (edit: Edit) => PolicyEdit {
    const { home } = this.core;
    const isSeen = editSight(policy, caller, home);
    const rightFor = editRights(policy, caller, home);
    return (edit) => {
      // First, because every later refusal names what the edit holds.
      if (!isSeen(edit)) {
        const needs = `the right to read and to make every edit of revision ${revision}`;
        throw new Refusal(caller, needs, securityMetadata(home, ALTER_ACCESS));
      }
      const made = revertible(edit, revision);
      rightFor({ kind: made.kind, before: entityOf(made) } as PolicyEdit);
      return made;
    };
  }

  private async plan(policy: Policy, caller: Caller, revision: number, made: readonly Edit[]): Promise<RevertPlan> {
    const undo = await planUndo(policy, await mapInSteps(made, this.gate(policy, caller, revision)));
    const right = await rightsByEdit(undo.edits, editRights(policy, caller, this.core.home));
    await requireNoLastingGain(policy, caller, this.core.home, undo.edits);
    return { ...undo, right };
  }
}

/** Shares an added ACL with the policy, or undoing an import would need the memory of all its rules again. */
function withStoredAcl(policy: Policy, edit: Edit): Edit {
  const stored = edit.kind === 'acl' && edit.after && policy.rulesIn(edit.after.scope).acls.find(edit.after);
  return stored ? { kind: 'acl', after: stored } : edit;
}

function revertible(edit: Edit, revision: number): PolicyEdit {
  if (isPolicyEdit(edit)) return edit;
  throw invalid(`Revision ${revision} cannot be reverted: it changed ${IRREVERSIBLE[edit.kind]}`);
}
