import type { Settings } from '../config/table.js';
import type { UserStore } from '../identity/user-store.js';
import type { Process } from './process.js';

/** The value of `user.store`, or what an unset one comes to. */
export function userStoreKindOf(settings: Settings): NonNullable<Settings['user.store']> {
  return settings['user.store'] ?? 'NONE';
}

/** The configured directory or file, started. */
export async function wireUserStore(_process: Process): Promise<UserStore | undefined> {
  return undefined;
}
