// No change is made unseen: it is previewed, and then made only on the revision that was previewed.
import type { VNode } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import { get, hasStatus, messageOf, post, type Schemas } from '../api.js';
import { useLoad } from '../load.js';
import { Dialog, List } from '../ui/layout.js';
import { legible } from '../ui/names.js';
import { Failure, Loaded, Notice } from '../ui/states.js';
import { count } from '../vocabulary.js';
import { useWorkspace } from '../workspace.js';
import { editCountOf, Preview } from './preview.js';

export interface Change {
  readonly add?: Schemas['Rules'];
  readonly remove?: Schemas['Rules'];
}

interface Plan {
  readonly preview?: Schemas['Preview'];
  /** What stands in the way, or is left out. */
  readonly remarks?: readonly string[];
}

interface Exits {
  readonly onClose: () => void;
  /** To the form that led here, if one did. */
  readonly onBack?: () => void;
}

interface ReviewProps extends Exits {
  readonly plan: (signal: AbortSignal) => Promise<Plan>;
  readonly commit: (query: { ifRevision: number; confirmed: true }) => Promise<Schemas['Outcome']>;
}

function Review({ plan, commit, onClose, onBack }: ReviewProps): VNode {
  const { onChanged } = useWorkspace();
  const load = useLoad('plan', plan);
  const [attempt, setAttempt] = useState<{ isBusy?: boolean; error?: string }>({});
  const exit = useRef<HTMLButtonElement>(null);
  useLayoutEffect(() => exit.current?.focus({ preventScroll: true }), []);
  const preview = load.isLoading ? undefined : load.data?.preview;
  const isReady = preview !== undefined && editCountOf(preview) > 0 && !attempt.isBusy;

  async function confirm(): Promise<void> {
    if (!isReady) return;
    setAttempt({ isBusy: true });
    try {
      // Somebody has just seen what this takes away, so no sync need hold it for a second look.
      onChanged(await commit({ ifRevision: preview.revision, confirmed: true }));
      onClose();
    } catch (error) {
      const overtaken = 'The policy changed while you were looking, so nothing was saved. Review this again.';
      setAttempt({ error: hasStatus(error, 409) ? overtaken : messageOf(error) });
      load.reload();
    }
  }

  return (
    <>
      <Loaded load={load}>
        {({ preview, remarks = [] }) => (
          <>
            {remarks.length > 0 && (
              <Notice tone="warn">
                <List items={remarks.map(legible)} />
              </Notice>
            )}
            {preview && <Preview preview={preview} />}
          </>
        )}
      </Loaded>
      <div class="buttons">
        {attempt.error && <Failure message={attempt.error} />}
        <button type="button" ref={exit} onClick={onBack ?? onClose}>
          {onBack ? 'Back' : 'Cancel'}
        </button>
        <button type="button" class="primary" aria-disabled={!isReady} onClick={confirm}>
          Confirm
        </button>
      </div>
    </>
  );
}

export function ChangeReview({ change: body, ...exits }: Exits & { readonly change: Change }): VNode {
  return (
    <Review
      {...exits}
      plan={async (signal) => ({ preview: await post('/grantline/v1/rules:preview', { body, signal }) })}
      commit={(query) => post('/grantline/v1/rules:change', { body, query })}
    />
  );
}

export function ChangeDialog({
  title,
  change,
  onClose,
}: Exits & { readonly title: string; readonly change: Change }): VNode {
  return (
    <Dialog title={title} onClose={onClose}>
      <ChangeReview change={change} onClose={onClose} />
    </Dialog>
  );
}

export function RevertDialog({ revision, onClose }: Exits & { readonly revision: number }): VNode {
  const path = { revision: String(revision) };
  async function plan(signal: AbortSignal): Promise<Plan> {
    const answer = await get('/grantline/v1/history/{revision}/revert', { path, signal });
    const { preview, conflicts, conflictCount, alreadyUndone } = answer;
    const remarks = conflicts.map(({ message }) => message);
    if (conflictCount > 0) remarks.unshift(`It cannot be reverted, because of ${count(conflictCount, 'conflict')}:`);
    if (alreadyUndone > 0) remarks.push(`Already undone: ${count(alreadyUndone, 'edit')}.`);
    return { preview, remarks };
  }
  return (
    <Dialog title={`Revert revision ${revision}`} onClose={onClose}>
      <Review
        plan={plan}
        commit={(query) => post('/grantline/v1/history/{revision}/revert', { path, query })}
        onClose={onClose}
      />
    </Dialog>
  );
}
