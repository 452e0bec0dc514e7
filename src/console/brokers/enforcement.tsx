// A saved change is not yet a change on the brokers. This follows each one until it is, or says what stands in the way.
import type { VNode } from 'preact';
import { useEffect } from 'preact/hooks';
import { get, type Schemas } from '../api.js';
import { useLoad, useRefresh } from '../load.js';
import { legible, Name } from '../ui/names.js';
import type { Tone } from '../ui/states.js';
import { kafkaClusterOf, useWorkspace } from '../workspace.js';
import { NoticeList } from './notices.js';
import { Progress } from './progress.js';

type Sync = Schemas['SyncEnforcement'];

const PENDING_REFRESH_MS = 1000;
const STUCK_REFRESH_MS = 5000;

/** The words go between "Revision 12" and the name of the sync. */
const STATES: Readonly<Record<Sync['state'], { readonly tone: Tone; readonly words: string }>> = {
  enforced: { tone: 'good', words: 'is in force on the brokers of' },
  observing: { tone: 'plain', words: 'is saved, and is not written to the brokers of' },
  pending: { tone: 'warn', words: 'is saved, and is on its way to the brokers of' },
  held: { tone: 'warn', words: 'is saved, but its removal is held back from the brokers of' },
  undercut: { tone: 'bad', words: 'is saved, but the access that it takes away remains on the brokers of' },
  blocked: { tone: 'bad', words: 'is saved, but cannot be written to the brokers of' },
  failing: { tone: 'bad', words: 'is saved, but has not reached the brokers of' },
};

const isSettled = ({ state, notices }: Sync): boolean =>
  state === 'observing' || (state === 'enforced' && notices.length === 0);

interface Props {
  readonly revision: number;
  readonly isLatest: boolean;
  readonly onDone: () => void;
}

/** It stays until it is dismissed, or until it has nothing left to tell and a later change takes its place. */
export function Enforcement({ revision, isLatest, onDone }: Props): VNode {
  const { clusters, changes } = useWorkspace();
  const path = { revision: String(revision) };
  const load = useLoad(changes, (signal) => get('/grantline/v1/history/{revision}/enforcement', { path, signal }));
  const syncs = load.data?.syncs;
  const isOver = syncs?.every(isSettled) === true;
  const pause = syncs?.some(({ state }) => state === 'pending') ? PENDING_REFRESH_MS : STUCK_REFRESH_MS;
  useRefresh(load, isOver ? undefined : pause);
  useEffect(() => {
    if (isOver && (!isLatest || syncs?.length === 0)) onDone();
  }, [isOver, isLatest]);

  const dismiss = (
    <button type="button" class="quiet" aria-label={`Dismiss revision ${revision}`} onClick={onDone}>
      ✕
    </button>
  );
  if (load.lastError !== undefined) {
    return (
      <div class="notice warn spread">
        <p role="status">
          <strong>Revision {revision} is saved, but it is not known whether the brokers have it.</strong>{' '}
          {legible(load.lastError)}
        </p>
        {dismiss}
      </div>
    );
  }
  return (
    <>
      {syncs?.map(({ sync, clusterId, state, progress, notices }, index) => (
        <div key={sync} class={`notice ${STATES[state].tone} stack tight`}>
          <div class="spread">
            <strong role="status">
              Revision {revision} {STATES[state].words} <Name text={sync} />
            </strong>
            {index === 0 && dismiss}
          </div>
          {progress && <Progress {...progress} />}
          <NoticeList notices={notices} cluster={kafkaClusterOf(clusters, clusterId)} />
        </div>
      ))}
    </>
  );
}
