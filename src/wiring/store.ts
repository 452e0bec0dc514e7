import type { PolicyOptions } from '../engine/policy.js';
import { LivePolicy } from '../services/live-policy.js';
import { Routine } from '../services/routine.js';
import type { Database } from '../store/database.js';
import { migrate } from '../store/migrate.js';
import { openDatabase } from '../store/open.js';
import { WriteMonitor } from '../store/write-monitor.js';
import { databaseRisksOf } from './check-database.js';
import type { Process } from './process.js';

const LONGEST_POLL_MS = 1000;

export interface Stored {
  readonly database: Database;
  readonly live: LivePolicy;
  readonly writes: WriteMonitor;
}

/** Opens and migrates the store, loads the policy from it, and follows what other nodes write. */
export async function wireStore({ settings, log, onStop }: Process, options: PolicyOptions): Promise<Stored> {
  for (const risk of databaseRisksOf(settings)) log.warn(risk);
  const store = await openDatabase(settings, log);
  onStop(() => store.close());
  const applied = await migrate(store);
  if (applied.length > 0) log.info({ migrations: applied }, 'Migrated the store');
  const writes = new WriteMonitor(store, log);
  const { database } = writes;
  const maxStalenessMs = settings['database.max.staleness.ms'];
  const live = new LivePolicy(database, options, log, {
    maxStalenessMs,
    reachMs: settings['min.revision.wait.ms'],
    settleMs: settings['database.timeout.ms'],
  });
  await live.load();

  const watch = database.watch?.();
  if (watch) {
    const pollMs = Math.min(LONGEST_POLL_MS, maxStalenessMs / 5);
    const follower = new Routine('Following the change log', () => live.refresh(watch), pollMs, log);
    watch.onAnnouncement(() => follower.wake());
    onStop(() => Promise.all([follower.stop(), watch.close()]));
    await follower.start();
  }
  return { database, live, writes };
}
