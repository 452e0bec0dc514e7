// A held removal is shown, and then confirmed by the ID that it had before it was shown.
import type { VNode } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import { get, hasStatus, messageOf, post, type Schemas } from '../api.js';
import { allOf, useLoad, usePaged } from '../load.js';
import { Dialog } from '../ui/layout.js';
import { legible, Name } from '../ui/names.js';
import { AclLine } from '../ui/rules.js';
import { Empty, Failure, Loaded, Notice } from '../ui/states.js';
import { PagedTable } from '../ui/table.js';
import { count } from '../vocabulary.js';
import { type Cluster, useWorkspace } from '../workspace.js';

interface ButtonProps {
  readonly sync: string;
  /** The cluster that it syncs, if the user can see it. */
  readonly cluster: Cluster | undefined;
}

export const mayConfirm = (cluster: Cluster | undefined): boolean =>
  cluster?.rights.changeBindings === true && cluster.rights.readAcls && cluster.rights.changeAcls;

export function ConfirmButton({ sync, cluster }: ButtonProps): VNode | null {
  const { reviewHold } = useWorkspace();
  if (!mayConfirm(cluster)) return null;
  return (
    <button type="button" class="primary" onClick={() => reviewHold(sync)}>
      Confirm the removal…
    </button>
  );
}

interface DialogProps {
  readonly sync: string;
  readonly onConfirmed: (hold: Schemas['SyncHold']) => void;
  readonly onClose: () => void;
}

export function ConfirmRemovalDialog({ sync, onConfirmed, onClose }: DialogProps): VNode {
  const status = useLoad(sync, async (signal) => {
    const syncs = await allOf((query) => get('/grantline/v1/sync', { query, signal }));
    return { hold: syncs.find(({ name }) => name === sync)?.hold };
  });
  const hold = status.isLoading ? undefined : status.data?.hold;
  const paged = usePaged(hold?.id ?? null, async (paging, signal) => {
    if (!hold) return { data: [], next: null };
    const query = { state: 'surplus', ...paging } as const;
    return get('/grantline/v1/sync/{name}/diff', { path: { name: sync }, query, signal });
  });
  const [attempt, setAttempt] = useState<{ isBusy?: boolean; error?: string }>({});
  const exit = useRef<HTMLButtonElement>(null);
  useLayoutEffect(() => exit.current?.focus({ preventScroll: true }), []);
  const isReady = hold !== undefined && !paged.isLoading && paged.error === undefined && !attempt.isBusy;

  async function confirm(): Promise<void> {
    if (!isReady) return;
    setAttempt({ isBusy: true });
    try {
      onConfirmed(await post('/grantline/v1/sync/{name}/confirm', { path: { name: sync }, body: { holdId: hold.id } }));
      onClose();
    } catch (error) {
      const overtaken = 'What the sync holds changed while you were looking, so nothing was confirmed. Look again.';
      setAttempt({ error: hasStatus(error, 409) ? overtaken : messageOf(error) });
      status.reload();
    }
  }

  return (
    <Dialog
      title={
        <>
          Remove ACLs from the brokers of <Name text={sync} />
        </>
      }
      onClose={onClose}
    >
      <Loaded load={status.isLoading ? { ...status, data: undefined } : status}>
        {() =>
          hold ? (
            <>
              <Notice tone="warn">
                The removal of {count(hold.removals, 'ACL')} waits for an admin: {legible(hold.reason)}. No rule gives
                these any more, and they stay in force until you confirm.
              </Notice>
              <PagedTable
                label="ACLs to remove"
                paged={paged.isLoading && paged.data?.data.length === 0 ? { ...paged, data: undefined } : paged}
                empty={<Empty title="The brokers list none of them now" />}
                columns={{ 'To be removed': ({ acl }) => <AclLine acl={acl} /> }}
              />
            </>
          ) : (
            <Empty title="Nothing is held">Somebody has confirmed it, or the rules or users are back.</Empty>
          )
        }
      </Loaded>
      <div class="buttons">
        {attempt.error && <Failure message={attempt.error} />}
        <button type="button" ref={exit} onClick={onClose}>
          Cancel
        </button>
        <button type="button" class="primary" aria-disabled={!isReady} onClick={confirm}>
          Confirm
        </button>
      </div>
    </Dialog>
  );
}
