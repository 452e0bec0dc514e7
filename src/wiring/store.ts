import type { PolicyOptions } from '../engine/policy.js';
import { LivePolicy } from '../services/live-policy.js';
import type { Database } from '../store/database.js';
import { migrate } from '../store/migrate.js';
import { openDatabase } from '../store/open.js';
import type { Process } from './process.js';

export interface Stored {
  readonly database: Database;
  readonly live: LivePolicy;
}

/** Opens and migrates the store, and loads the policy from it. */
export async function wireStore({ settings, log, onStop }: Process, options: PolicyOptions): Promise<Stored> {
  const database = await openDatabase(settings);
  onStop(() => database.close());
  await migrate(database);
  const live = new LivePolicy(database, options, log);
  await live.load();
  return { database, live };
}
