import { setTimeout } from 'node:timers/promises';
import type { Client } from './client.js';
import { DEFAULT_TIMEOUT_MS, type WaitOptions } from './enforcement.js';
import type { Schemas } from './rules.js';
import { print, printNote } from './terminal.js';

type Status = Schemas['SyncStatus'];

const POLL_MS = 250;
const PROGRESS_EVERY_MS = 2000;

/**
 * With `wait`, returns once the sync has taken up a request, as `hasBegun` tells, and the brokers have all its removals.
 * Otherwise it says why not, and sets the exit code to 1.
 */
export async function waitForRemovals(
  client: Client,
  name: string,
  hasBegun: (status: Status) => boolean,
  { wait, waitTimeout = DEFAULT_TIMEOUT_MS, json }: WaitOptions,
): Promise<void> {
  if (!wait) return;
  const endsAt = performance.now() + waitTimeout;
  let status: Status | undefined;
  for (let shownAt = performance.now(); performance.now() < endsAt; await setTimeout(POLL_MS)) {
    // A node that is restarting is no reason to give up.
    const page = await client.call('listSyncs', { query: { limit: 1000 } }).catch(() => undefined);
    status = page?.data.find((sync) => sync.name === name);
    if (!status) continue;
    const { state, counts, progress } = status;
    if (
      hasBegun(status) &&
      (state === 'in-step' || (state === 'differs' && counts?.surplus === 0 && counts.kept === 0))
    ) {
      return json ? undefined : print('The brokers have removed them.');
    }
    if (state === 'stopped' || (hasBegun(status) && !progress && ['held', 'differs'].includes(state))) break;
    if (progress && performance.now() - shownAt >= PROGRESS_EVERY_MS) {
      printNote(`Waiting for the brokers (sync ${name}, ${progress.done} of ${progress.total} ACLs written)…`);
      shownAt = performance.now();
    }
  }
  const why = status ? `the sync is in the state ${status.state}` : 'the service does not answer';
  printNote(
    `The request is saved, but the brokers may still have some of the ACLs: ${why}.`,
    `    Next: grantline sync status ${name}`,
  );
  process.exitCode = 1;
}
