import type { Logger } from 'pino';
import type { STORE } from '../config/sections/store.js';
import type { Values } from '../config/setting.js';
import type { Database, Reader } from './database.js';
import { openSqlite, openSqliteReader } from './sqlite.js';

type StoreSettings = Values<typeof STORE>;

export async function openDatabase(settings: StoreSettings, log?: Logger): Promise<Database> {
  const url = settings['database.url'];
  if (url === undefined) return openSqlite(settings['data.dir'], settings['database.timeout.ms']);
  // Loaded here, so that a start on SQLite does without the driver.
  const { openPostgres } = await import('./postgres.js');
  return openPostgres(url, settings['database.timeout.ms'], log);
}

/** Works while a server is using the store, and creates nothing. */
export async function openReader(settings: StoreSettings, warn?: (message: string) => void): Promise<Reader> {
  const url = settings['database.url'];
  if (url === undefined) return openSqliteReader(settings['data.dir'], settings['database.timeout.ms']);
  const { openPostgresReader } = await import('./postgres.js');
  return openPostgresReader(url, settings['database.timeout.ms'], warn);
}
