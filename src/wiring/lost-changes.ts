import { LostChanges } from '../services/lost-changes.js';
import type { Context } from './core.js';

/** Undefined on SQLite, which cannot change under a running node. */
export async function wireLostChanges(context: Context): Promise<LostChanges | undefined> {
  if (!context.database.watch) return undefined;
  const lostChanges = new LostChanges(context, context.database, context.log);
  await lostChanges.start();
  context.onStop(() => lostChanges.stop());
  return lostChanges;
}
