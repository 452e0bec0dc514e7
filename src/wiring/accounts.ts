import { Accounts } from '../identity/accounts.js';
import type { LivePolicy } from '../services/live-policy.js';
import { ClaimRecorder } from '../services/remembered/claim-recorder.js';
import { evictUnneeded } from '../services/remembered/eviction.js';
import { ReadRecorder } from '../services/remembered/read-recorder.js';
import { Routine } from '../services/routine.js';
import type { Process } from './process.js';
import { wireUserStore } from './user-store.js';

const SAVE_EVERY_MS = 5000;
const EVICT_EVERY_MS = 60_000;

export interface WiredAccounts {
  readonly accounts: Accounts;
  readonly claims: ClaimRecorder;
}

/** Starts the user store, and remembers the groups that it and the identity provider show. */
export async function wireAccounts(process: Process, live: LivePolicy): Promise<WiredAccounts> {
  const { settings, log, onStop } = process;
  const maxUsers = settings['remembered.users.max'];
  const [reads, claims] = [new ReadRecorder(live, log), new ClaimRecorder(live, maxUsers)];
  const save = (): Promise<unknown> => Promise.all([reads.retry(), claims.flush()]);
  onStop(save);
  const routines = [
    new Routine('Storing remembered groups', save, SAVE_EVERY_MS, log),
    new Routine('Making room for remembered users', () => evictUnneeded(live, maxUsers, log), EVICT_EVERY_MS, log),
  ];
  for (const routine of routines) {
    onStop(() => routine.stop());
    await routine.start();
  }
  const userStore = await wireUserStore(process, reads.observe);
  return { accounts: new Accounts(() => live.current(), userStore, claims.record), claims };
}
