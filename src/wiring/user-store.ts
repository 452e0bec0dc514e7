import { isLoopback } from '../config/setting.js';
import type { Settings } from '../config/table.js';
import { FileStore } from '../identity/file-store.js';
import { Directory } from '../identity/ldap/directory.js';
import { directoryOptionsOf } from '../identity/ldap/options.js';
import type { ListingObserver } from '../identity/user-listing.js';
import type { UserStore } from '../identity/user-store.js';
import { OperatorError } from '../model/errors.js';
import type { Process } from './process.js';

/** The value of `user.store`, or what an unset one comes to. */
export function userStoreKindOf(settings: Settings): NonNullable<Settings['user.store']> {
  return settings['user.store'] ?? (settings['ldap.url'] ? 'LDAP' : 'NONE');
}

/** The configured directory or file, not yet started. Throws an OperatorError for settings that cannot work. */
export function userStoreOf({ settings, log }: Omit<Process, 'onStop'>): UserStore | undefined {
  const kind = userStoreKindOf(settings);
  if (kind === 'NONE' || kind === 'OAUTH') return undefined;
  if (kind === 'FILE') {
    const path = settings['user.store.file.path'];
    if (path === undefined) throw new OperatorError('user.store=FILE needs user.store.file.path');
    return new FileStore(path, settings['user.store.file.refresh.interval'], log);
  }
  const options = directoryOptionsOf(settings);
  if (options.servers.some(({ host, security }) => security === 'plain text' && !isLoopback(host))) {
    log.warn('Passwords go to the directory in plain text; use ldaps:// or ldap.security.protocol=STARTTLS');
  }
  return new Directory(options, log);
}

/** The configured directory or file, started. */
export async function wireUserStore(process: Process, observer: ListingObserver): Promise<UserStore | undefined> {
  const store = userStoreOf(process);
  store?.observe(observer);
  process.onStop(() => store?.stop());
  await store?.start();
  return store;
}
