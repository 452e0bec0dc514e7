import { AUDIT } from './sections/audit.js';
import { KAFKA_LISTENER } from './sections/kafka-listener.js';
import { SERVER } from './sections/server.js';
import { SIGN_IN, SIGN_IN_REFUSALS } from './sections/sign-in.js';
import { STORE } from './sections/store.js';
import { SYNC } from './sections/sync.js';
import { USER_STORE, USER_STORE_REFUSALS } from './sections/user-store.js';
import type { Refusals, SettingTable, Values } from './setting.js';

/** The one source of parsing, `--help` and the settings page. */
export const TABLE = { ...SERVER, ...STORE, ...SIGN_IN, ...USER_STORE, ...AUDIT, ...KAFKA_LISTENER };

export const REFUSALS: Refusals = { ...SIGN_IN_REFUSALS, ...USER_STORE_REFUSALS };

export type SyncSettings = Values<typeof SYNC>;

export type Settings = Values<typeof TABLE> & {
  /** By NAME. */
  readonly sync: ReadonlyMap<string, SyncSettings>;
};

export function syncTable(name: string): SettingTable {
  return Object.fromEntries(Object.entries(SYNC).map(([key, setting]) => [`sync.${name}.${key}`, setting]));
}

/** The table again, in the parts in which people read it. */
export const SECTIONS: Readonly<Record<string, SettingTable>> = {
  Server: SERVER,
  Store: STORE,
  'Sign-in': SIGN_IN,
  'User store': USER_STORE,
  Audit: AUDIT,
  'Kafka sync': syncTable('NAME'),
  'Kafka listener': KAFKA_LISTENER,
};
