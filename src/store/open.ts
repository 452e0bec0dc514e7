import type { STORE } from '../config/sections/store.js';
import type { Values } from '../config/setting.js';
import type { Database, Reader } from './database.js';
import { openPostgres } from './postgres.js';
import { openSqlite, openSqliteReader } from './sqlite.js';

type StoreSettings = Values<typeof STORE>;

export async function openDatabase(settings: StoreSettings): Promise<Database> {
  const url = settings['database.url'];
  return url === undefined ? openSqlite(settings['data.dir']) : openPostgres(url, settings['database.timeout.ms']);
}

/** Works while a server is using the store, and creates nothing. */
export async function openReader(settings: StoreSettings): Promise<Reader> {
  return settings['database.url'] === undefined ? openSqliteReader(settings['data.dir']) : openDatabase(settings);
}
